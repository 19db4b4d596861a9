"""Each routing gets a true verdict, and `optimal` only with a proof."""

import json
import os
from dataclasses import replace

import pytest

import stprouter
from stprouter.base.deadline import Deadline
from stprouter.checker.supplied_routing import RoutingChecker
from stprouter.grading.files import find_routing_files
from stprouter.grading.grade import grade_submissions
from stprouter.grading.submissions import check_submissions
from stprouter.model.options import Options
from stprouter.solving.solve import solve
from tests.helpers import INSTANCES, box_of

ROW = "top: a 0 a\nheight: 2"
STRAIGHT = {"nets": {"a": [[[0, 0], [2, 0]]]}}
DETOUR = {"nets": {"a": [[[0, 0], [0, 1], [2, 1], [2, 0]]]}}
GLOBAL = "grid 3 2\nvertical capacity 2\nhorizontal capacity 1\nnum net 2\na 0 2\n0 0\n1 0\nb 1 2\n0 0\n1 0\n"


def grade(instance, folder, has_time=True):
    """Return the row of each file in the folder, by its name. Without time, the solve finds nothing by itself."""
    checker = RoutingChecker(instance)
    submissions, best = check_submissions(checker, find_routing_files([folder], instance.files).routings)
    deadline = Deadline()
    if not has_time:
        deadline.stop("time-limit")
    result = solve(instance, Options(threads=1), deadline, start=best, diagnose=False)
    return {os.path.basename(row.file): row for row in grade_submissions(checker, submissions, result)}


def test_a_detour_has_an_excess_and_a_gap(write, tmp_path):
    write("straight", json.dumps(STRAIGHT))
    write("detour", json.dumps(DETOUR))
    rows = grade(box_of(ROW), tmp_path)
    assert rows["straight"][1:] == ("optimal", 2, 2, 0, None, 0, 0, None)
    assert rows["detour"][1:] == ("legal", 4, 4, 0, None, 2, 0.5, None)


def test_the_best_of_a_class_is_not_optimal_if_the_solve_does_better(write, tmp_path):
    write("detour", json.dumps(DETOUR))
    row = grade(box_of(ROW), tmp_path)["detour"]
    assert (row.verdict, row.excess) == ("legal", 2)


def test_a_routing_that_beats_the_search_is_the_best_known_but_not_optimal(tmp_path):
    box = stprouter.load(INSTANCES / "pedagogical.yaml")
    stprouter.save(stprouter.solve(box), tmp_path / "best.json")
    row = grade(box, tmp_path, has_time=False)["best.json"]
    assert (row.verdict, row.cost, row.excess) == ("legal", 331, 0)
    assert row.gap > 0
    assert "not proved optimal" in row.message


def test_costs_that_round_to_the_same_float_are_told_apart(write, tmp_path):
    box = box_of(f"{ROW}\nedge_weight: 0\nedges: [{{from: [0, 0], to: [2, 0], weight: 1}}]")
    box = replace(box, edge_weight=box.edges[0].weight / 10**20, edges=box.edges + (box.edges[0]._replace(y0=1, y1=1),))
    write("straight", json.dumps(STRAIGHT))
    write("detour", json.dumps(DETOUR))
    rows = grade(box, tmp_path)
    assert rows["detour"].cost == rows["straight"].cost
    assert rows["detour"].verdict == "legal"
    assert rows["detour"].excess > 0


def test_a_channel_is_graded_by_its_tracks_first():
    rows = grade(stprouter.load(INSTANCES / "channel.ch"), INSTANCES / "class")
    figures = {name: (row.verdict, row.tracks, row.cost, row.excess) for name, row in rows.items()}
    assert figures == {
        "cut-off.out": ("unreadable", None, None, None),
        "extra-track.out": ("legal", 6, 61, None),
        "loose-ends.out": ("legal", 5, 57, 2),
        "optimal.out": ("optimal", 5, 55, 0),
        "short.out": ("illegal", None, None, None),
    }
    assert rows["extra-track.out"].gap is None


def test_the_least_cost_is_not_optimal_while_fewer_tracks_may_be_enough():
    row = grade(stprouter.load(INSTANCES / "channel.ch"), INSTANCES / "class", has_time=False)["optimal.out"]
    assert (row.verdict, row.excess) == ("legal", 0)


