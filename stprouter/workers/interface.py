"""The interface of a pool of workers. A worker gets a function and its argument, and reads and writes no files."""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol, TypeVar

from stprouter.base.deadline import Deadline

Task = TypeVar("Task")
Answer = TypeVar("Answer")


class WorkerDied(Exception):
    """A worker was lost before it returned a result."""

    def __init__(self, message: str = "the worker died, perhaps for lack of memory") -> None:
        super().__init__(message)


class ClusterLost(WorkerDied):
    """A cluster has lost its scheduler or all its workers, so there is no use in trying again."""


class Workers(Protocol):
    """A pool of workers."""

    count: int  # the number of threads that may call `run` at a time

    def run(self, function: Callable[[Task, Deadline], Answer], task: Task) -> Answer:
        """Call a function on a worker, and return its result. Raise what the function raised, or WorkerDied.

        The function must be defined at the top level of a module, and the task and the result must allow pickling.
        Its second argument is a deadline without a time limit, which `interrupt` stops.
        """

    def interrupt(self) -> None:
        """Stop the deadlines of the running functions. This may be called any number of times."""

    def close(self) -> None:
        """End the processes, or disconnect from the cluster."""
