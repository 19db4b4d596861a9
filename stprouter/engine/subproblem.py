"""The short search that solves a subproblem of the large neighbourhood search (LNS).

It uses the methods of search.py, but runs each of them just once, on one thread and with no LNS of its own.
"""

from dataclasses import replace

from stprouter.base.threads import ONE_THREAD
from stprouter.base.work import DETERMINISTIC_SECONDS_PER_WORK
from stprouter.engine.heuristics.context import HeuristicInputs
from stprouter.engine.heuristics.portfolio import Portfolio
from stprouter.engine.lagrangian.bound import evaluate_bound
from stprouter.engine.lagrangian.dual import LagrangianDual
from stprouter.engine.state import SearchState
from stprouter.engine.strategy import Role, Strategy
from stprouter.model.options import Options
from stprouter.steiner.future_costs import future_cost_work, make_future_costs


def solve_subproblem(state: SearchState, seed: int, options: Options) -> int:
    """Improve the incumbent and the bound of a small problem, and return the work units that this took."""
    problem = state.problem
    settings = state.settings.subproblem
    future_costs = make_future_costs(problem, problem.weight)

    dual = LagrangianDual(problem, future_costs, state.deadline, ONE_THREAD, state.settings.lagrangian)
    every_net_has_a_tree = all(len(tree) for tree in dual.recent_trees[-1][0].split())
    if every_net_has_a_tree:
        dual.run_volume_algorithm(settings.lagrangian_iterations, state.cutoff, settings.lagrangian_work)
    lagrangian = evaluate_bound(problem, dual.multipliers, state.deadline, ONE_THREAD, state.settings.lagrangian)
    state.raise_bound(lagrangian.bound, "lagrangian", lagrangian)
    # Evaluating the bound takes about as long as making the future costs.
    work = 2 * future_cost_work(future_costs) + dual.work

    inputs = HeuristicInputs(dual.multipliers, future_costs, future_costs, max(1, dual.work_per_iteration))
    work += Portfolio(seed, 0, None).improve(state, inputs, settings.heuristic_work)

    strategy = Strategy(problem, replace(options, seed=seed), Role.LNS, state.settings)
    for method in strategy.exact_methods():
        if not state.is_solved:
            seconds_left = method.search(state, settings.exact_time, state.suggest)
            work += int((settings.exact_time - seconds_left) / DETERMINISTIC_SECONDS_PER_WORK)
    return work
