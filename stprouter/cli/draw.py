from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from stprouter.base.errors import InputError, printable
from stprouter.cli import options as shared
from stprouter.cli.designs import is_design, load_design, refuse_for_designs
from stprouter.cli.exits import exit_code, interruptible_deadline
from stprouter.model.box import Instance
from stprouter.model.options import ModelOptions, Options
from stprouter.model.result import Result
from stprouter.views.messages import say, warn

if TYPE_CHECKING:
    from stprouter.views.scene import Scene
    from stprouter.views.story import Story

PRICE_SECONDS = 20.0


@click.command("draw")
@click.argument("file", type=shared.INPUT, metavar="BOX-RESULT-OR-DESIGN")
@shared.lef_option
@click.option("--window", metavar="X1,Y1,X2,Y2", help="Only this rectangle of a design, in microns.")
@shared.box_option
@click.option("-o", "--output", type=shared.OUTPUT, metavar="FILE", help="Write .svg or .html, and print nothing.")
@click.option("--prices", is_flag=True, help="Shade the congested places.")
@click.option("--time-limit", type=float, metavar="SECONDS", help=f"For finding prices.  [default: {PRICE_SECONDS:g}]")
@shared.model_options
@click.option("-q", "--quiet", is_flag=True, help="Show no progress.")
def command(
    file: Path,
    lefs: tuple[Path, ...],
    window: str | None,
    box: Path | None,
    output: Path | None,
    prices: bool,
    time_limit: float | None,
    quiet: bool,
    **given: Any,
) -> int:
    """Draw a box, a routing, a conflict or a design.

    \b
    Example:
      stprouter draw result.json --prices -o routing.svg
      stprouter draw --box box.yaml routing.json -o routing.html
      stprouter draw routed.def --lef tech.lef --window 10,20,42,60 -o window.svg
    """
    from stprouter.formats.files import naming
    from stprouter.views.pictures import check_picture, picture_of, write_picture
    from stprouter.views.scene import Scene
    from stprouter.views.svg import box_picture
    from stprouter.views.terminal import fits_terminal

    model = shared.take_model(given)
    if is_design(file, lefs):
        options = {
            "--box": box,
            "--prices": prices,
            "--time-limit": time_limit,
            "a model option": model != ModelOptions(),
        }
        refuse_for_designs(options)
        return _draw_design(file, lefs, window, output)
    if window:
        raise InputError("--window is for designs, which need --lef")
    seconds = Options(time_limit=PRICE_SECONDS if time_limit is None else time_limit).time_limit
    story, certificate = _read(file, box, model)
    if time_limit is not None and not prices:
        warn(["--time-limit has no effect without --prices"])
    if output:
        check_picture(output, [file, *story.instance.files])
    with naming(box or file):
        if output and not prices:
            write_picture(output, picture_of(story))
            return 0
        scene, code = Scene(story), 0
        if prices and (output or fits_terminal(scene.box)):
            if not certificate.get("prices"):
                certificate, code = _find_prices(story.instance, seconds, quiet)
            scene.shade(certificate)
            if not scene.heat:
                say("no place has a price, so nothing is shaded")
    write_picture(output, box_picture(scene)) if output else _print(scene)
    return code


def _read(file: Path, box: Path | None, model: ModelOptions) -> tuple[Story, dict[str, Any]]:
    """With the result's certificate."""
    from stprouter.engine.presolve.tracks import with_least_tracks
    from stprouter.formats.instance import read_instance
    from stprouter.formats.result_file import read_box_or_result, read_routing
    from stprouter.views.story import Story

    shared.one_stream(box, file)
    subject = read_instance(box, model) if box else read_box_or_result(file, model)
    warn((subject.box if isinstance(subject, Result) else subject).warnings, box or file)
    if isinstance(subject, Result):
        return Story.of(subject), subject.certificate or {}
    return Story.of_routing(subject, read_routing(file)) if box else Story.of(with_least_tracks(subject)), {}


def _print(scene: Scene) -> None:
    from rich.console import Console

    from stprouter.views.terminal import fits_terminal, picture_text

    click.echo(printable(scene.story.caption))
    if fits_terminal(scene.box):
        click.echo(picture_text(scene, Console()), nl=False, color=True)
    else:
        click.echo("Too large to show here: write it with -o FILE.svg, or -o FILE.html.")
    for note in scene.story.notes:
        click.echo(printable(note))


def _draw_design(file: Path, lefs: tuple[Path, ...], window: str | None, output: Path | None) -> int:
    from stprouter.chip.drc.report import check_design
    from stprouter.chip.request import parse_window
    from stprouter.chip.shapes import fixed_shapes
    from stprouter.formats.files import naming
    from stprouter.views.design_svg import design_picture
    from stprouter.views.pictures import check_picture, write_picture

    if not output:
        raise InputError("a design is drawn to a file: give -o FILE.svg, or -o FILE.html")
    frame = None if window is None else parse_window(window)
    check_picture(output, [file, *lefs])
    fixed = fixed_shapes(design := load_design(file, lefs))
    with naming(file):
        picture = design_picture(design, fixed, check_design(design, fixed), frame)
    write_picture(output, picture)
    return 0


def _find_prices(box: Instance, seconds: float, quiet: bool) -> tuple[dict[str, Any], int]:
    """The prices, and the exit code."""
    deadline = interruptible_deadline(seconds)
    from stprouter.solving.congestion import congestion
    from stprouter.views.progress import showing_progress

    with showing_progress(quiet) as watch:
        prices = congestion(box, deadline, watch)
    if deadline.stop_reason():
        say("the prices are those found before the " + ("interrupt" if deadline.requested_stop else "time limit"))
    return prices, exit_code("bounded", deadline)
