"""Compute the optimum of one relaxation for the command `bound`, by closing in on it from both sides.

The relaxations "cut", "partition" and "joint" are cutting-plane LPs with more and more classes of inequalities, and
"tree" is the Dantzig-Wolfe relaxation. The cutting-plane LP of all nets is very degenerate and slow, so it is solved
directly only for a small problem. Otherwise we use Lagrangian decomposition:

1. Find good multipliers for the capacity constraints, from the compact formulation or the Dantzig-Wolfe relaxation.
2. With these multipliers the LP decomposes into one small LP for each net. Their values give a lower bound.
3. Any fractional routing that satisfies all inequalities gives an upper bound. Step 1 usually provides one.
4. If the two bounds still differ, solve the LP of all nets, starting with the cuts of step 2.

The joint inequalities involve several nets and do not decompose. For them, reduced-cost fixing keeps the LP small.
"""

from __future__ import annotations

import contextlib
import math
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from stprouter.backends.lp_solver import solve_program
from stprouter.base.arrays import Floats, Mask
from stprouter.base.deadline import POLL_SECONDS, Deadline, Stopped
from stprouter.base.threads import Threads
from stprouter.cuts.classes import classes_for
from stprouter.cuts.lp import CuttingPlaneLP, SolvedLP, variables_of
from stprouter.cuts.partition_program import PartitionProgram
from stprouter.cuts.separators.region_partition import heuristically_separated_nets
from stprouter.engine.lagrangian.bound import evaluate_bound
from stprouter.engine.lagrangian.dantzig_wolfe import DantzigWolfe
from stprouter.engine.lagrangian.fixing import compute_reduced_costs
from stprouter.engine.methods.lp_rounding import LPRounding
from stprouter.engine.snapshot import LagrangianBound
from stprouter.engine.state import SearchState
from stprouter.solving.compact_relaxations import RELATIVE_ROUNDING_ERROR, CompactSolution, solve_compact
from stprouter.steiner.future_costs import sink_counts

# A result is reported as converged if its two bounds differ by at most this much, in the instance's costs.
CONVERGENCE_TOLERANCE = 0.05
# A target cost lies just under one typical weight above the bound, by this factor.
JUST_UNDER_ONE = 1 - 1e-9


@dataclass(frozen=True)
class RelaxationSettings:
    """The tuning constants for solving a relaxation. Sizes of an LP are products of the numbers of nets and edges."""

    # The work ends once the two bounds are this close, in the instance's costs or in typical weights if those are less.
    tolerance: float = 0.02
    # The bounds must also agree when they are rounded up, after the upper one is lowered by this part of the tolerance.
    rounding_tolerance_share: float = 1 / 4
    # The LPs of the single nets may together fall short of their optima by this part of the tolerance.
    net_tolerance_share: float = 1 / 8
    # The Dantzig-Wolfe relaxation, if only its multipliers are needed, is solved to this part of the tolerance.
    multiplier_tolerance_share: float = 0.75
    # It also ends once its bound is this multiple of the largest cost of a routing. The margin lets a weaker
    # relaxation prove infeasibility with the same multipliers.
    infeasibility_factor: int = 2
    # The search for multipliers gets this fraction of the time that is left.
    multiplier_time_share: float = 0.4
    # Up to these sizes, the LP of all nets is solved directly.
    small_edge_disjoint_size: int = 1_000
    small_node_disjoint_size: int = 300
    # Above this size, the LP of all nets is not tried at all.
    max_size: int = 400_000
    # The Dantzig-Wolfe solution serves as the core point of in-out separation below this product of nets and elements.
    max_core_point_size: int = 8_000_000
    # A net that needs this many rounds of cutting planes is tailing off, and is solved in compact form instead.
    net_rounds: int = 4
    # {0, 1/2}-cuts are separated for this many rounds. Each round's cuts give rise to more, so they never run out.
    zero_half_rounds: int = 25


DEFAULT_RELAXATION_SETTINGS = RelaxationSettings()


