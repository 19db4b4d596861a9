"""The settings of the search over track counts and of the diagnosis. Work is in work units (base/work.py)."""

from dataclasses import dataclass

from stprouter.base.work import WORK_PER_SECOND


@dataclass(frozen=True)
class TrackSearchSettings:
    """How the searches at the different numbers of tracks of a channel take turns."""

    steps_per_round: int = 8  # phases at fewer tracks, for each phase that shortens the routing in hand
    manhattan_patience: int = 1  # rounds that the model `h,v` gets in a row without a gain
    density_per_extra_track: int = 40  # while nothing is routed, a dense channel gets tracks added faster
    share_of_bound_time: float = 0.4  # of the time limit of `bound`, for finding the fewest tracks


@dataclass(frozen=True)
class DiagnosisSettings:
    """The budgets for explaining an infeasible instance. Its size is its number of nets times its number of nodes."""

    probe_rounds: int = 2  # one of the heuristics, and one with an exact method
    # Building a graph and looking for a first routing are not counted by the engine, so a probe is charged these.
    probe_setup_work: float = 0.02 * WORK_PER_SECOND
    probe_setup_work_per_size: float = 0.15

    # For the deletion filter.
    min_filter_work: float = 2 * WORK_PER_SECOND
    filter_work_per_size: float = WORK_PER_SECOND / 2000
    max_filter_work: float = 6 * WORK_PER_SECOND
    # An overfull line already is a good explanation, so its nets are filtered only if that is cheap and may help.
    line_filter_work: float = WORK_PER_SECOND
    line_filter_min_nets: int = 4
    line_filter_max_size: int = 100_000
    tight_share: float = 0.75  # of its tracks, which the nets must fill for a line to be reported as their cut

    # For the largest routable subset.
    min_subset_work: float = WORK_PER_SECOND
    subset_work_per_node: float = WORK_PER_SECOND / 200
    max_subset_work: float = 5 * WORK_PER_SECOND
    max_undecided_subsets: int = 3
    subset_choice_time: float = 1.0  # deterministic time of CP-SAT
    subset_choice_nodes: int = 1_000  # of branch-and-bound, where the LP solver takes the place of CP-SAT


TRACK_SEARCH = TrackSearchSettings()
DIAGNOSIS = DiagnosisSettings()
