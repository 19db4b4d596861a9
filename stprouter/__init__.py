"""An exact switchbox router. The names in `__all__` are the public API; docs/python.md describes them."""

from stprouter.api import (
    bound,
    check,
    draw,
    export,
    load,
    load_result,
    most_violated_partition,
    network,
    route,
    save,
    solve,
)
from stprouter.base.errors import InputError
from stprouter.chip.result import RouteResult
from stprouter.model.box import Box, Network
from stprouter.model.progress import Progress
from stprouter.model.result import Bound, Result, Verdict

__version__ = "1.0.0"
__all__ = [
    "Bound",
    "Box",
    "InputError",
    "Network",
    "Progress",
    "Result",
    "RouteResult",
    "Verdict",
    "bound",
    "check",
    "draw",
    "export",
    "load",
    "load_result",
    "most_violated_partition",
    "network",
    "route",
    "save",
    "solve",
]
