from pathlib import Path
from typing import Any

import click

from stprouter.cli import options as shared
from stprouter.cli.exits import exit_code, interruptible_deadline
from stprouter.model.options import RELAXATIONS, Options
from stprouter.views.messages import say, warn


@click.command("bound")
@click.argument("box", type=shared.INPUT)
@shared.json_option
@click.option("--relaxation", type=shared.choice(RELAXATIONS), help="[default: partition; tree with layers]")
@shared.limit_options
@shared.model_options
@shared.quiet_option
@shared.verbose_option
def command(box: Path, as_json: bool, quiet: bool, verbose: bool, **given: Any) -> int:
    """Compute a lower bound on the cost of every routing.

    \b
    Example:
      stprouter bound box.yaml --relaxation cut --json
    """
    from stprouter.formats.instance import read_instance
    from stprouter.formats.result_text import json_text, result_data
    from stprouter.views.summary import bound_text, statistics_text

    model, options = shared.take_model(given), Options(**given)
    instance = read_instance(box, model)
    warn(instance.warnings, box)
    deadline = interruptible_deadline(options.time_limit)
    from stprouter.solving.bound import bound
    from stprouter.views.progress import showing_progress

    with showing_progress(quiet) as watch:
        found = bound(instance, options, deadline, watch)
    warn(found.warnings[len(instance.warnings) :])
    click.echo(json_text(result_data(found)) if as_json else bound_text(instance.name, found), nl=not as_json)
    if verbose:
        say(statistics_text(found.statistics))
    return exit_code(found.status, deadline)
