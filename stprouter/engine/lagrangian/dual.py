"""The Lagrangian dual: find multipliers λ that maximise the bound L(λ) of bound.py.

L is concave, and the usage of each resource by the nets' minimum trees, less its capacity, is a subgradient. Two
methods run one after the other.

1. The volume algorithm of Barahona and Anbil moves along a running average of the subgradients. It rises fast and
   finds the scale of the multipliers by itself, but it stalls where many trees have the same cost.
2. A projected subgradient method with momentum and geometrically falling step sizes then continues from there.

On a very large instance, the method of multipliers (augmented.py) takes the place of both. In a channel
with many tracks, the multipliers of a coarse model (coarse_channel.py) take the place of the volume algorithm.

All evaluate L with the fast trees of the PathFinder router, which need not be minimum trees. Their values are
therefore only estimates. A valid bound comes from passing the multipliers to `bound.evaluate_bound`.
"""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from stprouter.base.arrays import Floats, Ints
from stprouter.base.deadline import Deadline
from stprouter.base.threads import ONE_THREAD, Threads
from stprouter.base.work import ARRAY_ELEMENTS_PER_WORK
from stprouter.engine.lagrangian.augmented import MethodOfMultipliers
from stprouter.engine.settings import DEFAULT_SETTINGS
from stprouter.engine.settings.lagrangian import LagrangianSettings
from stprouter.graph.problem import Problem, Trees
from stprouter.pathfinder.router import Router
from stprouter.steiner.dijkstra_steiner import FutureCosts
from stprouter.steiner.future_costs import make_future_costs, sink_counts
from stprouter.steiner.workspace import Perturbation

# Random noise of this many typical weights on each edge breaks the ties between trees of equal cost.
TIE_BREAKING_NOISE = 1e-6
# This weight of the A* heuristic only makes the search prefer, of two equal labels, the one nearer to its goal.
TIE_BREAKING_HEURISTIC_WEIGHT = 1 + 1e-5
# The noise seeds of consecutive iterations differ by this prime.
NOISE_SEED_STRIDE = 104729
# The work units that the Python code of one iteration takes.
ITERATION_OVERHEAD_WORK = 50
# A value counts as an improvement only if it exceeds the best one by more than this.
IMPROVEMENT_TOLERANCE = 1e-9
# A vector whose squared norm is below this counts as zero.
ZERO_SQUARED_NORM = 1e-12


