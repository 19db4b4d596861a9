"""Run core-guided MaxSAT in the rounds of a search, on either of its two models.

On layers that run both ways, wires may cross at no cost in the LP, so the Lagrangian bound is weak. MaxSAT raises the
bound by unsatisfiable cores instead. maxsat_flow.py has the model for small uniform grids, and maxsat_trees.py
the model over each net's near-optimal trees.
"""

from __future__ import annotations

from collections.abc import Callable

from stprouter.base.work import DETERMINISTIC_SECONDS_PER_WORK
from stprouter.engine.methods.maxsat_flow import FlowMaxSatModel
from stprouter.engine.methods.maxsat_trees import TreeMaxSatModel
from stprouter.engine.state import SearchState
from stprouter.engine.strategy import Strategy
from stprouter.graph.problem import Trees


class MaxSatSearch:
    """Core-guided MaxSAT as an `ExactMethod` of strategy.py.

    It runs in every round while it improves the incumbent or the bound, and otherwise in every other round. Its time
    limit grows with each run.
    """

    lengthens_rounds = False

    def __init__(
        self,
        strategy: Strategy,
        model: type[FlowMaxSatModel | TreeMaxSatModel],
        seconds: float,
        defers_to_heuristics: bool,
    ) -> None:
        self.defers_to_heuristics = defers_to_heuristics  # If so, it also leaves the first round to them.
        self._settings = strategy.settings.maxsat
        self._seed = strategy.options.seed % 2**31
        self._model_class = model
        self._model: FlowMaxSatModel | TreeMaxSatModel | None = None
        self._seconds = seconds  # the deterministic time of the next slice
        self._skips_next_round = False

    @classmethod
    def on_flows(cls, strategy: Strategy) -> MaxSatSearch:
        """Return the search on the flow model, which needs no good incumbent, and so starts in the first round."""
        return cls(strategy, FlowMaxSatModel, strategy.settings.maxsat.first_time_on_flows, defers_to_heuristics=False)

    @classmethod
    def on_trees(cls, strategy: Strategy) -> MaxSatSearch:
        """Return the search over near-optimal trees."""
        settings = strategy.settings.maxsat
        seconds = settings.time_per_size * strategy.problem.num_nets * strategy.problem.num_nodes
        seconds = min(max(seconds, settings.min_first_time), settings.max_first_time)
        return cls(strategy, TreeMaxSatModel, seconds, defers_to_heuristics=True)

    def request_work(self, state: SearchState, offered: float, is_first_round: bool) -> float | None:
        """Return the work units for the next round, whatever is `offered`, or None to sit that round out.

        Call this once in each round, because it counts the round as skipped.
        """
        if is_first_round and self.defers_to_heuristics:
            return None
        if self._model and self._model.exhausted:
            return None
        if self._skips_next_round:
            self._skips_next_round = False
            return None
        return self._seconds / DETERMINISTIC_SECONDS_PER_WORK

    def search(self, state: SearchState, seconds: float, complete: Callable[[Trees], None]) -> float:
        """Search for up to `seconds` of deterministic time, return what is left, and set the next time limit.

        `complete` gets the trees of each optimal solution of the model, of which some may be empty.
        """
        before = (state.cost, state.bound)
        with state.statistics.timing("cores"):
            if self._model is None:
                self._model = self._model_class(state)
            seconds_left = self._model.search(state, seconds, self._seed, complete)
        has_gained = (state.cost, state.bound) != before
        self._skips_next_round = not has_gained
        self._seconds *= self._settings.growth_after_gain if has_gained else self._settings.growth_without_gain
        return seconds_left
