import json
from pathlib import Path

import click

from stprouter.cli import options as shared


@click.command("generate")
@click.option("--width", type=click.IntRange(1), required=True, metavar="W", help="Columns.")
@click.option("--height", type=click.IntRange(1), required=True, metavar="H", help="Rows.")
@click.option("--nets", type=click.IntRange(0), required=True, metavar="N", help="Each has 2 to 4 pins.")
@click.option("--seed", default=0, metavar="N", help="The same seed gives the same box.")
@click.option("-o", "--output", type=shared.OUTPUT, metavar="FILE", help="[default: standard output]")
def command(width: int, height: int, nets: int, seed: int, output: Path | None) -> None:
    """Make a random box with pins on its sides. It need not be routable.

    \b
    Example:
      stprouter generate --width 12 --height 12 --nets 10 --seed 1 -o box.yaml
    """
    from stprouter.formats.boxfile import box_data, box_text
    from stprouter.formats.files import check_writable, write_text
    from stprouter.model.generate import random_box

    box = random_box(width, height, nets, seed)
    if output:
        check_writable(output)
        write_text(output, json.dumps(box_data(box)) + "\n" if output.suffix.lower() == ".json" else box_text(box))
    else:
        click.echo(box_text(box), nl=False)
