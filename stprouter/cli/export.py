"""The command `stprouter export`, which writes a routing as a layout, or an instance as an integer program."""

from pathlib import Path

import click

from stprouter.base.errors import InputError
from stprouter.cli import options as shared
from stprouter.formats.files import check_not_an_input, check_writable, name_file_in_errors, write_text
from stprouter.model.options import ModelOptions
from stprouter.model.result import Result
from stprouter.views.messages import say, warn


@click.command("export")
@click.argument("result_file", type=shared.INPUT, metavar="RESULT|BOX")
@shared.output_option(
    "Write to this file. The suffix .def gives DEF, with a LEF file beside it. The suffix .gds gives "
    "GDSII, which needs the package gdstk. The suffixes .lp and .mps give the integer program. `-` writes DEF to "
    "standard output.",
    required=True,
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
@shared.model_options
def command(result_file: Path, output: Path, model: ModelOptions, **style_options: str | None) -> None:
    """Write a routing as a layout, or a box as an integer program.

    RESULT is a result of `stprouter solve` that has a routing with layers. `-` reads it from standard input.

    For an LP or MPS file, give an instance as BOX. The optimum of that program is the cost of an optimal routing.

    \b
    Examples:
      stprouter export result.json -o box.def --pitch 0.34,0.46 --width 0.14
      stprouter export result.json -o box.def --layer-names met1,met2
      stprouter export result.json -o box.gds --gds-layers 68/20,68/44,69/20
      stprouter export box.yaml --model manhattan -o box.lp
    """
    from stprouter.formats.result_writer import MODEL_SUFFIXES

    if output.suffix.lower() in MODEL_SUFFIXES:
        given = [name.replace("_", "-") for name, value in style_options.items() if value is not None]
        warn([f"--{name} has no effect on an integer program" for name in given])
        _export_integer_program(result_file, output, model)
    elif model != ModelOptions():
        raise InputError("the model options don't apply to a result, which holds its box; they are for .lp and .mps")
    else:
        _export_layout(result_file, output, style_options)


def _export_integer_program(file: Path, output: Path, model: ModelOptions) -> None:
    """Write the integer program of an instance, or of the instance in a result."""
    from stprouter.formats.result_reader import read_box_or_result

    subject = read_box_or_result(file, model)
    instance = subject.box if isinstance(subject, Result) else subject
    check_not_an_input(output, [file, *instance.files])
    check_writable(output)
    from stprouter.solving.model_files import integer_program_text

    warnings = list(instance.warnings)
    with name_file_in_errors(file):
        text = integer_program_text(instance, output.suffix.lower(), warnings)
    warn(warnings, file)
    write_text(output, text)
    say(f"wrote {output}")


def _export_layout(result_file: Path, output: Path, style_options: dict[str, str | None]) -> None:
    """Write the routing of a result as DEF or GDSII."""
    from stprouter.formats.result_reader import read_result
    from stprouter.layout.export import applicable_options, write_layout
    from stprouter.layout.geometry import lay_out
    from stprouter.layout.process import ExportOptions

    export_options, warnings = applicable_options(ExportOptions(**style_options), output)
    warn(warnings)
    check_not_an_input(output, [result_file])
    with name_file_in_errors(result_file):
        result = read_result(result_file)
        warn(result.box.warnings, result_file)
        layout = lay_out(result, export_options)

    written = write_layout(layout, output)
    usual_lef = output.with_suffix(".lef")
    if len(written) > 1 and written[1] != usual_lef:
        warn([f"{usual_lef} is left as it is, as stprouter didn't write it"])
    say("wrote " + " and ".join(map(str, written)))
