"""Workers that run as processes on this machine."""

from __future__ import annotations

import pickle
import queue
import signal
import subprocess
from collections.abc import Callable
from typing import Any

from stprouter.base.deadline import Deadline, Stopped
from stprouter.base.python_process import start_python
from stprouter.workers.interface import Answer, Task, WorkerDied


class LocalWorkers:
    """Workers on this machine, each of which runs process.py.

    A process runs one task at a time, so its death loses only that task. It is started when it is first needed.
    We don't use `multiprocessing`, because the processes that it starts import modules from the current folder.
    """

    def __init__(self, count: int) -> None:
        self.count = count
        self._processes: set[subprocess.Popen[bytes]] = set()
        self._idle = queue.LifoQueue[subprocess.Popen[bytes] | None]()  # None stands for one that is yet to be started.
        for _ in range(count):
            self._idle.put(None)
        self._is_closed = False

    def run(self, function: Callable[[Task, Deadline], Answer], task: Task) -> Answer:
        request = pickle.dumps((function, task))
        process = self._idle.get()
        try:
            process = process or self._start_process()
            answer: Answer | Exception = self._exchange(process, request)
        except BaseException:
            self._idle.put(None)
            raise
        self._idle.put(process)
        if isinstance(answer, Exception):
            raise answer
        return answer

    def _start_process(self) -> subprocess.Popen[bytes]:
        if self._is_closed:
            raise WorkerDied
        # The worker inherits this mask, so Ctrl-C reaches only this process, which then calls `interrupt`.
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        process = start_python("stprouter.workers.process")
        self._processes.add(process)
        if self._is_closed:  # Another thread has closed the pool meanwhile.
            process.kill()
        return process

    def _exchange(self, process: subprocess.Popen[bytes], request: bytes) -> Any:
        """Send a request to a process, and return its answer. If it has died, clean up and raise WorkerDied."""
        assert process.stdin and process.stdout
        try:
            process.stdin.write(request)
            process.stdin.flush()
            answer = pickle.load(process.stdout)
            # A process that has been told to stop would do no work on any further task.
            if not isinstance(answer, Stopped):
                return answer
        except (OSError, EOFError, pickle.UnpicklingError):
            pass
        self._processes.discard(process)
        process.kill()
        process.communicate()  # This closes the pipes and collects the exit code.
        raise WorkerDied

    def interrupt(self) -> None:
        for process in list(self._processes):  # Other threads may change the set meanwhile.
            process.terminate()

    def close(self) -> None:
        self._is_closed = True
        for process in list(self._processes):
            process.kill()
            process.wait()
