"""The `stprouter` command."""

import contextlib
import gc
import os
import sys
from typing import Any, NoReturn

import click

from stprouter import __version__
from stprouter.base.errors import InputError, is_out_of_memory, printable
from stprouter.base.limits import check_free_memory
from stprouter.base.python_process import safe_import_path
from stprouter.cli import batch, bound, check, completion, draw, export, generate, route, schema, solve
from stprouter.cli.exits import BAD_INPUT, BROKEN_PIPE, INTERRUPTED, NO_ANSWER
from stprouter.cli.signals import INTERRUPTS
from stprouter.views.messages import say

SWITCH_SECONDS = 0.0005  # a thread that returns from a kernel waits this long for the GIL
NUMPY_MEGABYTES = 120  # of address space, to load it
GC_OBJECTS = 100_000  # between collections; the default spends a tenth of the start on the libraries' objects


class _Group(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:  # click would exit with 1, which means a fault
            return BROKEN_PIPE


@click.group(cls=_Group, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="stprouter")
def stprouter() -> None:
    """Route a switchbox: the shortest routing with a proof, or the reason that none exists.

    \b
    Example:
      stprouter generate --width 12 --height 12 --nets 10 -o box.yaml
      stprouter solve box.yaml
    """


for module in (solve, bound, route, check, draw, export, batch, generate, schema, completion):
    stprouter.add_command(module.command)


def main() -> NoReturn:
    sys.setswitchinterval(SWITCH_SECONDS)
    gc.set_threshold(GC_OBJECTS)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its threads only slow the start
    sys.path[:] = safe_import_path()  # `python -m stprouter` has put the current folder on it.
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(AttributeError):
            stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    code = _run()
    for stream in filter(None, (sys.stdout, sys.stderr)):
        with contextlib.suppress(OSError):
            stream.flush()
    INTERRUPTS.die_if_ctrl_c_was_pressed()
    # A stopped search may still be in a kernel, and unloading the libraries takes a quarter of a second.
    os._exit(code)


def _invoke() -> int:
    """Run the command and return its exit code. Only in here can a signal raise KeyboardInterrupt."""
    try:
        INTERRUPTS.install()
        check_free_memory(NUMPY_MEGABYTES)
        return int(stprouter.main(prog_name="stprouter", standalone_mode=False) or 0)
    finally:
        INTERRUPTS.redirect(lambda: None)


def _run() -> int:
    """Run the command and return its exit code. An expected error becomes a message."""
    try:
        return _invoke()
    except click.ClickException as error:
        with contextlib.suppress(OSError):
            error.show()
        return BAD_INPUT
    except InputError as error:
        say(f"error: {printable(str(error))}")
        return BAD_INPUT
    except (click.Abort, KeyboardInterrupt):
        return INTERRUPTED
    except Exception as error:
        if is_out_of_memory(error):
            say("error: out of memory; stprouter and its libraries need about 1 GB of address space to start")
            return NO_ANSWER
        if not isinstance(error, OSError):
            raise
        say(f"error: {error.filename or 'standard output'}: {(error.strerror or str(error)).lower()}")
        return BAD_INPUT
