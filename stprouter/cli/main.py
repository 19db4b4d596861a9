"""The `stprouter` command."""

import contextlib
import gc
import logging
import os
import signal
import sys
from typing import NoReturn

import click

from stprouter import __version__
from stprouter.cli import batch, bound, check, completion, draw, export, generate, schema, solve
from stprouter.cli.exits import BAD_INPUT, BROKEN_PIPE, INTERRUPTED, NO_ANSWER
from stprouter.model.errors import InputError, printable

SWITCH_SECONDS = 0.0005  # a thread that returns from a kernel waits this long for the GIL
GC_OBJECTS = 100_000  # between collections; the default spends a tenth of the start on the libraries' objects


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="stprouter")
def stprouter() -> None:
    """Route a switchbox: the shortest routing with a proof, or the reason that none exists.

    \b
    Example:
      stprouter generate --width 12 --height 12 --nets 10 -o box.yaml
      stprouter solve box.yaml
    """


for module in (solve, bound, check, draw, export, batch, generate, schema, completion):
    stprouter.add_command(module.command)


def main() -> NoReturn:
    sys.setswitchinterval(SWITCH_SECONDS)
    gc.set_threshold(GC_OBJECTS)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its threads only slow the start
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    logging.basicConfig(format="%(message)s")
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(AttributeError):
            stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        code = _run()
        sys.stdout.flush()
        sys.stderr.flush()
    except BrokenPipeError:
        code = BROKEN_PIPE
    # A stopped search may still be in a kernel, and unloading the libraries takes a quarter of a second.
    os._exit(code)


def _run() -> int:
    try:
        return int(stprouter.main(prog_name="stprouter", standalone_mode=False) or 0)
    except click.ClickException as error:
        error.show()
        return BAD_INPUT
    except InputError as error:
        click.echo(f"error: {printable(str(error))}", err=True)
        return BAD_INPUT
    except MemoryError:
        click.echo("error: out of memory", err=True)
        return NO_ANSWER
    except (click.Abort, KeyboardInterrupt):
        return INTERRUPTED
