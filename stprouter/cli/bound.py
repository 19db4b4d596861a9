"""The command `stprouter bound`, which solves one relaxation of an instance to get a lower bound."""

from pathlib import Path
from typing import Any

import click

from stprouter.cli import options as shared
from stprouter.cli.destinations import Destinations, with_destinations
from stprouter.cli.exit_codes import ExitCode, exit_code
from stprouter.cli.signals import interruptible_deadline
from stprouter.formats.files import name_file_in_errors
from stprouter.model.options import RELAXATIONS, ModelOptions, Options
from stprouter.model.result import Bound
from stprouter.views.messages import say, warn


@click.command("bound")
@click.argument("box", type=shared.INPUT)
@shared.output_option(
    "Write the bound and its fractional point to this file, as .json or .yaml. The suffixes .lp and .mps give "
    "the last LP with its cuts, and imply --no-lagrangian. `-o -` is the same as --json.  [default: no file]",
)
@shared.json_option
@shared.log_option
@click.option(
    "--relaxation",
    type=click.Choice(RELAXATIONS, case_sensitive=False),
    metavar="NAME",
    help="Choose the relaxation. `cut` is the LP with Steiner cut inequalities and capacity constraints. `partition` "
    "adds Steiner partition inequalities. `joint` also adds inequalities that involve several nets. `tree` is the "
    "Dantzig-Wolfe LP over whole Steiner trees, whose optimum is the best Lagrangian bound."
    "  [default: partition for a box without layers or with --no-lagrangian, and otherwise tree]",
)
@shared.lagrangian_option
@shared.cuts_option
@shared.solver_option
@shared.time_limit_option("End the command after about this many seconds, with the best bound found.")
@shared.threads_option("Compute the bound with this many threads.")
@shared.model_options
@shared.quiet_option
@shared.verbose_option
@with_destinations
def command(
    box: Path, destinations: Destinations, model: ModelOptions, quiet: bool, verbose: bool, **search_options: Any
) -> ExitCode:
    """Compute a lower bound on the cost of every routing.

    The bound comes from a linear programming (LP) relaxation. It is valid even if the command stops early.

    BOX is the instance: a box file in YAML or JSON, a switchbox, channel or maze in a format that --format lists, or
    a QOBLIB folder. `-` reads it from standard input.

    \b
    Examples:
      stprouter bound box.yaml --relaxation cut --json
      stprouter bound box.yaml --cuts partition --log log.csv -o last.lp
    """
    from stprouter.formats.instance import read_instance
    from stprouter.formats.result_writer import MODEL_SUFFIXES, check_destination, json_text, result_data
    from stprouter.views.summary import bound_text, statistics_text

    output = destinations.output
    writes_lp = output is not None and output.suffix.lower() in MODEL_SUFFIXES
    if writes_lp:
        search_options["lagrangian"] = False
    options = Options(**search_options)
    instance = read_instance(box, model)
    warn(instance.warnings, box)
    if output:
        check_destination(output, instance, is_bound=True)
    destinations.check_log_file(instance.files)

    deadline = interruptible_deadline(options.time_limit)
    log = destinations.new_log(deadline)
    from stprouter.solving.bound import bound
    from stprouter.views.progress import showing_progress

    if writes_lp:
        from stprouter.solving.model_files import check_lp_size

        with name_file_in_errors(box):
            check_lp_size(instance)
    with showing_progress(quiet) as watcher:
        result = bound(instance, options, deadline, watcher, log)

    warn(result.warnings[len(instance.warnings) :])  # The warnings about the input were shown above.
    try:
        if output:
            _write_bound(result, output, writes_lp)
        destinations.write_log(log, result)
    finally:  # The result must not be lost if the disk is full.
        if destinations.as_json:
            click.echo(json_text(result_data(result)), nl=False)
        else:
            click.echo(bound_text(instance.name, result))
    if verbose:
        say(statistics_text(result.statistics))
    return exit_code(result.status, deadline)


def _write_bound(result: Bound, output: Path, writes_lp: bool) -> None:
    """Write the bound or its LP. There is no LP if presolve has decided the instance, or if the time was too short."""
    from stprouter.formats.result_writer import write_result

    if writes_lp and result.lp_text is None:
        warn([f"{output} is not written, as no LP was solved"])
    else:
        write_result(result, output)
