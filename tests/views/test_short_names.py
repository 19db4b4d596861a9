"""The short labels of nets in a terminal."""

from hypothesis import given, strategies
from rich.cells import cell_len

from stprouter.views.short_names import short_names

AWKWARD_NAMES = strategies.lists(strategies.text("ab~2 é界\n", min_size=1, max_size=14), unique=True)
SAME_AT_BOTH_ENDS = ["top/alu/x/carry_out", "top/alu/y/carry_out", "top/alu/z/carry_out"]


@given(AWKWARD_NAMES, strategies.booleans())
def test_labels_are_distinct_and_fit_their_width(awkward_names, ascii_only):
    names = awkward_names + SAME_AT_BOTH_ENDS
    for width in (2, 10):
        labels = short_names(names, width, ascii_only).values()
        assert len(set(labels)) == len(names)
        assert max(map(cell_len, labels)) <= width
