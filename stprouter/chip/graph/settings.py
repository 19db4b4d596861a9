"""The tuning constants of the routing graph."""

from dataclasses import dataclass


@dataclass(frozen=True)
class GraphSettings:
    """Settings for building the graph of a window. A pitch is the finest track pitch, unless stated otherwise."""

    # The lowest layer is left to the cells if its sheet resistance exceeds that of the next layer by this factor.
    local_layer_resistance_ratio: float = 10
    # The number of via definitions between two layers that are tried for pin access, normally and at most.
    via_kinds: int = 4
    max_via_kinds: int = 9
    # The margin around all fixed shapes that serves as the die if the DEF has no DIEAREA, in the coarsest LEF pitch.
    die_margin: int = 4
    # The margin around a window in which obstacles are collected, in multiples of wire width plus spacing.
    obstacle_margin: int = 3
    # A special wire of a signal net up to this length, in pitches, is taken for a patch or a stub to a pin.
    max_stub_length: int = 3
    # The number of off-grid access points that a pin gets, normally and under AllowedWiring.ALL.
    access_points: int = 6
    extended_access_points: int = 40
    # For each access point that is wanted, this many candidates are tested against the obstacles.
    candidates_per_access_point: int = 6
    # The stub to a pin in the side of a macro may pass nearly this many grid lines.
    access_margin: int = 14
    # The sparse stack has this many layers, and any further ones up to the highest pin.
    sparse_layers: int = 4
    # It has all tracks within this many pitches of a pin, and elsewhere one in ``sparse_step``.
    sparse_margin: int = 2
    sparse_step: int = 16
    # The number of rounds of patching. More than one is needed because a patch may cause a violation itself.
    patch_rounds: int = 8


DEFAULT_GRAPH_SETTINGS = GraphSettings()
