from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from stprouter.base.errors import InputError
from stprouter.cli import options as shared
from stprouter.cli.designs import load_design
from stprouter.cli.exits import exit_code, interruptible_deadline
from stprouter.model.options import Options
from stprouter.views.messages import say, warn

VIEW = 8  # pitches that a picture shows around a window or a conflict


@click.command("route")
@click.argument("design", type=shared.INPUT, metavar="DESIGN.def")
@shared.lef_option
@click.option("-o", "--output", type=shared.OUTPUT, required=True, metavar="OUT.def", help="The design, never worse.")
@click.option("--window", metavar="X1,Y1,X2,Y2", help="Reroute all signal wire in this rectangle, in microns.")
@click.option("--nets", metavar="PATTERN,...", multiple=True, help="Reroute these nets, and move no others.")
@click.option("--improve", is_flag=True, help="Once it is clean, lower its cost until the time limit.")
@click.option("--routing-layers", metavar="FIRST,LAST", help="The layers for new wire.")
@click.option("--via-cost", type=float, metavar="MICRONS", help="[default: twice the finest track pitch]")
@click.option("--draw", "picture", type=shared.OUTPUT, metavar="FILE", help="Draw the outcome, as .svg or .html.")
@shared.json_option
@shared.time_option
@shared.gap_option
@shared.seed_option
@shared.threads_option
@shared.quiet_option
@shared.verbose_option
def command(
    design: Path,
    lefs: tuple[Path, ...],
    output: Path,
    window: str | None,
    nets: tuple[str, ...],
    improve: bool,
    routing_layers: str | None,
    via_cost: float | None,
    picture: Path | None,
    as_json: bool,
    quiet: bool,
    verbose: bool,
    **given: Any,
) -> int:
    """Wire what is open in a placed design, and mend what breaks a rule.

    \b
    Example:
      stprouter route placed.def --lef tech.lef -o routed.def
      stprouter route routed.def --lef tech.lef --window 10,20,42,60 -o better.def
    """
    from stprouter.chip.request import Request
    from stprouter.formats.files import check_apart, check_writable, descriptor, naming
    from stprouter.formats.result_text import json_text
    from stprouter.views.pictures import check_picture

    options, request = (
        Options(**given),
        Request.parse(window, ",".join(nets) if nets else None, improve, routing_layers, via_cost),
    )
    piped = descriptor(output) == 1
    if piped and as_json:
        raise InputError("standard output can hold the design or the JSON, but not both")
    check_apart(output, lefs)
    check_writable(output)
    if picture:
        check_picture(picture, [design, *lefs])

    from stprouter.chip.files.writing import write_design
    from stprouter.views.design_summary import route_text
    from stprouter.views.progress import showing_progress
    from stprouter.views.summary import statistics_text

    loaded = load_design(design, lefs)  # Reading may wait for a pipe, so a signal must still end it at once.
    deadline = interruptible_deadline(options.time_limit)
    from stprouter.chip.route import route

    with showing_progress(quiet) as watch, naming(design):
        job, result = route(loaded, request, options, deadline, watch)
    warn(result.warnings[len(loaded.warnings) :])
    write_design(job.design, output)
    text = json_text(asdict(result)) if as_json else route_text(loaded.name or design.name, result, request)
    say(text) if piped else click.echo(text, nl=not as_json)
    if picture:
        from stprouter.views.design_svg import design_picture, view_of
        from stprouter.views.pictures import write_picture

        frame = view_of(request.window, result.conflict, VIEW * job.stack.pitch)
        write_picture(
            picture,
            design_picture(
                job.design, job.fixed, job.report, frame, result.conflict, result.reason, job.stack.via_cost
            ),
        )
    elif result.conflict and not (quiet or as_json):
        say("Add `--draw FILE.svg` for a picture of the conflict.")
    if verbose:
        say(statistics_text(result.statistics))
    return exit_code(result.status, deadline)
