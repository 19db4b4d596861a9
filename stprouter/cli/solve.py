from pathlib import Path
from typing import Any

import click

from stprouter.cli import options as shared
from stprouter.cli.exits import exit_code, interruptible_deadline
from stprouter.model.box import Box
from stprouter.model.options import Options
from stprouter.model.result import Result
from stprouter.views.messages import say, warn


@click.command("solve")
@click.argument("box", type=shared.INPUT)
@click.option("-o", "--output", type=shared.OUTPUT, metavar="FILE", help="Write it as .json, .yaml or .sol.")
@click.option("--start", type=shared.INPUT, metavar="ROUTING", help="Begin from this routing, and grade it.")
@shared.json_option
@shared.search_options
@shared.model_options
@shared.quiet_option
@shared.verbose_option
def command(
    box: Path, output: Path | None, start: Path | None, as_json: bool, quiet: bool, verbose: bool, **given: Any
) -> int:
    """Find the shortest routing and prove it, or say why there is none.

    BOX is a box file, a channel, an .sb file or a QOBLIB folder; - is standard input.

    \b
    Example:
      stprouter solve box.yaml --model manhattan -o result.json
      stprouter solve box.yaml --start mine.json
    """
    from stprouter.formats.files import descriptor
    from stprouter.formats.instance import read_instance
    from stprouter.formats.result_file import read_routing
    from stprouter.formats.result_text import check_destination, json_text, result_data, write_result
    from stprouter.views.summary import result_text, statistics_text

    model, options = shared.take_model(given), Options(**given)
    shared.one_stream(box, start)
    instance, routing = read_instance(box, model), read_routing(start) if start else None
    warn(instance.warnings, box)
    if output and descriptor(output) == 1 and not output.suffix:
        output, as_json = None, True
    if output:
        check_destination(output, instance)
    deadline = interruptible_deadline(options.time_limit)
    from stprouter.solving.solve import solve
    from stprouter.views.progress import showing_progress

    formats = ["json"] if as_json else []
    if output:
        formats.append("yaml" if output.suffix.lower() in (".yaml", ".yml") else "json")
    with showing_progress(quiet) as watch:
        result = solve(instance, options, deadline, watch, routing, formats=formats)
    warn(result.warnings[len(instance.warnings) :])
    try:
        if output and (result.routed or output.suffix.lower() != ".sol"):
            write_result(result, output)
        elif output:
            say(f"{output} is not written, as there is no routing")
    finally:  # a full disk must not cost the answer
        click.echo(json_text(result_data(result)) if as_json else result_text(result), nl=not as_json)
    if verbose:
        say(statistics_text(result.statistics))
    if not as_json and not quiet:
        _show_picture(result)
    return exit_code(result.status, deadline)


def _show_picture(result: Result) -> None:
    from rich.console import Console

    from stprouter.views.scene import Scene
    from stprouter.views.story import Story
    from stprouter.views.terminal import fits_terminal, picture_text

    box = result.box
    if isinstance(box, Box) and (result.routed or result.partial or result.conflict):
        click.echo()
        if fits_terminal(box):
            click.echo(picture_text(Scene(Story.of(result)), Console()), nl=False, color=True)
        else:
            click.echo("Too large to show here: write the result with -o, and use `stprouter draw RESULT -o FILE.svg`.")
