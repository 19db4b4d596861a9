"""The command `stprouter generate`, which writes a random switchbox."""

import json
from pathlib import Path

import click

from stprouter.cli import options as shared
from stprouter.formats.files import check_writable, write_text


@click.command("generate")
@click.option("--width", type=click.IntRange(1), required=True, metavar="N", help="Give the box this many columns.")
@click.option("--height", type=click.IntRange(1), required=True, metavar="N", help="Give the box this many rows.")
@click.option(
    "--nets",
    type=click.IntRange(0),
    required=True,
    metavar="N",
    help="Make this many nets, each with 2 to 4 pins. The sides have room for at most width + height nets.",
)
@click.option(
    "--seed",
    default=0,
    metavar="N",
    help="Seed the random choices with this integer. The same options and seed give the same box.  [default: 0]",
)
@shared.output_option(
    "Write the box to this file, as JSON if the suffix is .json and as YAML otherwise.  [default: standard output]",
)
def command(width: int, height: int, nets: int, seed: int, output: Path | None) -> None:
    """Make a random switchbox.

    The pins lie at random places on the four sides, so the box need not be routable.

    \b
    Example:
      stprouter generate --width 12 --height 12 --nets 10 --seed 1 -o box.yaml
    """
    from stprouter.formats.box_writer import box_data, box_text
    from stprouter.model.generate import random_box

    box = random_box(width, height, nets, seed)
    if not output:
        click.echo(box_text(box), nl=False)
        return
    check_writable(output)
    if output.suffix.lower() == ".json":
        write_text(output, json.dumps(box_data(box)) + "\n")
    else:
        write_text(output, box_text(box))
