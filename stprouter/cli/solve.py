"""The command `stprouter solve`, which routes one instance and reports what is proved about the routing."""

from pathlib import Path
from typing import Any

import click

from stprouter.base.errors import InputError
from stprouter.cli import options as shared
from stprouter.cli.destinations import Destinations, with_destinations
from stprouter.cli.exit_codes import ExitCode, exit_code
from stprouter.cli.signals import interruptible_deadline
from stprouter.formats.files import STDOUT, name_file_in_errors
from stprouter.model.box import Box, Instance, global_box
from stprouter.model.options import ModelOptions, Options
from stprouter.model.result import Result
from stprouter.views.messages import say, warn


@click.command("solve")
@click.argument("box", type=shared.INPUT)
@shared.output_option(
    "Write the result to this file, in the format of its suffix: .json, .yaml, .sol for the routing of a "
    "QOBLIB instance, .ost for the tree of a Steiner tree file, or .route for a global routing. `-o -` is the same "
    "as --json.  [default: no file]",
)
@click.option(
    "--start",
    type=shared.INPUT,
    metavar="ROUTING",
    help="Start from the routing in this file, and report how much it was improved. The result is never worse. If "
    "the routing is illegal, its faults are listed and it only serves as a hint.  [default: none]",
)
@shared.draw_option("If no routing exists, the picture shows the nets that are in conflict.")
@shared.json_option
@shared.log_option
@shared.method_option
@shared.lagrangian_option
@shared.cuts_option
@shared.solver_option
@shared.time_limit_option("End the command after about this many seconds, with the best routing found.")
@shared.threads_option("Search with this many threads. One and two give the same routing, and more may give another.")
@shared.gap_option
@shared.seed_option
@shared.certify_option
@shared.model_options
@click.option("-q", "--quiet", is_flag=True, help="Show no progress and no picture. Warnings are still shown.")
@shared.verbose_option
@with_destinations
def command(
    box: Path,
    start: Path | None,
    picture: Path | None,
    destinations: Destinations,
    model: ModelOptions,
    quiet: bool,
    verbose: bool,
    **search_options: Any,
) -> ExitCode:
    """Find an optimal routing, or prove that none exists.

    The status of the result is `optimal`, `feasible` (routed, but not proved optimal), `infeasible`, or `unknown`
    (neither routed nor proved infeasible).

    BOX is the instance: a box file in YAML or JSON, a switchbox, channel, maze or global routing instance in a format
    that --format lists, or a QOBLIB folder. `-` reads it from standard input.

    \b
    Examples:
      stprouter solve box.yaml --model manhattan -o result.json
      stprouter solve box.yaml --start mine.json
      stprouter solve box.yaml --draw routing.png
    """
    from stprouter.formats.instance import read_instance
    from stprouter.formats.result_writer import check_destination

    options = Options(**search_options)
    options.check_for_solve()
    shared.reject_two_stdin_inputs(box, start)
    instance = read_instance(box, model)
    start_routing = None
    if start:
        from stprouter.formats.result_reader import read_routing

        start_routing = read_routing(start, instance)
    warn(instance.warnings, box)
    output = destinations.output
    as_json = destinations.as_json
    if output:
        check_destination(output, instance)
    inputs = [*instance.files, start] if start else list(instance.files)
    destinations.check_log_file(inputs)
    if picture:
        _check_picture(picture, instance, inputs, destinations)

    deadline = interruptible_deadline(options.time_limit)
    log = destinations.new_log(deadline)
    from stprouter.solving.solve import solve
    from stprouter.views.progress import showing_progress

    with showing_progress(quiet) as watcher:
        formats = _output_formats(output, as_json)
        result = solve(instance, options, deadline, watcher, start_routing, formats=formats, log=log)

    warn(result.warnings[len(instance.warnings) :])  # The warnings about the input were shown above.
    picture_is_on_stdout = picture is not None and shared.is_stdout(picture)
    try:
        if output:
            _write_result(result, output)
        destinations.write_log(log, result)
        if picture:
            _write_picture(result, picture)
        if verbose:
            from stprouter.views.summary import statistics_text

            say(statistics_text(result.statistics))
        if not (as_json or quiet or picture_is_on_stdout):
            _print_picture(result, suggest_file=not picture)
    finally:
        # The result must not be lost if the disk is full. It comes last, so that no picture scrolls it away.
        _print_result(result, as_json, to_stderr=picture_is_on_stdout)
    return exit_code(result.status, deadline)


def _check_picture(picture: Path, instance: Instance, inputs: list[Path], destinations: Destinations) -> None:
    """Raise InputError now, before the search, if the picture cannot be drawn or must not be written."""
    from stprouter.views.pictures import check_drawable, check_picture_path

    check_picture_path(picture, inputs)
    other_outputs = [destinations.output, destinations.log_file, STDOUT if destinations.as_json else None]
    if any(other and other.resolve() == picture.resolve() for other in other_outputs):
        raise InputError("the picture needs a file of its own, apart from the result and the log", str(picture))
    with name_file_in_errors(picture):
        check_drawable(instance)


def _output_formats(output: Path | None, as_json: bool) -> list[str]:
    """Return the format of each copy of the result that will be written. The search reserves time for them."""
    formats = []
    if as_json:
        formats.append("json")
    if output:
        is_yaml = output.suffix.lower() in (".yaml", ".yml")
        formats.append("yaml" if is_yaml else "json")
    return formats


def _write_result(result: Result, output: Path) -> None:
    """Write the result to a file. A file that holds nothing but a routing is not written without one."""
    from stprouter.formats.result_writer import ROUTING_WRITERS, write_result

    if output.suffix.lower() in ROUTING_WRITERS and not (result.routed or result.overflow):
        say(f"{output} is not written, as there is no routing")
    else:
        write_result(result, output)


def _write_picture(result: Result, path: Path) -> None:
    from stprouter.views.pictures import content_of, picture_of, write_picture

    warn(write_picture(path, picture_of(content_of(result))), path)


def _print_result(result: Result, as_json: bool, to_stderr: bool) -> None:
    from stprouter.formats.result_writer import json_text, result_data

    if as_json:
        click.echo(json_text(result_data(result)), nl=False)
    else:
        from stprouter.views.summary import result_text

        click.echo(result_text(result), err=to_stderr)


def _print_picture(result: Result, suggest_file: bool) -> None:
    """Draw the result in the terminal, if its instance is a box and it has wires or a conflict to show.

    With `suggest_file`, a box that is too large for the terminal gets a line that names the option --draw.
    """
    from rich.console import Console

    from stprouter.views.content import PictureContent
    from stprouter.views.scene import Scene
    from stprouter.views.terminal import fits_terminal, picture_text

    box = global_box(result.box)
    if box:
        from stprouter.views.congestion import CongestionMap
        from stprouter.views.congestion_terminal import congestion_text

        if result.routed or result.overflow:
            click.echo(congestion_text(CongestionMap.of(box, result), Console()), color=True)
        return
    has_something_to_show = result.routed or result.partial or result.conflict
    if not isinstance(result.box, Box) or not has_something_to_show:
        return
    if fits_terminal(result.box):
        scene = Scene(PictureContent.of(result))
        click.echo(picture_text(scene, Console()), color=True)
    elif suggest_file:
        click.echo("Too large to show here: add --draw FILE.svg, .html, .png or .pdf for a picture.\n")
