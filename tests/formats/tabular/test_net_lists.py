"""A list with one net on each line is refused."""

import pytest

from stprouter import InputError
from tests.formats.helpers import lines
from tests.helpers import box_of

NET_LIST = "looks like a list with one net a line.*--format channel"


@pytest.mark.parametrize("name", ["n.txt", "n.ch", "n"])
@pytest.mark.parametrize(
    "text",
    [
        "NET 1 0 0 3 3 / NET 2 0 3 3 0",
        "net 1 1 1 2 2 / net 2 1 2 2 1",
        "net,a,0,0,3,3 / net,b,0,3,3,0",
        "net a: 0 0 3 3; / net b: 0 3 3 0;",
        "wire clk 0 0 1 3 3 1 / wire rst 0 3 1 3 0 1",
        "pin a 0 0 / pin a 3 3",
        "net a t0 b2 / net b t1 b3",
        "net a U1 U2 / net b U2 U3",
        "N a 0 0 3 3 / N b 0 3 3 0",
        "N 1 0 0 3 3 / N 2 0 3 3 0",
        "a 0 0 3 3 / b 0 3 3 0",
        "a 2 0 0 3 3 / b 2 0 3 3 0",
        "1: 0 0 3 3 / 2: 0 3 3 0",
        "1) 0 0 3 3 / 2) 0 3 3 0",
        "a = 0 0 3 3 / b = 0 3 3 0",
        "1 (0, 0) (3, 3) / 2 (0, 3) (3, 0)",
        "(0 0) (3 3) / (0 3) (3 0)",
        "[(0, 0), (3, 3)] / [(0, 3), (3, 0)]",
        "0,0 3,3 / 0,3 3,0",
        "1 0,0 3,3 / 2 0,3 3,0",
        "0 0 -> 3 3 / 0 3 -> 3 0",
        "a t0 b2 / b t1 b3",
        "1 T1 B3 / 2 T2 B1 / 3 T3 B2",
        "1 top 0 bottom 2 / 2 top 2 bottom 0",
        "a U1.Y U2.A / b U2.Y U3.A",
        "4 4 / net a 0 0 3 3 / net b 0 3 3 0 / net c 1 0 1 3 2 2",
        "a 0 0 3 3 / b 0 3 3 0 / c 1 0 1 3",
        "net a / 0 0 / 3 3 / net b / 0 3 / 3 0",
    ],
)
def test_a_list_of_nets_is_refused(text, name):
    with pytest.raises(InputError, match=NET_LIST):
        box_of(lines(text), name)


def test_numbered_nets_are_refused_unless_the_suffix_says_channel():
    text = lines("1 0 0 3 3 / 2 0 3 3 0")
    with pytest.raises(InputError, match=NET_LIST):
        box_of(text, "n.txt")
    assert box_of(text, "n.ch").width == 5
