"""The options and the types of path that several commands share.

The description of an option explains each of its values, and ends with its default. We write the default into the
text, because click cannot show one that is only known when the command runs, such as the number of cores.
"""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from stprouter.base.errors import InputError
from stprouter.formats.files import STDIN, STDOUT, file_descriptor
from stprouter.model.options import CUT_CLASSES, FORMATS, METHODS, MODELS, ModelOptions, Options, parse_cut_classes

Callback = Callable[..., Any]
Decorator = Callable[[Callback], Callback]


class _PathOrStream(click.Path):
    """A path for which `-` stands for a standard stream."""

    def __init__(self, stream: Path) -> None:
        super().__init__(path_type=Path, readable=False)
        self.stream = stream

    def convert(self, value: Any, *context: Any) -> Any:
        if value == "-":
            return self.stream
        return super().convert(value, *context)


# Click doesn't test whether these paths are readable, because our readers give a better message.
PATH = click.Path(path_type=Path, readable=False)
INPUT = _PathOrStream(STDIN)
OUTPUT = _PathOrStream(STDOUT)


def is_stdout(path: Path) -> bool:
    """Return whether the path stands for standard output, as `-`, /dev/stdout and /dev/fd/1 do."""
    return file_descriptor(path) == 1


def reject_two_stdin_inputs(box: Path | None, routing: Path | None) -> None:
    """Raise InputError if both the box and the routing are to be read from standard input."""
    if box is STDIN and routing is STDIN:
        raise InputError("standard input can hold the box or the routing, but not both")


def output_option(description: str, required: bool = False) -> Decorator:
    """Return the option `-o FILE`. The description says what this command writes there."""
    return click.option("-o", "--output", type=OUTPUT, required=required, metavar="FILE", help=description)


def time_limit_option(description: str) -> Decorator:
    """Return the option `--time-limit`. The description says what the limit applies to in this command."""
    return click.option(
        "--time-limit",
        default=Options.time_limit,
        metavar="SECONDS",
        help=f"{description} 0 means no limit.  [default: {Options.time_limit:g}]",
    )


def threads_option(description: str, default: str = "all cores") -> Decorator:
    """Return the option `--threads`. The arguments are its description and its default, both in words."""
    return click.option("--threads", type=int, metavar="N", help=f"{description}  [default: {default}]")


def draw_option(description: str) -> Decorator:
    """Return the option `--draw`. The description says what the picture shows if there is no routing."""
    return click.option(
        "--draw",
        "picture",
        type=OUTPUT,
        metavar="PICTURE",
        help=f"Draw the outcome to this .svg, .html, .png or .pdf file. {description}  [default: no picture]",
    )


