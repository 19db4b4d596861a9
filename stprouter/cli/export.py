from pathlib import Path

import click

from stprouter.cli import options as shared
from stprouter.model.errors import InputError


@click.command("export")
@click.argument("result", type=shared.PATH)
@click.option("-o", "--output", type=shared.PATH, required=True, metavar="FILE.def|FILE.gds")
@click.option("--pitch", default=1.0, metavar="MICRONS", show_default=True, help="From track to track.")
@click.option("--width", type=float, metavar="MICRONS", help="Of a wire.  [default: half the pitch]")
@click.option("--layer-names", metavar="NAME,...", help="For DEF, from layer 0 up.  [default: metal1,...]")
@click.option("--gds-layers", metavar="N,...", help="For GDSII: metal, via, metal...  [default: 1,2,3,...]")
def command(
    result: Path, output: Path, pitch: float, width: float | None, layer_names: str | None, gds_layers: str | None
) -> None:
    """Write a layered routing as DEF with its LEF, or as GDSII.

    \b
    Example:
      stprouter export result.json -o box.def --pitch 0.46 --width 0.14 --layer-names met1,met2
    """
    from stprouter.formats.files import naming
    from stprouter.formats.result_file import read_result
    from stprouter.layout.gds import write_gds
    from stprouter.layout.geometry import lay_out
    from stprouter.layout.lefdef import write_def

    if output.suffix.lower() not in (".def", ".gds"):
        raise InputError("a layout is written as .def or .gds", str(output))
    shared.check_apart(output, result)
    names = None if layer_names is None else layer_names.replace(",", " ").split()
    try:
        numbers = None if gds_layers is None else [int(word) for word in gds_layers.split(",")]
    except ValueError:
        raise InputError("--gds-layers takes whole numbers, as in 1,2,3") from None
    with naming(result):
        layout = lay_out(read_result(result), pitch, width, names)
    written = write_def(layout, output) if output.suffix.lower() == ".def" else write_gds(layout, output, numbers)
    click.echo(f"wrote {' and '.join(map(str, written))}", err=True)
