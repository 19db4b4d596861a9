from pathlib import Path

import click

from stprouter.cli import options as shared
from stprouter.views.messages import say, warn


@click.command("export")
@click.argument("result", type=shared.INPUT)
@click.option("-o", "--output", type=shared.OUTPUT, required=True, metavar="FILE.def|FILE.gds")
@click.option("--pitch", metavar="MICRONS,...", help="From track to track, for all layers or each.  [default: 1]")
@click.option("--width", metavar="MICRONS,...", help="Of a wire, likewise.  [default: half the pitch]")
@click.option("--layer-names", metavar="NAME,...", help="For DEF, from layer 0 up.  [default: metal1,...]")
@click.option("--cut-names", metavar="NAME,...", help="For DEF: the layers between them.  [default: via1,...]")
@click.option("--via-names", metavar="NAME,...", help="For DEF: the vias.  [default: VIA1_2,...]")
@click.option("--gds-layers", metavar="N[/TYPE],...", help="For GDSII: metal, via, metal...  [default: 1,2,3,...]")
def command(result: Path, output: Path, **given: str | None) -> None:
    """Write a layered routing as DEF with its LEF, or as GDSII.

    \b
    Example:
      stprouter export result.json -o box.def --pitch 0.34,0.46 --width 0.14 --layer-names met1,met2
      stprouter export result.json -o box.gds --gds-layers 68/20,68/44,69/20
    """
    from stprouter.formats.files import check_apart, naming
    from stprouter.formats.result_file import read_result
    from stprouter.layout.export import used_style, write_layout
    from stprouter.layout.geometry import lay_out
    from stprouter.layout.process import Style

    style, warnings = used_style(Style(**given), output)
    warn(warnings)
    check_apart(output, [result])
    with naming(result):
        warn((found := read_result(result)).box.warnings, result)
        layout = lay_out(found, style)
    written = write_layout(layout, output)
    if written[1:] and written[1] != output.with_suffix(".lef"):
        warn([f"{output.with_suffix('.lef')} is left as it is, as stprouter didn't write it"])
    say(f"wrote {' and '.join(map(str, written))}")