json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print the result as one JSON object, in place of the summary."
)
quiet_option = click.option("-q", "--quiet", is_flag=True, help="Show no progress. Warnings are still shown.")
verbose_option = click.option(
    "-v", "--verbose", is_flag=True, help="Also show statistics: the time of each phase, and what it found."
)
method_option = click.option(
    "--method",
    type=click.Choice(METHODS, case_sensitive=False),
    default=Options.method,
    metavar="NAME",
    help="Choose how to search. `auto` picks the exact methods that suit the instance. `branch-and-cut` closes "
    "with linear programs any gap that the Lagrangian bound leaves. `heuristic` runs no exact search, so it may end "
    "without a proof."
    f"  [default: {Options.method}]",
)
solver_option = click.option(
    "--solver",
    default=Options.solver,
    metavar="NAME",
    help="Solve linear programs with this solver. `cbc` comes with stprouter. Any other solver that PuLP finds also "
    f"works, such as `highs` after `pip install highspy`.  [default: {Options.solver}]",
)
gap_option = click.option(
    "--gap",
    default=Options.gap,
    metavar="FRACTION",
    help="Stop once the optimality gap, (cost - lower bound) / cost, is at most this. 0 asks for a proof of "
    f"optimality, 0.01 allows 1 %, and 1 accepts the first routing.  [default: {Options.gap:g}]",
)
seed_option = click.option(
    "--seed",
    default=Options.seed,
    metavar="N",
    help="Seed the random choices with this integer. The same input, options and seed give the same routing, if the "
    f"search ends before its time limit.  [default: {Options.seed}]",
)
certify_option = click.option(
    "--certify",
    is_flag=True,
    help="If the proof came from a search, spend the remaining time on a certificate for it, which `stprouter check` "
    "can verify without a solver.",
)
lagrangian_option = click.option(
    "--no-lagrangian",
    "lagrangian",
    is_flag=True,
    callback=lambda context, parameter, is_given: not is_given,
    help="Take every bound from the cutting-plane LP, as the published branch-and-cut does. This is much slower. "
    "In `solve`, it needs `--method branch-and-cut`.",
)
cuts_option = click.option(
    "--cuts",
    metavar="CLASS,...",
    callback=lambda context, parameter, text: None if text is None else parse_cut_classes(text),
    help=f"Separate only these classes of inequalities: {', '.join(CUT_CLASSES)}. Steiner cuts (`cut`) are always "
    "on.  [default: all for `solve --method branch-and-cut`, and those of the relaxation for `bound`]",
)
log_option = click.option(
    "--log",
    "log_file",
    type=PATH,
    metavar="FILE.csv",
    help="Write a table with a row for each cutting-plane LP, and for each better bound or routing. `stprouter draw` "
    "plots it.  [default: no log]",
)
lef_option = click.option(
    "--lef",
    "lefs",
    type=PATH,
    multiple=True,
    metavar="FILE",
    help="Read the technology or the cells of a design from this LEF file. A design needs at least one. Repeat the "
    "option for each file, in any order.  [default: none]",
)
box_option = click.option(
    "--box",
    type=INPUT,
    metavar="BOX",
    help="Read the instance from BOX, and take only the routing from FILE. Use this for a routing that another "
    "program made.  [default: the instance in FILE]",
)

_MODEL_OPTIONS = (
    click.option(
        "--model",
        type=click.Choice(MODELS, case_sensitive=False),
        metavar="NAME",
        help="Choose the routing model. `knock-knee` has no layers: nets may share nodes, and compete for edges. "
        "`manhattan` is short for `--layers h,v`.  [default: the model of the box]",
    ),
    click.option(
        "--layers",
        metavar="DIRECTION,...",
        help="Route on layers, where each node belongs to one net. Give the direction of each layer, from layer 0 up: "
        "`h` is horizontal, `v` is vertical, and `hv` allows both.  [default: the layers of the box]",
    ),
    click.option(
        "--via-cost",
        metavar="COST",
        help="Charge this for each via, where an ordinary edge costs 1. The box must have layers."
        "  [default: the via cost of the box, or else 1]",
    ),
    click.option(
        "--tracks",
        metavar="N|min",
        help="Give a channel N tracks. `min` asks for the fewest tracks, and then for the least cost with that many."
        "  [default: min]",
    ),
    click.option(
        "--format",
        type=click.Choice(FORMATS, case_sensitive=False),
        metavar="NAME",
        help="Read the box in this format. `yaml` and `json` are stprouter's box file. `rows` has a line for each "
        "side, `columns` has a line for each column, and `channel` is either. `csv` and `tsv` are the same with "
        "commas or tabs. `sb` is a switchbox in six lines. `stepped` is a channel with uneven sides. `infile` is a "
        "maze on one layer, and `grid` is a maze on two layers with its .nl netlist. `stp` is a Steiner tree "
        "problem from SteinLib or PACE, and `global` is a global routing problem."
        "  [default: detected from the suffix and the content]",
    ),
)


def model_options(callback: Callback) -> Callback:
    """Add the options that override the routing model of a box to a command.

    The command receives them as one argument, `model`, of the type `ModelOptions`.
    """

    @functools.wraps(callback)
    def parse_and_call(
        model: str | None,
        layers: str | None,
        via_cost: str | None,
        tracks: str | None,
        format: str | None,
        **other_arguments: Any,
    ) -> Any:
        return callback(model=ModelOptions.parse(model, layers, via_cost, tracks, format), **other_arguments)

    decorated: Callback = parse_and_call
    for option in reversed(_MODEL_OPTIONS):
        decorated = option(decorated)
    return decorated
