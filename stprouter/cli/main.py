"""The entry point of the `stprouter` command. It prepares the process, runs one subcommand and reports its errors."""

import contextlib
import gc
import importlib
import os
import sys
from typing import Any, NoReturn

import click

from stprouter import __version__
from stprouter.base.errors import InputError, is_out_of_memory, printable
from stprouter.base.limits import check_free_memory
from stprouter.base.python_process import safe_import_path
from stprouter.cli.exit_codes import ExitCode
from stprouter.cli.signals import INTERRUPTS
from stprouter.formats.designs import USE_ROUTE
from stprouter.views.messages import say

# Each of these modules of `stprouter.cli` defines the subcommand of its name as `command`.
COMMAND_NAMES = (
    "batch",
    "bound",
    "check",
    "completion",
    "draw",
    "export",
    "generate",
    "grade",
    "route",
    "schema",
    "solve",
)

# A thread that returns from a numba kernel may wait this many seconds for the global interpreter lock.
THREAD_SWITCH_SECONDS = 0.0005
# The garbage collector first runs when there are this many objects. Loading the libraries creates about half as
# many, and hardly any of those is garbage.
FIRST_GARBAGE_COLLECTION_THRESHOLD = 500_000
# After that, it runs whenever there are this many new objects.
GARBAGE_COLLECTION_THRESHOLD = 100_000
# Loading numpy needs this much address space.
NUMPY_MEGABYTES = 120


class _CommandGroup(click.Group):
    """A group that imports only the subcommand that is run, and replaces two of click's reactions to an error."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMAND_NAMES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        """Return the subcommand of this name. If there is none, import all, so that click can suggest a similar one."""
        needed = [cmd_name] if cmd_name in COMMAND_NAMES else COMMAND_NAMES
        for name in needed:
            self.add_command(importlib.import_module(f"stprouter.cli.{name}").command)
        return super().get_command(ctx, cmd_name)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:  # Click would exit with 1, which here means a fault.
            return ExitCode.BROKEN_PIPE
        except click.NoSuchOption as error:
            if error.option_name != "--lef":
                raise
            raise InputError(f"`{ctx.invoked_subcommand}` does not take a design or --lef; {USE_ROUTE}") from None


@click.group(cls=_CommandGroup, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="stprouter")
def stprouter() -> None:
    """An exact router for switchboxes, channels, mazes and placed designs.

    stprouter solves the Steiner tree packing problem: it connects the pins of each net by a tree, so that the trees
    fit together and their total cost is least. It proves that a routing is optimal, or that no routing exists.

    An instance on a grid is called a box. Run `stprouter COMMAND --help` for the options of a command.

    \b
    Example:
      stprouter generate --width 12 --height 12 --nets 10 -o box.yaml
      stprouter solve box.yaml

    \b
    Exit codes:
      0    The command succeeded. A routing need not be proved optimal for this.
      1    A check found a fault, or a box in a batch got no answer.
      2    The input or the usage is wrong.
      3    It is proved that no routing exists.
      4    The search stopped with neither a routing nor a proof.
      130  The command was interrupted. Its best result is still written.
      141  Standard output was closed early. Files are still written.
    """


def main() -> NoReturn:
    """Run the command that `sys.argv` names, and end the process with its exit code."""
    _prepare_process()
    code = _run_and_report_errors()
    for stream in (sys.stdout, sys.stderr):
        if stream:
            with contextlib.suppress(OSError):
                stream.flush()
    INTERRUPTS.die_if_ctrl_c_was_pressed()
    # We skip Python's shutdown. A stopped search may still be in a kernel, and unloading the libraries is slow.
    os._exit(code)


def _prepare_process() -> None:
    """Apply the settings that affect the whole process. The Python API leaves these to its caller."""
    sys.setswitchinterval(THREAD_SWITCH_SECONDS)
    gc.set_threshold(FIRST_GARBAGE_COLLECTION_THRESHOLD)
    gc.callbacks.append(lambda phase, details: gc.set_threshold(GARBAGE_COLLECTION_THRESHOLD))
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # More threads would only slow the start.
    sys.path[:] = safe_import_path()  # `python -m stprouter` has put the current folder on the path.
    for stream in (sys.stdout, sys.stderr):
        # A net's name may hold characters that the stream's encoding lacks. A closed stream is None.
        with contextlib.suppress(AttributeError):
            stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]


def _run_command() -> int:
    """Run the command and return its exit code. Only in here can a signal raise KeyboardInterrupt."""
    try:
        INTERRUPTS.install()
        check_free_memory(NUMPY_MEGABYTES)
        code = stprouter.main(prog_name="stprouter", standalone_mode=False)
        return ExitCode.SUCCESS if code is None else int(code)
    finally:
        INTERRUPTS.redirect(lambda: None)


def _run_and_report_errors() -> int:
    """Run the command and return its exit code. An expected error becomes a message, and any other is raised."""
    try:
        return _run_command()
    except click.ClickException as error:
        with contextlib.suppress(OSError):
            error.show()
        return ExitCode.BAD_INPUT
    except InputError as error:
        say(f"error: {printable(str(error))}")
        return ExitCode.BAD_INPUT
    except (click.Abort, KeyboardInterrupt):
        return ExitCode.INTERRUPTED
    except Exception as error:
        if is_out_of_memory(error):
            say("error: out of memory; stprouter and its libraries need about 1 GB of address space to start")
            return ExitCode.NO_ANSWER
        if not isinstance(error, OSError):
            raise
        file = error.filename or "standard output"
        cause = error.strerror or str(error)
        say(f"error: {file}: {cause.lower()}")
        return ExitCode.BAD_INPUT
