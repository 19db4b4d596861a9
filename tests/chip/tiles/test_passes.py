"""Routing, repairing and improving a design in tiles."""

import json
import re
from dataclasses import replace

import numpy as np
import psutil
import pytest

from stprouter.base.deadline import Deadline
from stprouter.chip.files.writing import design_text
from stprouter.chip.rects import inside
from stprouter.chip.request import Request
from stprouter.chip.route import route
from stprouter.chip.shapes import fixed_shapes
from stprouter.chip.technology import PER_MICRON
from stprouter.chip.tiles.loose_ends import without_loose_ends
from stprouter.model.options import Options
from tests.batch.helpers import wait_for
from tests.chip.designs import design_of, is_clean, report_of, route_def, stripped
from tests.chip.kit import kit_def
from tests.chip.tiles.tiled_designs import IN_TILES, LEF, SMALL_TILES, placed_def, route_in_tiles, routed
from tests.helpers import run, start

WORKER_MODULE = "stprouter.workers.process"


def has_loose_ends(text):
    design = design_of(text, LEF)
    return bool(without_loose_ends(design, fixed_shapes(design), range(len(design.nets))))


def test_a_design_comes_out_clean_and_nearly_as_cheap_as_from_one_graph():
    text, result = routed()
    assert is_clean(result)
    assert result.statistics["tiles"] >= 9
    assert not has_loose_ends(text)
    as_one_graph = route_def(placed_def(), LEF)[1]
    assert result.lower_bound <= as_one_graph.cost
    assert result.cost < 1.06 * as_one_graph.cost


def test_several_processes_give_the_same_design_as_one_even_if_one_of_them_is_stopped():
    always_parallel = replace(IN_TILES, tiles=replace(SMALL_TILES, min_parallel_nets=0))
    stopped = []

    def stop_a_worker(progress):
        if not stopped and progress.tiles and progress.tiles.startswith("2/"):
            stopped.extend(child for child in psutil.Process().children() if WORKER_MODULE in child.cmdline())
            stopped[0].terminate()

    design = design_of(placed_def(), LEF)
    job, _ = route(design, Request(), Options(threads=2), Deadline(), stop_a_worker, always_parallel)
    assert len(stopped) == 2
    assert design_text(job.design) == routed()[0]


@pytest.mark.parametrize("tiles_done", [2, 6])
def test_a_stopped_run_has_no_violation_and_a_second_run_goes_on_from_it(tiles_done):
    deadline = Deadline()
    seen = []

    def stop_in_first_pass(progress):
        if progress.tiles:
            seen.append(progress)
            if int(progress.tiles.split("/")[0]) >= tiles_done:
                deadline.stop("interrupted")

    design = design_of(placed_def(), LEF)
    job, result = route(design, Request(), Options(threads=1), deadline, stop_in_first_pass, IN_TILES)
    partial = design_text(job.design)
    assert (seen[0].stage, seen[0].opens, seen[0].violations) == ("routing, pass 1", 24, 0)
    assert (result.status, result.stop, result.lower_bound) == ("unknown", "interrupted", None)
    assert "route the output file again" in result.warnings[-1]
    assert report_of(partial, LEF).totals() == result.after
    assert result.after["violations"] == 0 < result.after["wire_um"]

    text, second = route_in_tiles(partial)
    assert is_clean(second)
    assert not has_loose_ends(text)
    assert second.after["wire_um"] < 1.15 * routed()[1].after["wire_um"]


def test_a_repair_moves_no_other_net_where_there_is_room():
    result = route_in_tiles(stripped(routed()[0], "n3", "n7"))[1]
    assert is_clean(result)
    assert result.changed == result.covers["nets"] == ["n3", "n7"]


def test_shorts_are_repaired():
    # A long wire of n0 on m2 runs into whatever lies on that track.
    text = re.sub(r"(- n0 [^;]*?\+ ROUTED )", r"\1m2 ( 9100 1100 ) ( * 17100 )\n NEW ", routed()[0])
    result = route_in_tiles(text)[1]
    assert result.before["violations"] > 0
    assert is_clean(result)


