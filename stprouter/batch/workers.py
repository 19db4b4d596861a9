"""The interface of a batch's workers, and the workers that run as processes on this machine.

A worker receives an instance and returns its result. It reads and writes no files.
"""

from __future__ import annotations

import pickle
import signal
import subprocess
import threading
from typing import Protocol

from stprouter.base.python_process import start_python
from stprouter.batch.resume import ResultData
from stprouter.model.box import Instance
from stprouter.model.options import Options


class WorkerDied(Exception):
    """A worker, or the cluster that it belongs to, was lost before it returned a result."""

    def __init__(self, message: str = "the worker died while solving this box, perhaps for lack of memory") -> None:
        super().__init__(message)


class Workers(Protocol):
    """A pool of workers that solve instances."""

    count: int  # the number of threads that may call `solve` at a time

    def solve(self, instance: Instance, options: Options) -> ResultData:
        """Solve the instance on a worker, and return its result. Raise what the search raised, or WorkerDied."""

    def interrupt(self) -> None:
        """Make the running searches return what they have found. This may be called any number of times."""

    def close(self) -> None:
        """End the processes, or disconnect from the cluster."""


class LocalWorkers:
    """Workers on this machine, each of which runs worker_process.py.

    Each calling thread has a process to itself, so the death of a process loses only that thread's instance.
    We don't use `multiprocessing`, because the processes that it starts import modules from the current folder.
    """

    def __init__(self, count: int) -> None:
        self.count = count
        self._processes: dict[int, subprocess.Popen[bytes]] = {}  # by the identifier of the calling thread

    def solve(self, instance: Instance, options: Options) -> ResultData:
        thread = threading.get_ident()
        if thread not in self._processes:
            # The worker inherits this mask, so Ctrl-C reaches only the batch, which then calls `interrupt`.
            signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
            self._processes[thread] = start_python("stprouter.batch.worker_process")
        process = self._processes[thread]
        assert process.stdin and process.stdout
        try:
            process.stdin.write(pickle.dumps((instance, options)))
            process.stdin.flush()
            answer: ResultData | Exception = pickle.load(process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            del self._processes[thread]
            process.kill()
            process.communicate()  # This closes the pipes and collects the exit code.
            raise WorkerDied from None
        if isinstance(answer, Exception):
            raise answer
        return answer

    def interrupt(self) -> None:
        for process in list(self._processes.values()):  # Other threads may change the dictionary meanwhile.
            process.terminate()

    def close(self) -> None:
        for process in list(self._processes.values()):
            process.kill()
            process.wait()
