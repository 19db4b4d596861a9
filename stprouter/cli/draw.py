from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from stprouter.cli import options as shared
from stprouter.model.box import Box
from stprouter.model.errors import InputError, printable
from stprouter.model.result import Result


@click.command("draw")
@click.argument("file", type=shared.PATH, metavar="BOX-OR-RESULT")
@click.option("-o", "--output", type=shared.PATH, metavar="FILE.svg", help="Write an SVG, and print nothing.")
@click.option("--prices", is_flag=True, help="Shade the congested places.")
@shared.model_options
def command(file: Path, output: Path | None, prices: bool, **given: Any) -> None:
    """Draw a box, a routing or a conflict.

    \b
    Example:
      stprouter draw result.json --prices -o routing.svg
    """
    from rich.console import Console

    from stprouter.formats.files import check_writable, naming, write_text
    from stprouter.formats.result_file import read_box_or_result
    from stprouter.views.scene import Scene, heat_of
    from stprouter.views.svg import svg_text
    from stprouter.views.terminal import print_picture

    subject = read_box_or_result(file, shared.take_model(given))
    if output:
        if output.suffix.lower() not in ("", ".svg"):
            raise InputError("pictures are written as .svg", str(output))
        shared.check_apart(output, file)
        check_writable(output)
    with naming(file):
        if isinstance(subject, Box) and subject.fewest_tracks:
            from stprouter.search.refusals.tracks import tracks_needed

            subject = subject.with_tracks(tracks_needed(subject))
        scene = Scene.of(subject)
        if prices:
            certificate = subject.certificate if isinstance(subject, Result) else None
            scene = replace(scene, heat=heat_of((certificate or {}).get("prices") or _find_prices(scene.box)))
    if prices and not scene.heat:
        click.echo("no place has a price, so nothing is shaded", err=True)
    if output:
        write_text(output, svg_text(scene))
    else:
        click.echo(printable(scene.caption))
        print_picture(scene, Console())


def _find_prices(box: Box) -> list[list[Any]]:
    from stprouter.search.congestion import congestion

    return congestion(box)
