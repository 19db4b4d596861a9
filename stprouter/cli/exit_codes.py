"""The exit codes that all commands share. Scripts rely on them, and docs/commands.md lists them."""

from enum import IntEnum

from stprouter.base.deadline import Deadline


class ExitCode(IntEnum):
    """How a command ended."""

    SUCCESS = 0
    FAULT = 1  # `check` found a fault, or an instance of a batch ended as `error` or `unknown`.
    BAD_INPUT = 2  # The input or the usage is wrong.
    INFEASIBLE = 3  # It is proved that no routing exists.
    NO_ANSWER = 4  # The search stopped with neither a routing nor a proof.
    INTERRUPTED = 130  # Shells report a death by SIGINT with this code.
    BROKEN_PIPE = 141  # Shells report a death by SIGPIPE with this code.


def exit_code(status: str, deadline: Deadline) -> ExitCode:
    """Return the exit code of a search that ended with this status. An interrupt takes precedence over the status."""
    if deadline.requested_stop == "interrupted":
        return ExitCode.INTERRUPTED
    if status == "infeasible":
        return ExitCode.INFEASIBLE
    if status == "unknown":
        return ExitCode.NO_ANSWER
    return ExitCode.SUCCESS
