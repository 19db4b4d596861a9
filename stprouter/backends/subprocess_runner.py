"""The supervision of a solver that runs as a subprocess. CBC and all other PuLP solvers share it.

A solver runs in a session of its own, so Ctrl-C does not reach it, and it keeps its files in a temporary folder.
However the run ends, the folder is removed. A solver that is still at work is killed with its whole process group,
because the process that we started may be a wrapper around the real solver.
"""

from __future__ import annotations

import contextlib
import os
import select
import shutil
import signal
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from stprouter.base.deadline import POLL_SECONDS, Deadline


class SubprocessRunner:
    """The temporary folder and the process of one call of a solver. Create it with `subprocess_runner`."""

    def __init__(self, deadline: Deadline) -> None:
        self.deadline = deadline
        self.folder = Path(tempfile.mkdtemp(prefix="stprouter-"))
        self._process: subprocess.Popen[bytes] | None = None

    def run_command(self, command: list[str]) -> int:
        """Run a command in the folder, and return its exit code. Raise `Stopped` if the deadline passes."""
        self.deadline.check()
        # The output is discarded. It goes through a pipe because the end of a pipe wakes us without delay.
        process = subprocess.Popen(
            command,
            cwd=self.folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        self.supervise(process)
        while process.returncode is None:
            self.deadline.check()
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.communicate(timeout=POLL_SECONDS)
        self.deadline.check()
        return process.returncode

    def supervise(self, process: subprocess.Popen[bytes]) -> None:
        """Take charge of a process that was started in a session of its own. It is killed unless it is released."""
        self._process = process

    def wait_for_output(self) -> None:
        """Wait until the process has written something or has died. Raise `Stopped` if the deadline passes."""
        assert self._process and self._process.stdout
        while True:
            readable, _, _ = select.select([self._process.stdout], [], [], POLL_SECONDS)
            if readable:
                return
            self.deadline.check()

    def release(self) -> None:
        """Let the process outlive this call, so that it can serve another."""
        self._process = None

    def clean_up(self) -> None:
        """Kill the process and remove the folder. Any thread may call this, and more than once."""
        process = self._process
        # Once a process has been waited for, its number may belong to another.
        if process is not None and process.returncode is None:
            # If the group has just ended, Linux raises the first of these errors, and macOS may raise the second.
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
        shutil.rmtree(self.folder, ignore_errors=True)


@contextlib.contextmanager
def subprocess_runner(deadline: Deadline) -> Iterator[SubprocessRunner]:
    """Provide a runner that is cleaned up when the block ends, or when its thread is abandoned."""
    runner = SubprocessRunner(deadline)
    with deadline.with_cleanup(runner.clean_up):
        yield runner
