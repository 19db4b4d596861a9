"""`stprouter check` on routings from other programs, and on designs."""

import json

from tests.chip.designs import LEF_FILE, adder, stripped, with_wire
from tests.helpers import run

CHANNEL = "1 0\n1 0\n"  # One net runs down the first column.


def vertical_wire(first_y, last_y):
    """Return the text of a routing whose only wire runs down the first column, on the vertical layer."""
    return json.dumps({"nets": {"1": [[[0, first_y, 1], [0, last_y, 1]]]}})


def test_a_valid_routing_is_confirmed_with_its_cost(write):
    process = run("check", "--box", write("box.ch", CHANNEL), write("routing.json", vertical_wire(0, 2)))
    assert process.stdout.startswith("confirmed: the routing is valid and costs 2")


def test_a_missed_pin_is_named_and_exits_with_1(write):
    process = run("check", "--box", write("box.ch", CHANNEL), write("routing.json", vertical_wire(1, 2)))
    assert process.returncode == 1
    assert process.stdout == "fault: net '1': its top pin at [0, 0] is missed\ncheck failed\n"


def test_each_fault_of_a_design_is_named(write):
    with_open_net = stripped(adder(), "t9")
    with_short = with_wire(with_open_net, "t2", "metal1 ( 3000 10000 ) ( 5000 * )")
    process = run("check", write("bad.def", with_short), "--lef", LEF_FILE)
    assert process.returncode == 1
    assert "net t9 is open" in process.stdout
    assert "a short on metal1 at (4, 10)" in process.stdout
