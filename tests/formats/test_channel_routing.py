"""A channel's routing in the courses' format is read with its rows, its vias and its faults."""

import random

import pytest

import stprouter
from benchmarks.grading import course_format_text
from stprouter.base.errors import InputError
from stprouter.checker.supplied_routing import check_routing
from stprouter.formats.channel_routing import parse_channel_routing
from stprouter.formats.result_reader import read_routing
from stprouter.views.pictures import content_of
from tests.helpers import box_of

PINS = "a b 0\n0 a b\n"
NET_A = ".begin a\n.V 0 1 3\n.H 0 1 1\n.V 1 0 1\n.end\n"
NET_B = ".begin b\n.V 1 2 3\n.H 1 2 2\n.V 2 0 2\n.end\n"
LEGAL = NET_A + NET_B
COST = 8  # two horizontal steps, two vertical steps between the tracks, and four vias


def channel(pins=PINS, **options):
    return box_of(pins, "channel.ch", **options)


def verdict_on(text, box=None):
    box = box or channel()
    return check_routing(box, parse_channel_routing(text, box))


def test_the_highest_track_becomes_the_first_row():
    routing = parse_channel_routing(LEGAL, channel())
    assert routing.tracks == 2
    assert routing.nets["b"][0] == [[1, 0, 0], [2, 0, 0]]


def test_the_steps_to_the_pins_cost_nothing():
    assert verdict_on(LEGAL).cost == COST


@pytest.mark.parametrize(
    "text",
    [
        LEGAL.lower(),
        LEGAL.replace(" ", "\t"),
        LEGAL.replace(".V 0 1 3", ".V 0 3 1"),
        LEGAL.replace(".V 0 1 3", ".V 0 1 2\n.V 0 2 3\n.V 0 1 3"),
        LEGAL.replace(".H 0 1 1", ".end a\n.begin a\n.H 0 1 1"),
        "# my router\n\n" + LEGAL.replace(".end", "  .END  # done"),
    ],
)
def test_the_spelling_and_the_splitting_of_wires_do_not_matter(text):
    assert verdict_on(text).cost == COST


def test_wires_of_one_net_that_cross_have_a_via():
    text = ".begin a\n.V 1 0 4\n.H 0 2 2\n.V 0 0 2\n.V 2 0 2\n.end"
    assert verdict_on(text, channel("0 a 0\na a a")).cost == 6 + 3


@pytest.mark.parametrize(("top", "tracks"), [(1, 1), (2, 1), (5, 4)])
def test_a_straight_wire_gives_the_number_of_tracks(top, tracks):
    box = channel("1 0\n1 0")
    text = f".begin 1\n.V 0 0 {top}\n.end"
    assert parse_channel_routing(text, box).tracks == tracks
    assert verdict_on(text, box).cost == tracks - 1


@pytest.mark.parametrize(("options", "tracks"), [({}, 2), ({"tracks": 4}, 4)])
def test_without_top_pins_the_tracks_are_those_of_the_box_or_else_those_in_use(options, tracks):
    box = channel("0 0 0\n1 0 1", **options)
    text = ".begin 1\n.V 0 0 2\n.H 0 2 2\n.V 2 0 2\n.end"
    assert parse_channel_routing(text, box).tracks == tracks
    assert verdict_on(text, box).cost == 6