class RelaxationBounds:
    """A lower and an upper bound on the optimum of a relaxation, in the problem's cost units.

    Another thread may read the bounds while they are being improved. The lower bound is valid for every routing at all
    times, and is passed on to the search state.
    """

    def __init__(
        self,
        state: SearchState,
        solver: str,
        threads: Threads,
        settings: RelaxationSettings = DEFAULT_RELAXATION_SETTINGS,
    ) -> None:
        self.state = state
        self.problem = state.problem
        self.solver = solver
        self.threads = threads
        self.settings = settings
        self.tolerance = settings.tolerance * min(1 / float(self.problem.unit), self.problem.typical_weight)
        self.lower_bound = state.bound
        self.upper_bound = state.cost
        self.point: Floats | None = None  # The latest fractional solution, as an array [net, element].
        self.last_lp: SolvedLP | None = None  # Only the plain cutting-plane loop sets this.
        # This is false while the upper bound belongs to a weaker relaxation, which is solved as a first step.
        self._is_requested_relaxation = True
        self._heuristics_miss_partitions = False  # This becomes true when the integer program finds a partition.

    @property
    def is_infeasible(self) -> bool:
        """Whether the lower bound exceeds the cost of every possible routing."""
        return self.lower_bound > self.problem.max_cost

    @property
    def converged(self) -> bool:
        """Whether the lower bound is within `CONVERGENCE_TOLERANCE` of the optimum, or proves infeasibility."""
        if self.is_infeasible:
            return True
        if not self._is_requested_relaxation:
            return False
        gap = self.upper_bound + self.problem.rounding_error - self.lower_bound
        return gap * self.problem.unit <= CONVERGENCE_TOLERANCE

    @property
    def is_finished(self) -> bool:
        """Whether the relaxation that is being solved needs no more work. This is stricter than convergence."""
        return self.is_infeasible or self._are_close(self.lower_bound, self.upper_bound, self.tolerance)

    def solve(self, relaxation: str) -> None:
        """Improve the bounds on the named relaxation until they meet, or until no method is left to try.

        If the deadline passes, `Stopped` may be raised. The bounds remain valid.
        """
        if relaxation == "tree":
            self._solve_dantzig_wolfe(self.state.deadline)
        elif relaxation == "joint":
            self._solve_joint_relaxation()
        else:
            self._solve_decomposable_relaxation(self._new_lp(relaxation), relaxation)

    def raise_lower_bound(self, bound: float) -> None:
        """Take a valid lower bound on the relaxation."""
        # The state comes first, so that a reader never sees a proof of infeasibility here that the state lacks.
        self.state.raise_bound(bound, "relaxation")
        self.lower_bound = max(self.lower_bound, bound)

    def take_solution(self, cost: float, x: Floats) -> None:
        """Take a point that satisfies all inequalities of the relaxation. Its cost is an upper bound."""
        if cost <= self.upper_bound:
            self.point = x
            self.upper_bound = cost

    @property
    def _lp_size(self) -> int:
        return self.problem.num_nets * len(self.problem.ends)

    @property
    def _is_small(self) -> bool:
        if self.problem.node_disjoint:
            return self._lp_size <= self.settings.small_node_disjoint_size
        return self._lp_size <= self.settings.small_edge_disjoint_size

    def _are_close(self, lower: float, upper: float, tolerance: float) -> bool:
        """Return whether two bounds are within the tolerance, and agree when rounded up in the instance's costs."""
        unit = float(self.problem.unit)
        allowance = self.settings.rounding_tolerance_share * tolerance * unit
        return upper - lower <= tolerance and math.ceil(lower * unit) >= math.ceil(upper * unit - allowance)

    def _new_lp(self, relaxation: str) -> CuttingPlaneLP:
        return CuttingPlaneLP(self.problem, classes_for(self.problem, relaxation), self.solver, self.state.statistics)

    def _multiplier_deadline(self) -> Deadline:
        """Return the deadline for a search for multipliers, which leaves time for the LPs that use them."""
        deadline = self.state.deadline
        return deadline.child(max(POLL_SECONDS, self.settings.multiplier_time_share * deadline.seconds_left()))

    def _solve_dantzig_wolfe(self, deadline: Deadline, take_lower_bound: bool = True) -> DantzigWolfe:
        """Work on the Dantzig-Wolfe relaxation until it is solved or the deadline passes, and return its solver.

        The relaxations "cut" and "partition" are weaker, so its lower bound may exceed their optimum. For them,
        `take_lower_bound` must be false, and the work ends as soon as the multipliers are good enough.
        """
        relaxation = DantzigWolfe(self.state, self.solver, deadline, self.threads)
        with contextlib.suppress(Stopped):
            for _ in relaxation.steps():
                if relaxation.upper_bound < self.upper_bound:
                    self.upper_bound = relaxation.upper_bound
                    self._take_dantzig_wolfe_point(relaxation)
                if take_lower_bound:
                    self.raise_lower_bound(relaxation.lower_bound)
                    is_done = self.is_finished
                else:
                    is_done = self._has_good_multipliers(relaxation)
                if is_done:
                    break
        return relaxation

    def _take_dantzig_wolfe_point(self, relaxation: DantzigWolfe) -> None:
        if self.problem.num_nets * self.problem.num_elements < self.settings.max_core_point_size:
            self.point = relaxation.fractional_solution()

    def _has_good_multipliers(self, relaxation: DantzigWolfe) -> bool:
        """Return whether the multipliers are good enough for the LPs of the single nets."""
        if relaxation.lower_bound > self.settings.infeasibility_factor * self.problem.max_cost:
            return True
        tolerance = self.settings.multiplier_tolerance_share * self.tolerance
        return self._are_close(relaxation.lower_bound, relaxation.upper_bound, tolerance)

    def _solve_compact(self, relaxation: str, deadline: Deadline) -> CompactSolution | None:
        """Solve the compact formulation and take its bounds. Return None if it is too large or time runs out."""
        with contextlib.suppress(Stopped), self.state.statistics.timing("compact LP"):
            solution = solve_compact(self.problem, relaxation, deadline)
            if solution is not None:
                self.raise_lower_bound(solution.bound)
                if solution.is_complete:
                    self.take_solution(float((solution.x @ self.problem.weight).sum()), solution.x)
            return solution
        return None

    def _solve_decomposable_relaxation(self, lp: CuttingPlaneLP, relaxation: str) -> None:
        """Solve the relaxation "cut" or "partition", whose LP of all nets is `lp`."""
        multipliers = None if self._is_small else self._solve_by_decomposition(lp, relaxation)
        if self.is_finished or self._lp_size > self.settings.max_size:
            return
        deadline = self.state.deadline
        allowed = variables_of(self.problem)
        lp.add_initial_cuts(allowed, multipliers, deadline)
        with self.state.statistics.timing("cutting planes"):
            while not self.is_finished:
                solution = lp.solve(allowed, deadline)
                self.raise_lower_bound(solution.bound)
                if self.upper_bound == math.inf and solution.feasible:
                    self.point = solution.x
                if self.is_finished:
                    return
                if self.separate(lp, solution.x, allowed, exact_partitions=relaxation == "partition") == 0:
                    if solution.feasible:
                        self.take_solution(solution.value, solution.x)
                    return

    def _solve_by_decomposition(self, lp: CuttingPlaneLP, relaxation: str) -> Floats:
        """Find multipliers, bound the relaxation by the LPs of the single nets, and return the multipliers.

        `lp` receives the cuts that were found, and a core point for in-out separation if one is known.
        """
        problem = self.problem
        # The multipliers of the Dantzig-Wolfe relaxation suit the partition relaxation, but not the much weaker cuts.
        compact = self._solve_compact(relaxation, self._multiplier_deadline()) if relaxation == "cut" else None
        if compact is not None:
            multipliers = compact.multipliers
            lp.core_point = compact.x
        else:
            dantzig_wolfe = self._solve_dantzig_wolfe(self._multiplier_deadline(), take_lower_bound=False)
            multipliers = dantzig_wolfe.multipliers
            if problem.num_nets * problem.num_elements < self.settings.max_core_point_size:
                lp.core_point = dantzig_wolfe.fractional_solution()

        _SingleNetLPs(self, relaxation, self._evaluate_bound(multipliers)).solve(lp)
        if compact is None and not self.is_finished:
            compact = self._solve_compact(relaxation, self.state.deadline)
            if compact is not None:
                lp.core_point = compact.x
        return multipliers

    def _evaluate_bound(self, multipliers: Floats) -> LagrangianBound:
        state = self.state
        return evaluate_bound(self.problem, multipliers, state.deadline, self.threads, state.settings.lagrangian)

    def separate(self, lp: CuttingPlaneLP, x: Floats, allowed: Mask, exact_partitions: bool) -> int:
        """Add inequalities that x violates to the LP, and return their number.

        If the separators find none and `exact_partitions` is true, an integer program looks for a violated partition
        inequality of each net for which the separators are only heuristics. Once it has found one, it runs in every
        round. Otherwise each of its rows would be followed by several rounds that only add a few Steiner cuts.
        """
        deadline = self.state.deadline
        num_added = lp.separate(x, allowed, deadline)
        if not exact_partitions or (num_added > 0 and not self._heuristics_miss_partitions):
            return num_added
        for net in heuristically_separated_nets(self.problem):
            separation = PartitionProgram(self.problem, net, x[net])
            solution = solve_program(separation.program, self.solver, deadline)
            row = separation.violated_row(solution.values)
            if row is not None:
                self._heuristics_miss_partitions = True
                num_added += lp.add("partition", [row])
        return num_added

    def _solve_joint_relaxation(self) -> None:
        """Solve a weaker relaxation first, and then add the joint inequalities to the LP of all nets."""
        self._is_requested_relaxation = False
        lp = self._new_lp("partition")
        multipliers = None
        if self._is_small:
            self._solve_decomposable_relaxation(lp, "partition")
        else:
            # The Lagrangian bound is at least as strong as the partition relaxation.
            multipliers = self._solve_dantzig_wolfe(self._multiplier_deadline()).multipliers
        if self.is_infeasible:
            return
        self.upper_bound = math.inf
        self._is_requested_relaxation = True
        lp.classes = classes_for(self.problem, "joint")
        if self._lp_size <= self.settings.max_size:
            self._run_joint_cutting_planes(lp, multipliers)

    def _run_joint_cutting_planes(self, lp: CuttingPlaneLP, multipliers: Floats | None) -> None:
        """Solve the LP with all classes of inequalities.

        If multipliers are given, the LP keeps only the variables that reduced-cost fixing leaves for a target cost.
        It then proves no bound beyond ``target + 1``, and the target is raised whenever the bound gets there.
        """
        problem = self.problem
        state = self.state
        rounding = LPRounding(problem)
        lagrangian = None if multipliers is None else self._evaluate_bound(multipliers)
        allowed = variables_of(problem)
        target = math.inf if lagrangian is None else -math.inf
        rounds = 0
        while not self.is_finished:
            if lagrangian is not None and self.lower_bound >= target + 1:
                target = math.floor(max(lagrangian.bound, self.lower_bound) + problem.typical_weight * JUST_UNDER_ONE)
                allowed = variables_of(problem, compute_reduced_costs(problem, lagrangian, target, state.deadline).arcs)
                lp.add_initial_cuts(allowed, lagrangian.multipliers, state.deadline)
            with state.statistics.timing("joint classes"):
                solution = lp.solve(allowed, state.deadline)
                self.raise_lower_bound(min(solution.bound, target + 1))
                if self.is_infeasible or self.lower_bound >= target + 1:
                    continue
                # No valid inequality cuts off a routing, so the cost of the best one is an upper bound.
                rounding.offer(state, solution.x, solution.multipliers if multipliers is None else multipliers, lp.rng)
                self.upper_bound = state.cost
                if solution.feasible:
                    self.point = solution.x
                if not self.is_finished and self.separate(lp, solution.x, allowed, exact_partitions=True) == 0:
                    self.upper_bound = self.lower_bound
            rounds += 1
            if rounds == self.settings.zero_half_rounds:
                lp.drop_class("zero_half")