def test_improving_lowers_the_cost_and_reports_the_gain():
    text, first = routed()
    result = route_in_tiles(text, improve=True, via_cost=0.1)[1]
    cost_before = first.after["wire_um"] + 0.1 * first.after["vias"]
    assert is_clean(result)
    assert result.gain > 0
    assert result.cost + result.gain == pytest.approx(cost_before)
    assert result.status == "feasible"
    assert result.lower_bound < result.cost


def test_a_window_that_is_too_large_for_one_graph_changes_nothing_outside_it():
    text = routed()[0]
    new_text, result = route_in_tiles(text, window="3,3,13,13", via_cost=0.1)
    window = np.array([3, 3, 13, 13]) * PER_MICRON
    assert is_clean(result)
    assert result.changed
    assert result.covers["windows"] == [[3, 3, 13, 13]]
    for old, new in zip(design_of(text, LEF).nets, design_of(new_text, LEF).nets, strict=True):
        vias = [{piece for piece in net.pieces if hasattr(piece, "via")} for net in (old, new)]
        assert all(inside(figure[1:], window) for via in vias[0] ^ vias[1] for figure in via.figures)


def test_a_large_window_keeps_distant_wiring_and_is_not_clean_while_a_net_is_open():
    cells = [f"g{index} gate + PLACED ( {x} 9000 ) N" for index, x in enumerate((1000, 3000, 15_000))]
    far_wire = "m3 ( 15100 9500 ) ( 17100 * )"
    net = f"n ( g0 A ) ( g1 A ) ( g2 A ) + ROUTED m1 ( 15100 9500 ) v1 v2 NEW {far_wire}"
    text = kit_def([net], cells, size=18_000)
    new_text, result = route_in_tiles(text, window="0,0,10,18")
    assert result.statistics["tiles"] > 0
    assert result.changed == ["n"]
    assert far_wire in new_text
    assert result.status == "unknown"


def test_named_nets_that_are_too_large_for_one_graph_are_the_only_ones_to_change():
    result = route_in_tiles(stripped(routed()[0], "n3", "n7"), nets="n3")[1]
    assert result.routed
    assert result.changed == ["n3"]
    assert result.after["opens"] == 1


def test_a_pin_that_cannot_be_reached_is_named_and_the_other_nets_are_routed():
    pin = re.search(r"- n0 \( g(\d+) ", placed_def(num_nets=3))
    x = 1000 + 1600 * (int(pin[1]) % 10)
    y = 1000 + 3400 * (int(pin[1]) // 10)
    lid = ("m2", -300, -300, 1100, 1900)
    fence = [("m1", dx, -300, dx + 100, 1900) for dx in (-300, 1000)]
    fence += [("m1", -300, dy, 1100, dy + 100) for dy in (-300, 1800)]
    walls = [f"- LAYER {name} RECT ( {x + a} {y + b} ) ( {x + c} {y + d} ) ;\n" for name, a, b, c, d in [lid, *fence]]
    text = placed_def(num_nets=3).replace("BLOCKAGES 0 ;\n", "BLOCKAGES 5 ;\n" + "".join(walls))
    result = route_in_tiles(text, settings=replace(IN_TILES, max_nodes_by_choice=20_000))[1]
    assert result.status == "infeasible"
    assert result.conflict["nets"] == ["n0"]
    assert (result.after["opens"], result.after["violations"]) == (1, 0)


def test_a_cluster_that_loses_a_worker_gives_the_same_design(write, tmp_path, cluster):
    write("placed.def", placed_def(num_nets=6, size=200_000, spread=12))
    write("tech.lef", LEF)
    arguments = ["route", "placed.def", "--lef", "tech.lef", "--json", "--time-limit", "0", "-o"]
    process = start(*arguments, "cluster.def", "--scheduler", cluster.address, cwd=tmp_path)
    wait_for(lambda: all(cluster.client.processing().values()))
    cluster.workers[1].kill()
    local = run(*arguments, "local.def", "--threads", "1", cwd=tmp_path)
    process.communicate(timeout=150)
    assert process.returncode == local.returncode == 0
    assert json.loads(local.stdout)["statistics"]["tiles"] > 10
    assert (tmp_path / "cluster.def").read_text() == (tmp_path / "local.def").read_text()
