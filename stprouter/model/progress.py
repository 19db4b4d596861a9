"""The reports that a search sends while it runs."""

from collections.abc import Callable
from typing import NamedTuple


class Progress(NamedTuple):
    """The state of a running search, as it is passed to the callbacks `on_progress` and `stop_when`.

    A figure is None while it is unknown. `stage`, `overlaps` and `overflow` are not part of the public API.

    Attributes:
        stage: The name of the current phase of the search.
        seconds: The time since the start of the run.
        cost: The cost of the incumbent, which is the best routing found so far.
        lower_bound: The best lower bound on the cost that has been proved so far.
        tracks: The number of tracks, for a channel.
        overlaps: The least overflow that has been reached, while a design has no legal routing yet.
        overflow: The same for a global routing instance.
    """

    stage: str
    seconds: float
    cost: float | None = None
    lower_bound: float | None = None
    tracks: int | None = None
    overlaps: int | None = None
    overflow: int | None = None


Watcher = Callable[[Progress], None]