class _SingleNetLPs:
    """The Lagrangian decomposition of a cutting-plane LP: one LP for each net, with the multipliers in its costs.

    The sum of their values, less the multipliers times the capacities, is a lower bound on the LP of all nets.
    """

    def __init__(self, bounds: RelaxationBounds, relaxation: str, lagrangian: LagrangianBound) -> None:
        self.bounds = bounds
        self.state = bounds.state
        self.relaxation = relaxation
        self.lagrangian = lagrangian
        self.capacity_term = sum(lagrangian.net_bounds) - lagrangian.bound
        # The LP of a net with two pins has the value of its shortest path, so it need not be solved.
        num_sinks = sink_counts(bounds.problem)
        self.net_bounds = [bound if num_sinks[net] == 1 else 0.0 for net, bound in enumerate(lagrangian.net_bounds)]
        self.nets = [net for net in np.argsort(num_sinks)[::-1].tolist() if num_sinks[net] > 1]

    def solve(self, whole_lp: CuttingPlaneLP) -> None:
        """Solve the LPs in parallel while raising the lower bound, and add their cuts to the LP of all nets."""
        self._report_bound()
        with self.state.statistics.timing("cutting planes"):
            net_lps = self.bounds.threads.map(lambda net: self._solve_net(net, whole_lp.core_point), self.nets)
            for net, net_lp in zip(self.nets, net_lps, strict=True):
                first_variable = net * self.state.problem.num_elements
                for row in net_lp.pool.active():
                    whole_lp.pool.add(row._replace(index=row.index + first_variable))

    def _solve_net(self, net: int, core_point: Floats | None) -> CuttingPlaneLP:
        """Solve the LP of one net by cutting planes, and return it. `core_point` has a row for each net."""
        problem = self.state.problem
        deadline = self.state.deadline
        costs = problem.weights_with_multipliers(self.lagrangian.multipliers)
        subproblem = replace(problem.only([net]), weight=costs, known_geometry=None)
        classes = classes_for(subproblem, self.relaxation)
        lp = CuttingPlaneLP(subproblem, classes, self.bounds.solver, self.state.statistics)
        lp.core_point = None if core_point is None else core_point[[net]]
        allowed = variables_of(subproblem)
        lp.add_initial_cuts(allowed, None, deadline)
        for round_number in count(1):
            solution = lp.solve(allowed, deadline)
            self._raise_net_bound(net, solution.bound)
            if self._is_enough(net, solution.bound) or lp.separate(solution.x, allowed, deadline) == 0:
                break
            if round_number != self.bounds.settings.net_rounds:
                continue
            compact = solve_compact(subproblem, self.relaxation, deadline)
            if compact is not None:
                self._raise_net_bound(net, compact.bound)
                if compact.is_complete or self._is_enough(net, compact.bound):
                    break
        return lp

    def _raise_net_bound(self, net: int, bound: float) -> None:
        with self.state.lock:
            self.net_bounds[net] = max(self.net_bounds[net], bound)
            self._report_bound()

    def _report_bound(self) -> None:
        rounding_error = RELATIVE_ROUNDING_ERROR * self.capacity_term
        self.bounds.raise_lower_bound(sum(self.net_bounds) - self.capacity_term - rounding_error)

    def _is_enough(self, net: int, bound: float) -> bool:
        """Return whether the LP of the net needs no more work, now that it has reached this bound."""
        if self.bounds.is_finished:
            return True
        # The LP cannot exceed the cost of the net's minimum tree, which is known unless dual ascent stood in for it.
        tree_cost = math.inf if net in self.lagrangian.dual_ascents else self.lagrangian.net_bounds[net]
        tolerance = self.bounds.settings.net_tolerance_share * self.bounds.tolerance / len(self.nets)
        return bound >= tree_cost - tolerance
