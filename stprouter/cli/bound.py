"""The command `stprouter bound`, which solves one relaxation of an instance to get a lower bound."""

from pathlib import Path
from typing import Any

import click

from stprouter.cli import options as shared
from stprouter.cli.exit_codes import ExitCode, exit_code
from stprouter.cli.signals import interruptible_deadline
from stprouter.model.options import RELAXATIONS, ModelOptions, Options
from stprouter.views.messages import say, warn


@click.command("bound")
@click.argument("box", type=shared.INPUT)
@shared.json_option
@click.option(
    "--relaxation",
    type=click.Choice(RELAXATIONS, case_sensitive=False),
    metavar="NAME",
    help="Choose the relaxation. `cut` is the LP with Steiner cut inequalities and capacity constraints. `partition` "
    "adds Steiner partition inequalities. `joint` also adds inequalities that involve several nets. `tree` is the "
    "Dantzig-Wolfe LP over whole Steiner trees, whose optimum is the best Lagrangian bound."
    "  [default: partition for a box without layers, and otherwise tree]",
)
@shared.solver_option
@shared.time_limit_option("End the command after about this many seconds, with the best bound found.")
@shared.threads_option("Compute the bound with this many threads.")
@shared.model_options
@shared.quiet_option
@shared.verbose_option
def command(
    box: Path, as_json: bool, model: ModelOptions, quiet: bool, verbose: bool, **search_options: Any
) -> ExitCode:
    """Compute a lower bound on the cost of every routing.

    The bound comes from a linear programming (LP) relaxation. It is valid even if the command stops early.

    BOX is the instance: a box file in YAML or JSON, a switchbox, channel or maze in a format that --format lists, or
    a QOBLIB folder. `-` reads it from standard input.

    \b
    Example:
      stprouter bound box.yaml --relaxation cut --json
    """
    from stprouter.formats.instance import read_instance
    from stprouter.formats.result_writer import json_text, result_data
    from stprouter.views.summary import bound_text, statistics_text

    options = Options(**search_options)
    instance = read_instance(box, model)
    warn(instance.warnings, box)

    deadline = interruptible_deadline(options.time_limit)
    from stprouter.solving.bound import bound
    from stprouter.views.progress import showing_progress

    with showing_progress(quiet) as watcher:
        result = bound(instance, options, deadline, watcher)

    warn(result.warnings[len(instance.warnings) :])  # The warnings about the input were shown above.
    if as_json:
        click.echo(json_text(result_data(result)), nl=False)
    else:
        click.echo(bound_text(instance.name, result))
    if verbose:
        say(statistics_text(result.statistics))
    return exit_code(result.status, deadline)
