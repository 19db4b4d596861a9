from pathlib import Path

import click

from stprouter.cli import options as shared
from stprouter.model.errors import InputError
from stprouter.views.messages import say, warn


@click.command("export")
@click.argument("result", type=shared.INPUT)
@click.option("-o", "--output", type=shared.OUTPUT, required=True, metavar="FILE.def|FILE.gds")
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
    from stprouter.formats.files import check_apart, descriptor, naming
    from stprouter.formats.result_file import read_result
    from stprouter.layout.gds import write_gds
    from stprouter.layout.geometry import lay_out
    from stprouter.layout.lefdef import write_def

    as_gds = output.suffix.lower() == ".gds"
    if not as_gds and output.suffix.lower() != ".def" and descriptor(output) is None:
        raise InputError("a layout is written as .def or .gds", str(output))
    check_apart(output, [result])
    if (layer_names if as_gds else gds_layers) is not None:
        warn(["--layer-names has no effect on GDSII" if as_gds else "--gds-layers has no effect on DEF"])
    names = None if layer_names is None else layer_names.replace(",", " ").split()
    try:
        numbers = None if gds_layers is None else [int(word) for word in gds_layers.split(",")]
    except ValueError:
        raise InputError("--gds-layers takes whole numbers, as in 1,2,3") from None
    with naming(result):
        warn((found := read_result(result)).box.warnings, result)
        layout = lay_out(found, pitch, width, names)
    written = write_gds(layout, output, numbers) if as_gds else write_def(layout, output)
    if written[1:] and written[1] != output.with_suffix(".lef"):
        warn([f"{output.with_suffix('.lef')} is left as it is, as stprouter didn't write it"])
    say(f"wrote {' and '.join(map(str, written))}")
