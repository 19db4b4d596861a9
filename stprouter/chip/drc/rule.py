"""The interface of a design rule.

Each rule is a frozen dataclass in its own file under rules/, and has a line in the registry ``RULES``. An instance
holds the values of one LEF statement, and is stored in ``Layer.rules``. The LEF reader, the checker, the graph builder
and the patcher reach a rule through the members of ``Rule``.

Only ``check`` decides what is legal. The router enforces a rule in up to three steps:

1. Keep-outs remove from the routing graph what is illegal in any context.
2. Patches add metal to repair violations of a net with itself.
3. If a violation remains, the router raises the cost of the graph's edges at that place and reroutes their nets.


So a rule that depends on context, such as where a wire ends, needs no more than ``parse``, ``reach`` and ``check``.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np

from stprouter.chip.drc.markers import Markers
from stprouter.chip.drc.metal import Metal
from stprouter.chip.drc.patch_shapes import PatchProposal
from stprouter.chip.rects import Longs
from stprouter.chip.shapes import Shapes
from stprouter.chip.technology import Layer

if TYPE_CHECKING:
    from stprouter.chip.files.tokens import Tokens


@dataclass(frozen=True)
class Statement:
    """A statement in a LAYER of a LEF, as it is offered to the rules."""

    keyword: str  # Its first token, in upper case.
    tokens: Tokens  # The cursor, which stands just after the keyword.
    layer: Layer  # The layer as far as it has been read.
    unmodelled: list[str] = field(default_factory=list)  # A rule adds what it ignores, and the user is warned of it.

    def leading_size(self, keyword: str) -> int | None:
        """If the statement has this keyword, take the size that follows it and return it. Otherwise return None."""
        return self.tokens.size() if self.keyword == keyword else None


class LineEndZone(NamedTuple):
    """The space at the end of a wire in which another net's wire should not end."""

    ahead: int  # How far it extends along the track.
    aside: int  # How far it extends beyond each side of the wire.
    is_alongside: bool = False  # Whether it also holds for two ends that have passed each other on different tracks.


class Rule(ABC):
    """A design rule of one layer.

    ``check`` and ``patches`` are class methods that handle all layers at once, because a few large numpy operations
    are much faster than many small ones. They find the values of a layer through ``Layer.rules_of``. A rule must not
    relate shapes on different layers, because ``find_markers`` hands it a large design one layer at a time.
    """

    kind: ClassVar[str]  # The ``kind`` of its violations in ``check --json``. Several rules may share one.
    description: ClassVar[str]  # The words for a violation of that kind, as in "too close on metal1 at (3, 4)".
    always_applies: ClassVar[bool] = False  # Whether it is checked even if no LEF states it.
    allows_jogs: ClassVar[bool] = True  # Whether a wire on its layer may leave its track.

    @classmethod
    def parse(cls, statement: Statement) -> list[Rule] | None:
        """Read a statement up to its semicolon, and return the rules that it states.

        Return None if the statement is not a form of this rule. The reader then moves the cursor back and asks the
        next rule. A statement that no rule reads gets a warning.
        """
        return None

    @property
    def reach(self) -> int:
        """The interaction distance: shapes that are farther apart than this cannot violate the rule together."""
        return 0

    @property
    def depends_on_third_shape(self) -> bool:
        """Whether a shape of one net can cause a violation between two shapes of other nets."""
        return False

    @classmethod
    @abstractmethod
    def check(cls, metal: Metal) -> Markers:
        """Return a marker for each violation in which one of the checked shapes takes part."""

    def keepouts(self, shapes: Shapes) -> Longs:
        """Return for each shape on this rule's layer the distance that the shapes of other nets must keep.

        The graph builder derives blocked elements and conflict pairs from these distances. A keep-out may exclude
        only wiring that is always illegal, unless the rule ``is_conservative``.
        """
        return np.zeros(shapes.size, np.int64)

    def line_end_zone(self, wire_width: int) -> LineEndZone | None:
        """Return the zone that this rule keeps clear at the end of a wire of this width, if there is one.

        A wire on a track ends in the pad of a via, so the graph builder turns the zone into conflicts between vias.
        """
        return None

    @property
    def is_conservative(self) -> bool:
        """Whether its keep-outs or its zone may exclude legal wiring. A proof of infeasibility then leaves them out."""
        return False

    @property
    def max_keepout(self) -> int:
        """The largest distance that ``keepouts`` can return."""
        return 0

    @classmethod
    def patches(cls, markers: Markers, shapes: Shapes, layers: Sequence[Layer]) -> list[PatchProposal]:
        """Return rectangles of metal that might repair these violations.

        The patcher uses only those that belong to a net which it may change, and that keep clear of all other nets.
        """
        return []
