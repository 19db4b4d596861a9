"""The command `stprouter export`, which turns a routing with layers into a layout in DEF or GDSII."""

from pathlib import Path

import click

from stprouter.cli import options as shared
from stprouter.formats.files import check_not_an_input, name_file_in_errors
from stprouter.views.messages import say, warn


@click.command("export")
@click.argument("result_file", type=shared.INPUT, metavar="RESULT")
@click.option(
    "-o",
    "--output",
    type=shared.OUTPUT,
    required=True,
    metavar="FILE",
    help="Write the layout to this file. The suffix .def gives DEF, with a LEF file beside it. The suffix .gds gives "
    "GDSII, which needs the package gdstk. `-` writes DEF to standard output.",
)
@click.option(
    "--pitch",
    metavar="MICRONS,...",
    help="Set the distance from one track to the next. Give one value for all layers, or one for each layer."
    "  [default: 1]",
)
@click.option(
    "--width",
    metavar="MICRONS,...",
    help="Set the width of a wire. Give one value for all layers, or one for each layer.  [default: half the pitch]",
)
@click.option(
    "--layer-names",
    metavar="NAME,...",
    help="Name the metal layers in DEF, from layer 0 up.  [default: metal1,metal2,...]",
)
@click.option(
    "--cut-names",
    metavar="NAME,...",
    help="Name the cut layers in DEF, one between each two metal layers.  [default: via1,via2,...]",
)
@click.option(
    "--via-names",
    metavar="NAME,...",
    help="Name the via definitions in DEF, one for each cut layer.  [default: VIA1_2,VIA2_3,...]",
)
@click.option(
    "--gds-layers",
    metavar="N[/TYPE],...",
    help="Number the layers in GDSII from the bottom up, in the order metal, via, metal and so on. N is the layer "
    "number and TYPE is its datatype.  [default: 1,2,3,... with datatype 0]",
)
def command(result_file: Path, output: Path, **style_options: str | None) -> None:
    """Write a routing as a layout, in DEF or GDSII.

    RESULT is a result of `stprouter solve` that has a routing with layers. `-` reads it from standard input.

    \b
    Examples:
      stprouter export result.json -o box.def --pitch 0.34,0.46 --width 0.14
      stprouter export result.json -o box.def --layer-names met1,met2
      stprouter export result.json -o box.gds --gds-layers 68/20,68/44,69/20
    """
    from stprouter.formats.result_reader import read_result
    from stprouter.layout.export import applicable_options, write_layout
    from stprouter.layout.geometry import lay_out
    from stprouter.layout.process import ExportOptions

    style, warnings = applicable_options(ExportOptions(**style_options), output)
    warn(warnings)
    check_not_an_input(output, [result_file])
    with name_file_in_errors(result_file):
        result = read_result(result_file)
        warn(result.box.warnings, result_file)
        layout = lay_out(result, style)

    written = write_layout(layout, output)
    usual_lef = output.with_suffix(".lef")
    if len(written) > 1 and written[1] != usual_lef:
        warn([f"{usual_lef} is left as it is, as stprouter didn't write it"])
    say("wrote " + " and ".join(map(str, written)))
