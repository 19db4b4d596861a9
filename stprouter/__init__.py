"""An exact VLSI router, which solves routing as a Steiner tree packing problem.

It finds a routing of least cost and proves a lower bound, or it proves that no routing exists:

    import stprouter

    result = stprouter.solve("instances/first.yaml", time_limit=30)
    print(result.status, result.cost, result.lower_bound)

`load` and `network` create instances, and `solve`, `bound` and `check` work on them. `save`, `draw` and `export` write
results, and `route` routes a placed design in LEF and DEF.

The names in `__all__` are the public API, which docs/python.md describes. All submodules are private.
"""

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
from stprouter.model.inequality import Inequality
from stprouter.model.progress import Progress
from stprouter.model.result import Bound, Result, Verdict

__version__ = "1.0.0"
__all__ = [
    "Bound",
    "Box",
    "Inequality",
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
