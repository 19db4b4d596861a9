"""How a command reacts to Ctrl-C, SIGINT and SIGTERM.

A shell ends a loop at Ctrl-C only if the command dies by SIGINT. A program that sends SIGINT itself expects the exit
code 130 instead. So we must know who sent the signal, and a Python signal handler is not told that.

SIGINT is therefore blocked in every thread, and one thread receives it with `sigwaitinfo`, which names the sender.
That thread passes it on to the main thread as SIGTERM, which also wakes the main thread if it waits for input.

Child processes inherit the blocked SIGINT, as they should: the command stops them itself, with SIGTERM or SIGKILL,
and those signals are never blocked.

macOS has no `sigwaitinfo`. There nothing is blocked, and SIGINT counts as Ctrl-C if the command runs in the foreground
of a terminal. Only the command line uses this module, so the Python API leaves its caller's signals alone.
"""

import os
import signal
import threading
import time
from collections.abc import Callable

from stprouter.base.deadline import Deadline

SI_USER = 0  # The `si_code` of a signal that was sent with kill(2).
COMMAND_STARTED = time.monotonic()  # Time limits count from here, so that they include reading the input.


class Interrupts:
    """The signals that ask this process to stop. Until `redirect` is called, each one raises KeyboardInterrupt."""

    def __init__(self) -> None:
        self._action: Callable[[], None] = _raise_keyboard_interrupt
        self._received = False
        self._ctrl_c_pressed = False
        self._ctrl_c_ignored = False
        self._receiver: threading.Thread | None = None

    def install(self) -> None:
        """Take over the signals. Call this before other threads start, so that they inherit the signal mask."""
        # A shell script starts its background jobs with SIGINT ignored, as Ctrl-C is not meant for them.
        self._ctrl_c_ignored = signal.getsignal(signal.SIGINT) == signal.SIG_IGN
        signal.signal(signal.SIGTERM, self._stop)
        signal.signal(signal.SIGINT, self._stop_for_unknown_sender)
        if hasattr(signal, "sigwaitinfo"):
            signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGTERM})
            signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
            receiver = threading.Thread(target=self._receive, daemon=True)
            receiver.start()
            self._receiver = receiver

    def redirect(self, action: Callable[[], None]) -> None:
        """From now on, call `action` at each signal, and at SIGHUP too unless nohup has us ignore that."""
        self._action = action
        if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
            signal.signal(signal.SIGHUP, self._stop)
        if self._received:  # Python drops a KeyboardInterrupt that is raised in a destructor or a callback.
            action()

    def die_if_ctrl_c_was_pressed(self) -> None:
        """End the process by SIGINT if the terminal sent one. Otherwise return. Call this just before exiting."""
        if self._receiver and self._receiver.ident:
            # The receiver may not have run since the key was pressed, so we let it finish first.
            signal.pthread_kill(self._receiver.ident, signal.SIGINT)
            self._receiver.join()
            pending = signal.sigtimedwait({signal.SIGINT}, 0)
            if pending:
                self._accept(_is_from_terminal(pending))
        if self._ctrl_c_pressed:
            signal.signal(signal.SIGINT, signal.SIG_DFL)
            signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGINT})
            signal.raise_signal(signal.SIGINT)

    def _receive(self) -> None:
        """Pass each SIGINT on to the main thread, until this process sends one to itself."""
        main_thread = threading.main_thread().ident
        assert main_thread
        while True:
            info = signal.sigwaitinfo({signal.SIGINT})
            if info.si_pid == os.getpid():
                return
            if self._accept(_is_from_terminal(info)):
                signal.pthread_kill(main_thread, signal.SIGTERM)

    def _accept(self, from_terminal: bool) -> bool:
        """Record a SIGINT, and return whether it should stop the command."""
        if from_terminal and self._ctrl_c_ignored:
            return False
        if from_terminal:
            self._ctrl_c_pressed = True
        return True

    def _stop(self, *_: object) -> None:
        self._received = True
        self._action()

    def _stop_for_unknown_sender(self, *_: object) -> None:
        """Handle SIGINT where there is no `sigwaitinfo`, as on macOS, or where a thread has not blocked it."""
        if self._accept(_is_in_foreground()):
            self._stop()


def _raise_keyboard_interrupt() -> None:
    raise KeyboardInterrupt


def _is_from_terminal(info: "signal.struct_siginfo") -> bool:
    """Return whether the kernel sent the signal. A sender outside our container has the process id 0 as well."""
    return info.si_pid == 0 and info.si_code != SI_USER


def _is_in_foreground() -> bool:
    """Return whether standard error is a terminal whose Ctrl-C reaches this process."""
    if not hasattr(os, "tcgetpgrp"):  # Windows has no process groups, and its shells don't look for a death by SIGINT.
        return False
    try:
        return os.tcgetpgrp(2) == os.getpgrp()
    except OSError:
        return False


INTERRUPTS = Interrupts()


def interruptible_deadline(seconds: float) -> Deadline:
    """Return a deadline that expires this many seconds after the command started, or never if `seconds` is 0.

    From now on, a signal stops this deadline instead of raising KeyboardInterrupt, so the command can still write its
    incumbent. Call this after reading the input, because a signal must end a wait for a pipe at once. Call it before
    importing the solver, so that a signal during that slow import also leads to a result.
    """
    deadline = Deadline(seconds, started=COMMAND_STARTED)
    INTERRUPTS.redirect(lambda: deadline.stop("interrupted"))
    return deadline
