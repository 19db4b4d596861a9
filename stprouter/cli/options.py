"""The options that commands share, each declared once."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from stprouter.base.errors import InputError
from stprouter.formats.files import STDIN, STDOUT
from stprouter.model.options import FORMATS, METHODS, MODELS, ModelOptions, Options

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

PATH = click.Path(path_type=Path, readable=False)  # the readers give the better message


class _PathOrStream(click.Path):
    def __init__(self, stream: Path) -> None:
        super().__init__(path_type=Path, readable=False)
        self.stream = stream

    def convert(self, value: Any, *context: Any) -> Any:
        return self.stream if value == "-" else super().convert(value, *context)


INPUT, OUTPUT = _PathOrStream(STDIN), _PathOrStream(STDOUT)


def choice(values: tuple[str, ...]) -> click.Choice[str]:
    return click.Choice(values, case_sensitive=False)


def _together(*decorators: Decorator) -> Decorator:
    def decorate(function: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object and nothing else.")
quiet_option = click.option("-q", "--quiet", is_flag=True, help="Show no progress and no picture.")
verbose_option = click.option("-v", "--verbose", is_flag=True, help="Show where the time went.")
time_option = click.option(
    "--time-limit", default=Options.time_limit, metavar="SECONDS", show_default=True, help="0 is none."
)
threads_option = click.option("--threads", type=int, metavar="N", help="Threads for one search.  [default: all cores]")
gap_option = click.option("--gap", default=Options.gap, metavar="FRACTION", help="Stop at this gap; 0.01 is 1 %.")
seed_option = click.option("--seed", default=Options.seed, metavar="N", help="The same seed gives the same routing.")
lef_option = click.option(
    "--lef", "lefs", type=PATH, multiple=True, metavar="FILE", help="A design's technology or cells; give each file."
)
box_option = click.option("--box", type=INPUT, metavar="BOX", help="The file is just a routing of this box.")
limit_options = _together(
    click.option("--solver", default=Options.solver, help="The LP solver: cbc, or another that PuLP finds."),
    time_option,
    threads_option,
)
search_options = _together(
    click.option("--method", type=choice(METHODS), default=Options.method, show_default=True),
    limit_options,
    gap_option,
    seed_option,
    click.option("--certify", is_flag=True, help="Spend the time that is left on a proof that `check` confirms."),
)
model_options = _together(
    click.option("--model", type=choice(MODELS), help="Override the file; manhattan is --layers h,v."),
    click.option("--layers", metavar="h,v,...", help="Each layer's direction, from layer 0 up: h, v or hv."),
    click.option("--via-cost", metavar="COST", help="The cost of a via."),
    click.option("--tracks", metavar="N|min", help="The tracks of a channel.  [default: min]"),
    click.option(
        "--format", type=choice(FORMATS), help="The box's format, where its suffix and content leave a doubt."
    ),
)


def one_stream(box: Path | None, routing: Path | None) -> None:
    if box is routing is STDIN:
        raise InputError("standard input can hold the box or the routing, but not both")


def take_model(given: dict[str, Any]) -> ModelOptions:
    """Remove the model options from a command's arguments."""
    return ModelOptions.parse(*(given.pop(key) for key in ("model", "layers", "via_cost", "tracks", "format")))
