"""The reports that a search sends while it runs."""

from collections.abc import Callable
from typing import NamedTuple


class Progress(NamedTuple):
    """The state of a running search, as it is passed to the callbacks `on_progress` and `stop_when`.

    A figure is None while it is unknown. Only `seconds`, `cost`, `lower_bound` and `tracks` are part of the public API.

    Attributes:
        stage: The name of the current phase of the search.
        seconds: The time since the start of the run.
        cost: The cost of the incumbent, which is the best routing found so far.
        lower_bound: The best lower bound on the cost that has been proved so far.
        tracks: The number of tracks, for a channel.
        overlaps: The least overflow that has been reached, while a design has no legal routing yet.
        overflow: The same for a global routing instance.
        tiles: The windows that a pass over the tiles of a design has finished, and all its windows, as in "12/49".
        opens: The number of open nets that a design has left.
        violations: The number of violations that it has left.
    """

    stage: str
    seconds: float
    cost: float | None = None
    lower_bound: float | None = None
    tracks: int | None = None
    overlaps: int | None = None
    overflow: int | None = None
    tiles: str | None = None
    opens: int | None = None
    violations: int | None = None


Watcher = Callable[[Progress], None]
