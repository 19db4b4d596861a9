"""Explain an infeasible window by a small subset of nets that cannot be routed together, and by where they collide.

The subset comes from the deletion filter of solving/probes.py.
"""

from __future__ import annotations

from stprouter.base.errors import listed
from stprouter.base.statistics import Statistics
from stprouter.chip.drc.report import centre_text
from stprouter.chip.graph.window_graph import WindowGraph
from stprouter.chip.rects import bounding_box, point_rects
from stprouter.chip.repair.conflict import Conflict, ConflictPlace, describe_terminal, nearby_obstacles, obstacles_text
from stprouter.chip.repair.job import Job
from stprouter.chip.technology import microns
from stprouter.engine.snapshot import SearchSnapshot
from stprouter.engine.state import SearchState
from stprouter.graph.problem import Trees
from stprouter.solving.diagnosis import filter_work
from stprouter.solving.most_nets import least_involved
from stprouter.solving.probes import Prober, smaller_conflicts


def explain_infeasibility(job: Job, graph: WindowGraph, infeasible: SearchSnapshot) -> Conflict:
    """Return the conflict for a window whose problem the search ``infeasible`` has proved to have no solution."""
    subset = _smallest_infeasible_subset(job, infeasible)
    names = list(subset.problem.names)
    nets = [net for net in graph.nets if graph.design.nets[net].name in names]
    pins = [describe_terminal(graph.rip_up, terminal) for net in nets for terminal in graph.terminals[net]]

    layers = graph.design.technology.layers
    trees = Trees.empty(len(names)) if subset.least_overflow is None else subset.least_overflow
    position = graph.overflow_positions(subset.problem, trees)
    places = [ConflictPlace(layers[level].name, microns(x), microns(y)) for x, y, level in position.tolist()]
    points = point_rects(position)
    obstacles = nearby_obstacles(graph, points, position[:, 2], nets, job.settings)

    reason = f"the net {names[0]} can't be routed without coming too close to itself"
    if len(names) > 1:
        reason = f"the nets {listed(names)} can't all be routed"
    if places:
        reason += f": in the best attempt, they collide on {places[0].layer} at {centre_text(bounding_box(points[0]))}"
    if obstacles:
        reason += f", beside {obstacles_text(obstacles)}"
    return Conflict(reason, names, pins, obstacles, places)


def _smallest_infeasible_subset(job: Job, infeasible: SearchSnapshot) -> SearchSnapshot:
    """Return the search on the smallest subset of the nets that the deletion filter proves infeasible in its budget."""
    run = job.run
    problem = infeasible.problem
    prober = Prober(run, filter_work(problem))

    def probe(names: set[str]) -> SearchSnapshot:
        subproblem = problem.only([net for net, name in enumerate(problem.names) if name in names])
        state = SearchState(subproblem, run.deadline, Statistics(), settings=run.settings)
        if subproblem.num_nets == 0:
            state.offer(Trees.empty(0))
        return prober.probe(state)

    subsets = [infeasible]

    def run_deletion_filter() -> None:
        for smaller in smaller_conflicts(least_involved(infeasible), probe):
            subsets.append(smaller)

    run.supervise(run_deletion_filter, lambda: job.announce("diagnosis"), lambda: True)
    return subsets[-1]
