"""How a search stands, for a box of a fixed size or for a channel whose tracks are free."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

from stprouter.channel.construction import ChannelRouting
from stprouter.engine.snapshot import SearchSnapshot
from stprouter.model.box import Instance


@dataclass(frozen=True)
class SolveSnapshot:
    """One moment of a search. Refuted findings are here only if they refute what the user asked for."""

    instance: Instance  # at the size that the findings are about
    search: SearchSnapshot | None
    tracks_lower_bound: int | None = None
    fewest_tracks: bool = False
    constructed: ChannelRouting | None = None  # a routing of the instance, which counts where the findings have none


class Search(Protocol):
    def solve(self) -> None: ...

    def read(self) -> SolveSnapshot:
        """Any thread may call this at any time."""
