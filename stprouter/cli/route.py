"""The command `stprouter route`, which does the detailed routing of a placed design in LEF and DEF."""

from __future__ import annotations

from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from stprouter.base.errors import InputError
from stprouter.cli import options as shared
from stprouter.cli.designs import load_design
from stprouter.cli.exit_codes import ExitCode, exit_code
from stprouter.cli.signals import interruptible_deadline
from stprouter.formats.files import name_file_in_errors
from stprouter.model.options import Options
from stprouter.views.messages import say, warn

if TYPE_CHECKING:
    from stprouter.chip.repair.job import Job
    from stprouter.chip.request import Request
    from stprouter.chip.result import RouteResult


@click.command("route")
@click.argument("design_file", type=shared.INPUT, metavar="DESIGN")
@shared.lef_option
@shared.output_option(
    "Write the routed design to this DEF file, which may be the input. It is written even after an interrupt, "
    "and is never worse than the input. `-` writes it to standard output.",
    required=True,
)
@click.option(
    "--window",
    metavar="X1,Y1,X2,Y2",
    help="Rip up and reroute all signal wires in this rectangle at the least cost, and change nothing outside it. "
    "Give two opposite corners, in microns.  [default: no window]",
)
@click.option(
    "--nets",
    metavar="PATTERN,...",
    multiple=True,
    help="Rip up and reroute these nets at the least cost, and move no others. Give names or shell patterns, as in "
    "'clk,data*'. The option may be repeated.  [default: any signal net may move]",
)
@click.option(
    "--improve",
    is_flag=True,
    help="Once the design has no open net and no violation, keep lowering its cost until the time limit. --window and "
    "--nets minimise the cost without this option.",
)
@click.option(
    "--routing-layers",
    metavar="FIRST,LAST",
    help="Put new wires only on the layers from FIRST to LAST, as in metal1,metal3.  [default: all layers, except a "
    "lowest one with ten times the resistance of the next]",
)
@click.option(
    "--via-cost",
    type=float,
    metavar="MICRONS",
    help="Charge each via as much as a wire of this length.  [default: twice the finest track pitch]",
)
@click.option(
    "--guides",
    type=shared.INPUT,
    metavar="FILE",
    help="Take the global routes of the open nets from these route guides, in the format of ISPD 2018 and OpenROAD.  "
    "[default: route them globally]",
)
@click.option(
    "--write-guides",
    type=shared.OUTPUT,
    metavar="FILE",
    help="Write route guides for all nets to this file, as soon as the global routing is done.  [default: no file]",
)
@click.option(
    "--scheduler",
    metavar="ADDRESS",
    help="Route the tiles of a large design on the Dask cluster whose scheduler has this address, as in "
    "tcp://HOST:8786. This needs the package `distributed`.  [default: route on this machine]",
)
@shared.draw_option("If no routing exists, the picture shows the pins and obstacles that are in conflict.")
@shared.json_option
@shared.time_limit_option("End the command after about this many seconds, with the best design found.")
@shared.gap_option
@shared.seed_option
@shared.threads_option("Search with this many threads, and route this many tiles at a time.")
@shared.quiet_option
@shared.verbose_option
def command(
    design_file: Path,
    lefs: tuple[Path, ...],
    output: Path,
    window: str | None,
    nets: tuple[str, ...],
    improve: bool,
    routing_layers: str | None,
    via_cost: float | None,
    guides: Path | None,
    write_guides: Path | None,
    scheduler: str | None,
    picture: Path | None,
    as_json: bool,
    quiet: bool,
    verbose: bool,
    **search_options: Any,
) -> ExitCode:
    """Route or repair a placed design in LEF and DEF.

    The command connects the open nets and repairs the violations of design rules. It moves other signal wires only
    where it must. The cost is the length of the signal wires plus the cost of their vias.

    DESIGN is a DEF file with placed cells, with or without wires. It may end in .gz, and `-` reads it from standard
    input.

    \b
    Examples:
      stprouter route placed.def --lef tech.lef -o routed.def
      stprouter route routed.def --lef tech.lef --window 10,20,42,60 -o new.def
    """
    from stprouter.chip.request import Request

    options = Options(**search_options)
    net_patterns = ",".join(nets) if nets else None
    request = Request.parse(window, net_patterns, improve, routing_layers, via_cost)
    request = replace(request, guides=guides, write_guides=write_guides, scheduler=scheduler)
    request.check_files(design_file, lefs, output)
    _check_outputs(output, picture, as_json, design_file, lefs)
    if write_guides and shared.is_stdout(write_guides) and (as_json or shared.is_stdout(output)):
        raise InputError("standard output can hold only one of the design, the guides and the JSON")

    from stprouter.chip.files.writing import write_design
    from stprouter.views.progress import showing_progress
    from stprouter.views.summary import statistics_text

    design = load_design(design_file, lefs)
    deadline = interruptible_deadline(options.time_limit)
    from stprouter.chip.route import route

    with showing_progress(quiet) as watcher, name_file_in_errors(design_file):
        job, result = route(design, request, options, deadline, watcher)

    warn(result.warnings[len(design.warnings) :])  # The warnings about the input were shown above.
    write_design(job.design, output)
    _print_result(design.name or design_file.name, result, request, output, as_json)
    if picture:
        _draw_result(picture, job, result, request)
    elif result.conflict and not quiet and not as_json:
        say("Add `--draw FILE.svg` for a picture of the conflict.")
    if verbose:
        say(statistics_text(result.statistics))
    return exit_code(result.status, deadline)


def _check_outputs(
    output: Path, picture: Path | None, as_json: bool, design_file: Path, lefs: tuple[Path, ...]
) -> None:
    """Raise InputError now, before the search, if an output cannot or must not be written."""
    from stprouter.views.pictures import check_picture_path

    if as_json and shared.is_stdout(output):
        raise InputError("standard output can hold the design or the JSON, but not both")
    if picture:
        check_picture_path(picture, [design_file, *lefs])


def _print_result(name: str, result: RouteResult, request: Request, output: Path, as_json: bool) -> None:
    """Print the result as JSON or as a summary. If a file went to standard output, use standard error."""
    from stprouter.formats.result_writer import json_text
    from stprouter.views.design_summary import route_text

    if as_json:
        click.echo(json_text(asdict(result)), nl=False)
    elif shared.is_stdout(output) or (request.write_guides and shared.is_stdout(request.write_guides)):
        say(route_text(name, result, request))
    else:
        click.echo(route_text(name, result, request))


def _draw_result(path: Path, job: Job, result: RouteResult, request: Request) -> None:
    """Write a picture of the routed design. With a window or a conflict, it shows only that part."""
    from stprouter.chip.routed_design import RoutedDesign
    from stprouter.views.pictures import write_picture
    from stprouter.views.route_picture import route_picture

    write_picture(path, route_picture(RoutedDesign.of(job, request), result))
