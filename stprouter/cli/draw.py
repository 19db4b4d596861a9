from pathlib import Path
from typing import Any

import click

from stprouter.cli import options as shared
from stprouter.cli.designs import is_design, load_design, refuse_for_designs
from stprouter.cli.exits import exit_code, interruptible_clock
from stprouter.model.box import Box, Instance
from stprouter.model.errors import InputError, printable
from stprouter.model.options import ModelOptions, Options
from stprouter.model.result import Result
from stprouter.views.messages import say, warn

PRICE_SECONDS = 20.0


@click.command("draw")
@click.argument("file", type=shared.INPUT, metavar="BOX-RESULT-OR-DESIGN")
@shared.lef_option
@click.option("--window", metavar="X1,Y1,X2,Y2", help="Only this rectangle of a design, in microns.")
@click.option("-o", "--output", type=shared.OUTPUT, metavar="FILE.svg", help="Write an SVG, and print nothing.")
@click.option("--prices", is_flag=True, help="Shade the congested places.")
@click.option("--time-limit", type=float, metavar="SECONDS", help=f"For finding prices.  [default: {PRICE_SECONDS:g}]")
@shared.model_options
@click.option("-q", "--quiet", is_flag=True, help="Show no progress.")
def command(
    file: Path,
    lefs: tuple[Path, ...],
    window: str | None,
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
      stprouter draw routed.def --lef tech.lef --window 10,20,42,60 -o window.svg
    """
    from rich.console import Console

    from stprouter.formats.files import naming, write_text
    from stprouter.formats.result_file import read_box_or_result
    from stprouter.views.pictures import check_picture
    from stprouter.views.scene import Scene
    from stprouter.views.svg import svg_text
    from stprouter.views.terminal import fits_terminal, picture_text

    model = shared.take_model(given)
    if is_design(file, lefs):
        refuse_for_designs({"--prices": prices, "--time-limit": time_limit, "a model option": model != ModelOptions()})
        return _draw_design(file, lefs, window, output)
    if window:
        raise InputError("--window is for designs, which need --lef")
    seconds = Options(time_limit=PRICE_SECONDS if time_limit is None else time_limit).time_limit
    subject, code = read_box_or_result(file, model), 0
    warn((subject.box if isinstance(subject, Result) else subject).warnings, file)
    if time_limit is not None and not prices:
        warn(["--time-limit has no effect without --prices"])
    if output:
        check_picture(output, [file])
    with naming(file):
        if isinstance(subject, Box) and subject.fewest_tracks:
            from stprouter.search.refusals.tracks import tracks_needed

            subject = subject.with_tracks(tracks_needed(subject))
        scene = Scene.of(subject)
    if not output and not fits_terminal(scene.box):
        click.echo(printable(scene.caption) + "\nToo large to show here: write it as SVG, with -o FILE.svg.")
        return code
    if prices:
        found = ((subject.certificate if isinstance(subject, Result) else None) or {}).get("prices")
        if not found:
            found, code = _find_prices(subject.box if isinstance(subject, Result) else subject, seconds, quiet)
        with naming(file):
            scene = scene.with_prices(found)
        if not scene.heat:
            say("no place has a price, so nothing is shaded")
    if output:
        write_text(output, svg_text(scene))
    else:
        click.echo(printable(scene.caption) + "\n" + picture_text(scene, Console()), nl=False, color=True)
    return code


def _draw_design(file: Path, lefs: tuple[Path, ...], window: str | None, output: Path | None) -> int:
    from stprouter.chip.checking.report import inspect
    from stprouter.chip.request import parse_window
    from stprouter.chip.shapes import fixed_shapes
    from stprouter.formats.files import naming
    from stprouter.views.design_svg import design_picture
    from stprouter.views.pictures import check_picture, write_picture

    if not output:
        raise InputError("a design is drawn to a file: give -o FILE.svg")
    frame = None if window is None else parse_window(window)
    check_picture(output, [file, *lefs])
    fixed = fixed_shapes(design := load_design(file, lefs))
    with naming(file):
        picture = design_picture(design, fixed, inspect(design, fixed), frame)
    write_picture(output, picture)
    return 0


def _find_prices(box: Instance, seconds: float, quiet: bool) -> tuple[list[list[Any]], int]:
    """The prices, and the exit code."""
    clock = interruptible_clock(seconds)
    from stprouter.search.congestion import congestion
    from stprouter.views.progress import showing_progress

    with showing_progress(quiet) as watch:
        prices = congestion(box, clock, watch)
    if clock.why():
        say("the prices are those found before the " + ("interrupt" if clock.halted else "time limit"))
    return prices, exit_code("bounded", clock)
