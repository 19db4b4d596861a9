"""The interface that every primal heuristic implements."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

from stprouter.engine.heuristics.context import HeuristicContext
from stprouter.engine.state import SearchState

# A function that searches a small problem for a short while with a random seed, and returns the work units it spent.
SubproblemSolver = Callable[[SearchState, int], int]


@dataclass(frozen=True)
class Worker:
    """What a heuristic knows about the worker that runs it."""

    number: int  # Workers with different numbers make different choices.
    solve_subproblem: SubproblemSolver | None  # It is None inside a subproblem, so that subproblems don't nest.


class PrimalHeuristic(ABC):
    """A method that looks for a routing, or for a cheaper one.

    Each worker has one instance for a whole search, so a heuristic may keep data from one run to the next.
    """

    def __init__(self, worker: Worker) -> None:
        self.worker = worker

    @abstractmethod
    def applies(self, state: SearchState) -> bool:
        """Return whether the heuristic can run in this state, and is worth running."""

    @abstractmethod
    def run(self, context: HeuristicContext) -> None:
        """Run the heuristic once, and offer what it finds through the context.

        Work that the context's router doesn't count must be reported with ``context.add_work``.
        """
