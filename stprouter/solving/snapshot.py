"""What is known about the user's instance at one moment."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from stprouter.engine.snapshot import SearchSnapshot
from stprouter.model.box import Instance

if TYPE_CHECKING:
    from stprouter.channel.construction import ChannelRouting


@dataclass(frozen=True)
class SolveSnapshot:
    """The state of a solve. A channel has one search for each number of tracks, and this holds the one to report.

    `search` is infeasible only if that refutes what the user asked for.
    """

    instance: Instance  # with the number of tracks that `search` is about
    search: SearchSnapshot | None  # None until the graph has been built
    tracks_lower_bound: int | None = None
    fewest_tracks: bool = False  # the number of tracks was free
    constructed: ChannelRouting | None = None  # a routing of the instance, which counts if `search` has no incumbent

    @property
    def has_result(self) -> bool:
        """Whether there is a routing, or a proof that there is none."""
        if self.constructed:
            return True
        return self.search is not None and (self.search.incumbent is not None or self.search.is_infeasible)
