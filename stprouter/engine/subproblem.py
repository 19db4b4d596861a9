"""The method in small, for a window of a larger problem."""

from dataclasses import replace

from stprouter.base.threads import ONE_THREAD
from stprouter.base.work import DETERMINISTIC_SECONDS_PER_WORK
from stprouter.engine.heuristics.context import HeuristicInputs
from stprouter.engine.heuristics.portfolio import Portfolio
from stprouter.engine.lagrangian.bound import evaluate_bound
from stprouter.engine.lagrangian.dual import LagrangianDual
from stprouter.engine.methods.target_cost import Prover
from stprouter.engine.state import SearchState
from stprouter.model.options import Options
from stprouter.steiner.future_costs import future_cost_work, make_future_costs

PRICE_STEPS, PRICE_TICKS = 100, 30_000  # whichever ends first
MOVE_TICKS = 15_000
EXACT_EFFORT = 0.15


def search_part(state: SearchState, seed: int, options: Options) -> int:
    """A short search on one thread. Returns the ticks that it took."""
    problem = state.problem
    future_costs = make_future_costs(problem, problem.weight)
    search = LagrangianDual(problem, future_costs, state.deadline, ONE_THREAD)
    if all(len(tree) for tree in search.recent_trees[-1][0].split()):
        search.run_volume_algorithm(PRICE_STEPS, state.cutoff, PRICE_TICKS)
    prices = evaluate_bound(problem, search.multipliers, state.deadline, ONE_THREAD)
    state.raise_bound(prices.bound, prices)
    inputs = HeuristicInputs(search.multipliers, future_costs, future_costs, max(1, search.work_per_iteration))
    work = (
        2 * future_cost_work(future_costs) + search.work + Portfolio(seed, 0, None).improve(state, inputs, MOVE_TICKS)
    )
    if not state.is_solved and options.method == "auto":
        left = Prover(problem, replace(options, seed=seed)).prove(state, EXACT_EFFORT)
        work += int((EXACT_EFFORT - left) / DETERMINISTIC_SECONDS_PER_WORK)
    return work
