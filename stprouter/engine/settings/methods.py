"""The settings of the exact methods other than branch-and-cut, with one record for each method."""

from stprouter.base.settings_record import settings_record
from stprouter.base.work import WORK_PER_SECOND


@settings_record
class FlowClauseSettings:
    """How finely the flow model in clauses discretises the gap between the Lagrangian bound and the target cost."""

    # The reduced cost of each net's tree is rounded down to a multiple of the gap divided by this number.
    reduced_cost_levels: int = 24
    # The multipliers are rounded down to steps that are finer than those levels by this factor.
    steps_per_level: int = 40


@settings_record
class FlowMaxSatSettings:
    """The tuning constants of core-guided MaxSAT on the flow model. Beyond these counts, the model is a relaxation."""

    # The objective counts up to this many edges of a net above its shortest tree.
    max_extra_length: int = 16
    # The objective counts up to this many vias of a net.
    max_vias: int = 8


@settings_record
class TreeMaxSatSettings:
    """The tuning constants of core-guided MaxSAT over near-optimal trees. Sizes count the vertices of hypergraphs."""

    # Nets with more sinks are left out of the model.
    max_sinks: int = 7
    # The largest excess limit of a net, in cost units.
    max_excess_limit: int = 200
    # The size of all hypergraphs together.
    max_model_size: int = 700_000
    # One net may take this multiple of an equal share of the size that is left.
    max_share_factor: int = 4
    # While its hypergraph stays within `small_net_size`, a net gets up to `max_limit_factor` times the excess limit
    # that was requested for it.
    small_net_size: int = 1_500
    max_limit_factor: int = 3
    # Below this size of the model, the excess limits of all nets are raised together.
    small_model_size: int = 30_000


@settings_record
class PlanarSubsetSettings:
    """The limits of the planar subset relaxation."""

    # The relaxation applies only to problems with at most this many nets.
    max_nets: int = 3_000
    # The search for the paths of one net ends at whichever of these two numbers it reaches first.
    max_paths: int = 100
    max_labels: int = 50_000
    # CP-SAT gets this much deterministic time for each net in the model.
    time_per_net: float = 0.015


@settings_record
class HananiTutteSettings:
    """The size limits of the Hanani-Tutte parity relaxation."""

    # The relaxation applies only to graphs with at most this many nodes.
    max_nodes: int = 250_000
    # The model has at most this many pins, taken from the nets with the most overflow.
    max_pins: int = 120
    # The model is solved only up to this product of the numbers of pins and obstacles.
    max_side_variables: int = 20_000


@settings_record
class BranchAndPriceSettings:
    """The limits of branch-and-price when the user has not asked for a certificate."""

    # A problem with at most this many resources is small. Only it gets such a certificate, by column generation.
    max_small_resources: int = 200
    # The budget in work units.
    work: float = 2.5 * WORK_PER_SECOND
    # After the fraction `trial_fraction` of the budget, the search gives up as soon as the whole tree is estimated
    # to take more than `max_estimated_budgets` budgets.
    trial_fraction: float = 0.6
    max_estimated_budgets: int = 4
    # On unreserved layers the nodes are slow and the tree is seldom small. There a proof of infeasibility gets only
    # this fraction of the budget.
    unreserved_budget_fraction: float = 0.2
    # On unreserved layers, no proof is tried for a bound that lies more than this many typical weights above the
    # Lagrangian bound.
    unreserved_max_gap: int = 3


@settings_record
class MethodSettings:
    """The tuning constants of the exact methods other than branch-and-cut."""

    flow_clauses: FlowClauseSettings = FlowClauseSettings()
    flow_maxsat: FlowMaxSatSettings = FlowMaxSatSettings()
    tree_maxsat: TreeMaxSatSettings = TreeMaxSatSettings()
    planar_subset: PlanarSubsetSettings = PlanarSubsetSettings()
    hanani_tutte: HananiTutteSettings = HananiTutteSettings()
    branch_and_price: BranchAndPriceSettings = BranchAndPriceSettings()

    # The MaxSAT models get the clauses that count vias only up to this many pairs of boundary pins that share a net
    # and a layer. The number of clauses is quadratic in it.
    max_boundary_pin_pairs: int = 600
