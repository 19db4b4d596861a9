"""The tuning constants of the channel routers. This module doesn't load numba."""

from stprouter.base.settings_record import settings_record


@settings_record
class DoglegStrategy:
    """How one run of the dogleg router splits the nets and weights the trunks. trunks.py has the formulas."""

    density_base: float = 3.0  # The weight of a column is multiplied by this for each further subnet that crosses it.
    path_weight: float = 1.0  # The weight of a longest path of vertical constraints, relative to all columns together.
    cycle_weight: float = 1.0  # The weight of breaking a cycle of vertical constraints, in the same unit.
    noise: float = 0.0  # The largest random increase of a weight, as a fraction of it.
    # If this is true, the router first joins the top pins of each net, then crosses the channel, and then joins the
    # bottom pins. That takes more tracks, but it succeeds on channels where the usual order gets stuck.
    phased: bool = False
    max_part_subnets: int = 4  # Besides a whole chain of adjacent subnets, its parts up to this length are candidates.
    subnets_per_skipped_update: int = 400  # For so many subnets, the constraint graph is reused for one more track.


@settings_record
class ConstructionSettings:
    """The randomised runs of the dogleg router, which follow one run with the default strategy."""

    max_random_runs: int = 40
    max_total_area: int = 400_000  # The limit on columns times tracks, summed over these runs.
    # Each run draws the fields of its DoglegStrategy from these values.
    density_bases: tuple[float, ...] = (1.5, 2, 3, 5)
    path_weights: tuple[float, ...] = (0.1, 0.3, 1, 3)
    cycle_weights: tuple[float, ...] = (0.05, 0.3, 1, 3)
    noise: float = 0.3


@settings_record
class AnnealingSettings:
    """The constants of track annealing. Those of a single move are in annealing_kernel.py."""

    moves_per_batch: int = 5_000  # A batch is one call of the kernel.
    temperature: float = 0.08  # It is constant. An overlap of two vertical wires costs about 1.
    weight_retention: float = 0.99  # The fraction of a column's added weight that remains after each batch.


@settings_record
class ShorteningSettings:
    """The constants of the annealing that shortens wires. Those of a single move are in shortening_kernel.py."""

    moves_per_batch: int = 20_000  # A batch is one call of the kernel.
    moves_per_pin_and_track: int = 20  # The length of the shortest annealing run.
    # The temperature falls geometrically. Its unit is the cost of one step of wire.
    first_temperature: float = 3.0
    last_temperature: float = 0.25


DEFAULT_CONSTRUCTION_SETTINGS = ConstructionSettings()
DEFAULT_ANNEALING_SETTINGS = AnnealingSettings()
DEFAULT_SHORTENING_SETTINGS = ShorteningSettings()