@pytest.mark.parametrize("layers", ["v,h", "h,v,h", "v,v,h", "hv,hv"])
def test_the_wires_go_on_two_adjacent_layers_that_suit_them(layers):
    assert verdict_on(LEGAL, channel(layers=layers)).cost == COST


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        (".V 1 0 1", ".V 1 1 1", "net 'a': its wire at x = 1 stops at y = 1, short of its bottom pin at y = 0"),
        (".V 0 1 3", ".V 0 1 2", "net 'a': its wire at x = 0 stops at y = 2, short of its top pin at y = 3"),
        (".V 1 0 1", ".V 1 -1 1", "net 'a': its wire at x = 1 runs to y = -1, past the bottom pins at y = 0"),
        (".V 0 1 3", ".V 0 0 3", "net 'a': its wire at x = 0 runs into the bottom row, which has no pin there"),
        (".V 1 0 1", ".V 1 0 1\n.V 2 0 0", "net 'a': its wire at x = 2 runs into the bottom pin of net 'b'"),
        (".H 1 2 2", ".H 1 2 4", "net 'b': it has wire at x = 4, but the columns of the channel are 0 to 2"),
        (".H 1 2 2", ".H 1 2 2\n.V -1 1 2", "net 'b': it has wire at x = -1, but the columns of the channel"),
        (".H 1 2 2", ".H 1 3 2", "net 'b': it has a horizontal wire at y = 3, but the pins are at y = 0 and y = 3"),
        (".V 1 0 1", ".V 1 0 2", "[1, 0, 1] is shared by nets 'a' and 'b'; a node holds one net (y = 2 in the file)"),
        (NET_B, NET_B + ".begin c\n.end\n", "the box has no net 'c'"),
    ],
)
def test_one_wrong_wire_gives_one_fault(old, new, fault):
    (found,) = verdict_on(LEGAL.replace(old, new)).faults
    assert found.startswith(fault)


def test_one_wire_that_is_too_long_does_not_move_the_top_pins():
    text = ".begin 1\n.V 0 0 3\n.end\n.begin 2\n.V 1 0 3\n.end\n.begin 3\n.V 2 0 999999999\n.end"
    (fault,) = verdict_on(text, channel("1 2 3\n1 2 3")).faults
    assert fault == "net '3': its wire at x = 2 runs to y = 999999999, past the top pins at y = 3"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (".H 0 1 1", "line 1: expected `.begin` and the name of a net"),
        (".begin\n.end", "line 1: expected `.begin` and the name of a net"),
        (".begin a\n.begin b", "line 2: expected `.H`, `.V` or the `.end` of net 'a'"),
        (".begin a\n.end b", "line 2: expected `.H`, `.V` or the `.end` of net 'a'"),
        (".begin a\n\n.H 0 1\n.end", "line 3: expected `.H x_left y x_right` in whole numbers"),
        (".begin a\n.V 0 0.5 1\n.end", "line 2: expected `.V x y_bottom y_top` in whole numbers"),
        (".begin a\n.V 0 0 1", "the file ends before the `.end` of net 'a'"),
    ],
)
def test_a_syntax_error_names_its_line(text, message):
    with pytest.raises(InputError, match=message):
        parse_channel_routing(text, channel())


@pytest.mark.parametrize(
    ("box", "message"),
    [
        (box_of("top: a b 0\nleft: a b\nlayers: h,v"), "the instance is not a channel"),
        (box_of("T1 0 1\nT0 1 2\nB0 0 2\n1 2 0\n0 1 2\n", "steps.txt"), "this channel has steps"),
        (channel(layers="hv"), "needs a horizontal layer next to a vertical one"),
    ],
)
def test_an_instance_that_the_format_cannot_describe_is_refused(box, message):
    with pytest.raises(InputError, match=message):
        parse_channel_routing(LEGAL, box)


@pytest.mark.parametrize("seed", range(8))
def test_an_optimal_routing_keeps_its_tracks_and_its_cost_in_this_format(seed):
    rng = random.Random(seed)
    rows = [" ".join(rng.choices("0123", k=5)) + " 0" for _ in ("top", "bottom")]
    box = channel("\n".join(rows))
    result = stprouter.solve(box, threads=1)
    routing = parse_channel_routing(course_format_text(result), box)
    assert routing.tracks == result.tracks
    assert check_routing(box, routing).cost == result.cost


def test_a_start_and_a_picture_report_a_fault_outside_the_tracks(write):
    path = write("mine.txt", LEGAL.replace(".V 1 0 1", ".V 1 1 1"))
    (fault,) = stprouter.solve(channel(), start=path).start["faults"]
    assert "short of its bottom pin" in fault
    content = content_of(channel(), read_routing(path, channel()))
    assert content.faults == [fault]


def test_a_legal_start_is_compared_with_the_optimum(write):
    start = stprouter.solve(channel(), start=write("mine.txt", LEGAL)).start
    assert (start["tracks"], start["cost"], start["gain"]) == (2, COST, 0)
