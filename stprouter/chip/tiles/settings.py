"""The tuning constants of routing in tiles. A pitch is the finest track pitch."""

from dataclasses import dataclass

from stprouter.chip.graph.window_graph import AllowedWiring


@dataclass(frozen=True)
class PassSettings:
    """How much room and effort the windows of one pass get."""

    side: int  # The side of a tile, in pitches.
    margin: int  # The margin of a window around its global routes and violations, or its overlap with the next.
    allowed_wiring: AllowedWiring
    exact_rounds: int  # The rounds of the engine's search that follow PathFinder.


@dataclass(frozen=True)
class TileSettings:
    """Settings for the global routing and for the tiles."""

    # The side of a gcell in pitches, unless the DEF has a GCELLGRID.
    gcell_pitches: int = 15
    # On a larger die the gcells grow, so that there are no more than this many along a side.
    max_gcells_per_side: int = 600
    # The global routes may leave the bounding box of all pins by this many gcells.
    global_margin: int = 12
    # The share of the free tracks that global routes may take, on each layer from the lowest. The last value holds for
    # all further layers. The rest is left for pin access and for the wires within a gcell.
    track_shares: tuple[float, ...] = (0.45, 0.65, 0.8)
    # A window extends this many pitches beyond the right and the upper side of its tile, for the pins at those sides.
    overhang: int = 4
    # A net may leave a tile this many pitches beside the gcell of its global route. It must be below every margin.
    boundary_slack: int = 7
    # A window has this many layers, and more only where routes, wires or pins need them, or for the exact search.
    min_layers: int = 4
    # Before the exact search comes in, the nets at violations are rerouted only this often. The rest is cheaper to
    # repair in the small windows of the next pass.
    legalising_rounds: int = 4
    # The passes that remove faults. The last one is repeated for as long as it removes some.
    passes: tuple[PassSettings, ...] = (
        PassSettings(150, 10, AllowedWiring.TRACKS, 0),
        PassSettings(150, 10, AllowedWiring.TRACKS, 0),
        PassSettings(150, 12, AllowedWiring.JOGS, 1),
        PassSettings(150, 20, AllowedWiring.ALL, 2),
        PassSettings(150, 40, AllowedWiring.ALL, 2),
    )
    # The passes that lower the cost. The last one is repeated for as long as it gains something.
    improving_passes: tuple[PassSettings, ...] = (
        PassSettings(150, 6, AllowedWiring.TRACKS, 0),
        PassSettings(60, 6, AllowedWiring.JOGS, 0),
        PassSettings(30, 6, AllowedWiring.JOGS, 1),
    )
    # The exact search runs only in a window whose nets times nodes are at most this.
    max_exact_size: int = 3_000_000
    # Processes are started for this many open nets, or else for a pass with this many windows. In that count, each
    # square of ``pitches_per_window`` a side adds one more.
    min_parallel_nets: int = 300
    min_parallel_windows: int = 60
    pitches_per_window: int = 60
    # How often a window is sent to a new worker after its worker has died.
    retries: int = 2
    # The seconds that writing and checking take after the last pass, for each path of a net that has changed.
    finishing_seconds_per_path: float = 45e-6


DEFAULT_TILE_SETTINGS = TileSettings()