class LagrangianDual:
    """A search for good multipliers, which can be continued at any time. It starts from λ = 0.

    The methods take and return multipliers with one entry for each resource. Only the property `multipliers` is
    indexed like `problem.graph.capacity`.

    Attributes:
        best_multipliers: The best multipliers so far.
        bound_estimate: Their value. It exceeds their Lagrangian bound if some tree was not a minimum tree.
        recent_trees: The trees of the latest iterations. An iteration has one `Trees` for each group of nets that
            was routed together, in which the trees of all other nets are empty.
        iterations: How often the nets have been routed.
        work: The work units spent so far.
        work_per_iteration: The work units that routing all nets took in the latest iteration.
    """

    def __init__(
        self,
        problem: Problem,
        future_costs: FutureCosts,
        deadline: Deadline,
        threads: Threads,
        settings: LagrangianSettings = DEFAULT_SETTINGS.lagrangian,
    ) -> None:
        self.problem = problem
        self.threads = threads
        self._deadline = deadline
        self.settings = settings
        self.capacity = problem.graph.capacity[problem.resources].astype(float)

        # Dealing out the nets in order of size gives each worker about the same work.
        num_workers = min(threads.size, problem.num_nets)
        largest_first = np.argsort(sink_counts(problem), kind="stable")[::-1].astype(np.int32)
        self.nets_of_worker = [largest_first[worker::num_workers].copy() for worker in range(num_workers)]
        self.routers = [Router(problem, future_costs, deadline.check) for _ in range(num_workers)]

        remembered = min(settings.remembered_iterations, settings.max_remembered_nodes // problem.num_nodes)
        self.recent_trees: deque[list[Trees]] = deque(maxlen=max(1, remembered))
        self.iterations = 0
        self.work = 0
        self.work_per_iteration = 0

        self._step_factor = settings.volume.initial_factor
        self._weight_limit = settings.volume.initial_weight_limit
        self._failed_steps = 0
        self._subgradient_runs = 0

        self.best_multipliers = np.zeros(len(self.capacity))
        self.bound_estimate, self._average_subgradient = self.evaluate(self.best_multipliers)
        self._augmented: MethodOfMultipliers | None = None
        self._saved_work: float | None = None  # After a start from a coarse model, the work that is not yet spent.
        self._penalty = settings.augmented.first_step * problem.typical_weight  # Of the method of multipliers.

    @property
    def multipliers(self) -> Floats:
        """The best multipliers so far, indexed like `problem.graph.capacity` as `evaluate_bound` needs them."""
        return self.expand(self.best_multipliers)

    @property
    def has_stalled(self) -> bool:
        """Whether the steps of the volume algorithm have become too small to gain anything."""
        return self._step_factor < self.settings.volume.min_factor

    def expand(self, multipliers: Floats) -> Floats:
        """Return the multipliers of the resources in an array that is indexed like `problem.graph.capacity`."""
        expanded = np.zeros(self.problem.num_resource_indices)
        expanded[self.problem.resources] = multipliers
        return expanded

    def restart(self, multipliers: Floats) -> None:
        """Forget the best multipliers and the recent trees, and continue from these multipliers."""
        self.best_multipliers = multipliers
        self.recent_trees.clear()
        self.bound_estimate, self._average_subgradient = self.evaluate(multipliers)

    def take_recent_trees(self) -> list[tuple[int, Ints]]:
        """Return the recent trees as pairs of a net and its tree, oldest first, and forget them."""
        found = []
        for groups in self.recent_trees:
            for trees in groups:
                routed_nets = np.flatnonzero(np.diff(trees.start)).tolist()
                found += [(net, trees.tree(net)) for net in routed_nets]
        self.recent_trees.clear()
        return found

    def start(self, iterations: int, cutoff: float, work: float) -> None:
        """Find the first multipliers, by the method that suits the size of the problem. `refine` continues with it.

        The arguments are those of `run_volume_algorithm`.
        """
        settings = self.settings.augmented
        if self._has_many_tracks():
            self._start_from_coarse_model(cutoff, min(work, iterations * self.work_per_iteration))
        elif self.problem.has_small_nets and self.work_per_iteration >= settings.min_work_per_iteration:
            from stprouter.engine.lagrangian.augmented_pass import PenalisedRouting

            routing = PenalisedRouting(self.routers[0], self._next_perturbation)
            self._augmented = MethodOfMultipliers(routing, settings.averaging_weight)
            self._run_method_of_multipliers(self._augmented, cutoff, work)
        else:
            self.run_volume_algorithm(iterations, cutoff, work)

    def refine(self, cutoff: float, work: float, deadline: Deadline) -> None:
        """Improve the multipliers for about `work` work units, or until the estimate exceeds `cutoff`.

        This continues the volume algorithm while that makes progress, and otherwise runs the subgradient method once.
        From now on, the search uses only the calling thread and obeys the given deadline.
        """
        self.threads = ONE_THREAD
        for router in self.routers:
            router.check = deadline.check
        if self._augmented:
            self._run_method_of_multipliers(self._augmented, cutoff, work)
            return
        if self._saved_work is not None:
            self._improve_interpolated_multipliers(cutoff, self._saved_work + work)
            return
        iterations = max(self.settings.min_refine_iterations, int(work / max(1, self.work_per_iteration)))
        if not self.has_stalled and self.iterations < self.settings.volume.max_iterations:
            self.run_volume_algorithm(iterations, cutoff, work)
        else:
            self._run_subgradient_method_at_next_level(iterations, cutoff)

    def run_volume_algorithm(self, iterations: int, cutoff: float, work: float = math.inf) -> None:
        """Run up to `iterations` steps of the volume algorithm of Barahona and Anbil.

        Stop early if it stalls, if the estimate exceeds `cutoff`, or if more than `work` work units are spent. Unlike
        the paper's algorithm, ours averages only the subgradients, and keeps no estimate of the primal solution.
        """
        work_limit = self.work + work
        for _ in range(iterations):
            if self.has_stalled or self.bound_estimate > cutoff or self.work > work_limit:
                return
            self._take_volume_step(cutoff)

    def run_subgradient_method(self, iterations: int, cutoff: float, step_divisor: float = 1) -> None:
        """Run the subgradient method from the best multipliers, and keep any better ones that it finds.

        The direction has momentum, and as in Nesterov's method the subgradient is taken ahead of the current point.
        The last point that is tried is an average of the final iterates. The first step size is the configured one
        divided by `step_divisor`. Stop early if the estimate exceeds `cutoff`.
        """
        settings = self.settings.subgradient
        current = self.best_multipliers.copy()
        average = current.copy()
        averaging_weight = min(1, 1 / (settings.averaged_fraction * iterations))
        direction = np.zeros_like(current)
        for step_size in self._step_sizes(iterations, settings.initial_step / step_divisor):
            if self.bound_estimate > cutoff:
                return
            ahead = np.maximum(0, current + settings.lookahead * step_size * direction)
            value, subgradient = self.evaluate(ahead)
            self._keep_if_better(ahead, value)
            direction += settings.subgradient_weight * (subgradient - direction)
            current = np.maximum(0, current + step_size * direction)
            average += (current - average) * averaging_weight
        value, _ = self.evaluate(average)
        self._keep_if_better(average, value)

    def evaluate(self, multipliers: Floats) -> tuple[float, Floats]:
        """Route each net alone under the multipliers, and return the estimate of L and a subgradient.

        The subgradient is the usage of each resource less its capacity. The trees are added to `recent_trees`.
        """
        problem = self.problem
        groups = self._route_nets(multipliers, self._next_perturbation())
        self.recent_trees.append(groups)

        routing_work = sum(router.work for router in self.routers)
        self.work_per_iteration = routing_work + len(multipliers) // ARRAY_ELEMENTS_PER_WORK
        self._count_work(self.work_per_iteration + ITERATION_OVERHEAD_WORK)

        elements = np.concatenate([trees.elements for trees in groups])
        subgradient = problem.usage(elements) - self.capacity
        value = float(problem.weight[elements].sum() + (multipliers * subgradient).sum())
        return value, subgradient

    def _run_subgradient_method_at_next_level(self, iterations: int, cutoff: float) -> None:
        """Run the subgradient method with the next of the first step sizes, through which its runs cycle."""
        subgradient = self.settings.subgradient
        level = self._subgradient_runs % subgradient.step_levels
        self.run_subgradient_method(iterations, cutoff, subgradient.step_level_ratio**level)
        self._subgradient_runs += 1

    def _has_many_tracks(self) -> bool:
        """Return whether the problem is a channel with enough tracks for a coarse model."""
        problem = self.problem
        settings = self.settings.coarse_channel
        if problem.lattice is None or not problem.is_large_channel:
            return False
        return problem.lattice.height >= settings.min_spacing * settings.tracks

    def _start_from_coarse_model(self, cutoff: float, work: float) -> None:
        """Solve the dual of the channel's coarse model, and continue from its multipliers for `work` work units."""
        from stprouter.engine.lagrangian.coarse_channel import CoarseChannel

        settings = self.settings.coarse_channel
        model = CoarseChannel(self.problem, settings)
        if model.problem.num_nets > 0:
            future_costs = make_future_costs(model.problem, model.problem.weight, self.threads.map)
            coarse_dual = LagrangianDual(model.problem, future_costs, self._deadline, self.threads, self.settings)
            coarse_dual.run_subgradient_method(settings.iterations, math.inf, settings.step_divisor)
            self._count_work(coarse_dual.work)
            multipliers = model.interpolate(coarse_dual.best_multipliers)
            value, _ = self.evaluate(multipliers)
            self._keep_if_better(multipliers, value)
        self._improve_interpolated_multipliers(cutoff, work)

    def _improve_interpolated_multipliers(self, cutoff: float, work: float) -> None:
        """Run the subgradient method if `work` allows a run that is long enough to gain, and else save the work."""
        iterations = int(work / max(1, self.work_per_iteration))
        if iterations < self.settings.coarse_channel.min_fine_iterations:
            self._saved_work = work
        else:
            self._saved_work = 0.0
            self._run_subgradient_method_at_next_level(iterations, cutoff)

    def _run_method_of_multipliers(self, method: MethodOfMultipliers, cutoff: float, work: float) -> None:
        """Continue the method for about `work` work units, and keep its multipliers if they are the best."""
        if self.bound_estimate > cutoff or work <= 0:
            return
        work_limit = self.work + work
        settings = self.settings.augmented
        router = self.routers[0]
        passes = 0
        while passes < settings.min_passes or self.work < work_limit:
            router.work = 0
            for _ in method.iterate(self._penalty):
                pass  # The router checks the deadline itself.
            self._count_work(router.work + len(self.capacity) // ARRAY_ELEMENTS_PER_WORK + ITERATION_OVERHEAD_WORK)
            self._penalty = max(settings.min_step * self.problem.typical_weight, self._penalty * settings.step_decay)
            passes += 1
        value, _ = self.evaluate(method.average)
        self._keep_if_better(method.average, value)

    def _next_perturbation(self) -> Perturbation:
        """Count an iteration, and return the noise that breaks its ties."""
        self.iterations += 1
        noise = TIE_BREAKING_NOISE * self.problem.typical_weight
        return Perturbation(noise, TIE_BREAKING_HEURISTIC_WEIGHT, NOISE_SEED_STRIDE * self.iterations)

    def _route_nets(self, multipliers: Floats, perturbation: Perturbation) -> list[Trees]:
        """Route each net without regard to the others, and return the trees that each worker found."""

        def route_share(worker: int) -> Trees:
            router = self.routers[worker]
            router.work = 0
            router.set_history_costs(multipliers)
            no_trees = Trees.empty(self.problem.num_nets)
            trees, _ = router.reroute(no_trees, self.nets_of_worker[worker], perturbation=perturbation)
            return trees

        threads = self.threads if self.work_per_iteration > self.settings.min_parallel_work else ONE_THREAD
        return threads.map(route_share, range(len(self.routers)))

    def _count_work(self, work: int) -> None:
        self.work += work

    def _keep_if_better(self, multipliers: Floats, value: float) -> bool:
        """Make these the best multipliers if their value is an improvement, and return whether it is."""
        is_better = value > self.bound_estimate + IMPROVEMENT_TOLERANCE
        if is_better:
            self.best_multipliers = multipliers
            self.bound_estimate = value
        return is_better

    def _step_sizes(self, iterations: int, initial_step: float) -> Floats:
        """Return the geometrically falling step sizes for one run of the subgradient method."""
        typical_weight = self.problem.typical_weight
        scale = typical_weight
        positive = self.best_multipliers[self.best_multipliers > 0]
        if len(positive):
            scale = max(typical_weight, float(np.median(positive)))
        final_step = min(initial_step, self.settings.subgradient.final_step / iterations)
        return np.geomspace(initial_step * scale, final_step * typical_weight, iterations)

    def _take_volume_step(self, cutoff: float) -> None:
        """Step from the best multipliers along the average subgradient, and update that average and the step factor."""
        settings = self.settings.volume
        if self.iterations % settings.weight_halving_period == 0:
            self._weight_limit = max(settings.min_weight_limit, self._weight_limit / 2)

        # The projection onto λ >= 0 keeps all other multipliers at zero. In a large box, that is most of them.
        active = np.flatnonzero((self.best_multipliers > 0) | (self._average_subgradient > 0))
        direction = self._average_subgradient[active]
        squared_norm = float((direction * direction).sum())
        if squared_norm < ZERO_SQUARED_NORM:
            self._step_factor = 0.0
            return

        target_gain = min(settings.target_margin * abs(self.bound_estimate), 2 * (cutoff + 1 - self.bound_estimate))
        target_gain = max(self.problem.typical_weight, target_gain)
        step_size = self._step_factor * target_gain / squared_norm
        trial = self.best_multipliers.copy()
        trial[active] = np.maximum(0, trial[active] + step_size * direction)
        value, subgradient = self.evaluate(trial)

        weight = self._weight_of_new_subgradient(direction, subgradient[active])
        self._average_subgradient += weight * (subgradient - self._average_subgradient)
        if self._keep_if_better(trial, value):
            self._failed_steps = 0
            is_still_rising = (direction * subgradient[active]).sum() >= 0
            if is_still_rising:
                self._step_factor = min(settings.max_factor, self._step_factor * settings.factor_growth)
        else:
            self._failed_steps += 1
            if self._failed_steps == settings.patience:
                self._step_factor *= settings.factor_decay
                self._failed_steps = 0

    def _weight_of_new_subgradient(self, direction: Floats, subgradient: Floats) -> float:
        """Return the α within the current limits that minimises the norm of (1 - α) direction + α subgradient."""
        difference = subgradient - direction
        squared_norm = max(ZERO_SQUARED_NORM, float((difference * difference).sum()))
        best_weight = -float((direction * difference).sum()) / squared_norm
        least_weight = self._weight_limit / self.settings.volume.weight_range
        return min(self._weight_limit, max(least_weight, best_weight))