def test_nothing_that_a_result_file_claims_is_believed(write, tmp_path):
    write("cheap.json", json.dumps(DETOUR | {"cost": 2}))
    write("proud.json", json.dumps(DETOUR | {"status": "optimal", "cost": 4, "lower_bound": 4}))
    stprouter.save(stprouter.solve(box_of("top: a a 0\nheight: 2")), tmp_path / "other-box.json")
    stprouter.save(stprouter.solve(box_of("top: a b a b\nheight: 1")), tmp_path / "infeasible.json")
    rows = grade(box_of(ROW), tmp_path)
    assert {name: (row.verdict, row.message) for name, row in rows.items()} == {
        "cheap.json": ("illegal", "wrong cost: the file says 2, but the wires add up to 4"),
        "infeasible.json": ("illegal", "the routing has no wires"),
        "other-box.json": ("illegal", "net 'a': its top pin at [2, 0] is missed"),
        "proud.json": ("legal", None),
    }


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        (b"\x7fELF\x02\x01\x01", "line 1: this is not text"),
        ("Dear teacher,\nmy router crashed.", "this is not a routing"),
        ('{"nets": {"a": [[[0, 0], [2,', "line 1: not valid JSON"),
        ('{"nets": ' + "[" * 5000 + "]" * 5000 + "}", "line 1: "),
        (".begin a\n.V 0 0", "line 2: expected `.V"),
    ],
    ids=["empty", "binary", "prose", "cut off", "nested", "course format"],
)
def test_a_bad_file_costs_one_row(write, tmp_path, content, message):
    write("bad", content)
    write("good", json.dumps(STRAIGHT))
    rows = grade(box_of(ROW), tmp_path)
    assert rows["bad"].verdict == "unreadable"
    assert rows["bad"].message.startswith(message)
    assert rows["good"].verdict == "optimal"


def test_a_huge_file_is_not_read(write, tmp_path):
    os.truncate(write("core", ""), 2**25)
    assert "far too many" in grade(box_of(ROW), tmp_path)["core"].message


def test_no_routing_of_an_infeasible_box_is_legal(write, tmp_path):
    write("shared", json.dumps({"nets": {"a": [[[0, 0], [2, 0]]], "b": [[[1, 0], [3, 0]]]}}))
    assert grade(box_of("top: a b a b\nheight: 1"), tmp_path)["shared"].verdict == "illegal"


def test_a_qoblib_folder_may_hold_its_own_solutions(ring, write):
    write("ring/best.sol", "1 2 1\n2 3 1\n4 5 2\n5 6 2\n")
    write("ring/open.sol", "1 2 1\n4 5 2\n5 6 2\n")
    rows = grade(stprouter.load(ring), ring)
    assert {name: row.verdict for name, row in rows.items()} == {"best.sol": "optimal", "open.sol": "illegal"}


def test_the_trees_of_a_steiner_tree_file_are_graded(write, tmp_path):
    graph = "SECTION Graph\nNodes 3\nEdges 3\nE 1 2 1\nE 2 3 1\nE 1 3 5\nEND\n"
    instance = stprouter.load(write("triangle.gr", f"{graph}SECTION Terminals\nTerminals 2\nT 1\nT 3\nEND\nEOF\n"))
    write("best.ost", "VALUE 2\n1 2\n2 3\n")
    write("direct.ost", "VALUE 5\n1 3\n")
    write("no-value.ost", "1 3\n")
    rows = grade(instance, tmp_path)
    assert (rows["best.ost"].verdict, rows["direct.ost"].excess) == ("optimal", 3)
    assert "`VALUE cost`" in rows["no-value.ost"].message


def test_a_global_routing_with_overflow_is_illegal(write, tmp_path):
    instance = stprouter.load(write("tiles.txt", GLOBAL))
    net_a = "a 0\n(0,0,1)-(1,0,1)\n!\n"
    write("around.route", f"{net_a}b 1\n(0,0,1)-(0,1,1)\n(0,1,1)-(1,1,1)\n(1,1,1)-(1,0,1)\n!\n")
    write("overflow.route", f"{net_a}b 1\n(0,0,1)-(1,0,1)\n!\n")
    rows = grade(instance, tmp_path)
    assert (rows["around.route"].verdict, rows["around.route"].cost) == ("optimal", 4)
    assert rows["overflow.route"].verdict == "illegal"
    assert "a total overflow of 1" in rows["overflow.route"].message
