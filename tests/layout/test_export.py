"""KLayout reads the exports, and finds the nets from the geometry alone."""

from urllib.parse import unquote

import klayout.db as db
import pytest
from hypothesis import assume, given

import stprouter
from stprouter.chip.drc.report import check_design
from stprouter.chip.files.def_file import read_design
from stprouter.chip.shapes import fixed_shapes
from stprouter.layout.geometry import plain_name
from tests.helpers import INSTANCES, ODD_NAMES, SEEDS, box_of, odd_box, random_data, run

ALLOWED = [
    "a/b",
    "bus[3]",
    "vdd!",
    "u1/q[2][0]",
    "n$1",
    "d<4>",
    "a.b",
    "x-1",
    "net#2",
    "f(1)",
    "a\\[1\\]",
    "50%",
    "NEW",
    "1",
]
SYNTAX = ["+", "(", ")", "#a", "a*", '"a"', "'a", "a\\", "é", "MUSTJOIN", "a%20", "a;b"]

LONE_PINS = {
    "layers": "h,v",
    "top": ["a", "lone", "a", 0],
    "left": ["b", 0, 0],
    "right": ["b", "c", "other"],
    "nets": {"c": [[1, 1]], "single": [[3, 2]]},
}


def extracted(path, depth):
    """For each connected piece of metal, the names on its pins."""
    layout, options = db.Layout(), db.LoadLayoutOptions()
    options.lefdef_config.produce_blockages = False
    layout.read(str(path), options)
    top = layout.top_cell()
    top.flatten(True)
    netlist = db.LayoutToNetlist(db.RecursiveShapeIterator(layout, top, []))
    levels, labels = [], []
    for level in range(2 * depth - 1):
        name = f"{'via' if level % 2 else 'metal'}{level // 2 + 1}"
        region = db.Region()
        for index in layout.layer_indexes():
            info = layout.get_info(index)
            if info.name.split(".")[0] == name if path.suffix == ".def" else info.layer == level + 1:
                region += db.Region(top.shapes(index))
                labels += [(level, shape.text) for shape in top.shapes(index).each() if shape.is_text()]
        merged = layout.layer()
        top.shapes(merged).insert(region)
        levels.append(netlist.make_polygon_layer(merged))
        netlist.connect(levels[-1])
        if level:
            netlist.connect(levels[-2], levels[-1])
    netlist.extract_netlist()
    pieces = {net.cluster_id: [] for net in netlist.netlist().top_circuit().each_net()}
    for level, text in labels:
        name = unquote(text.string.rpartition(".")[0]) if path.suffix == ".def" else text.string
        pieces[netlist.probe_net(levels[level], db.Point(text.x, text.y)).cluster_id].append(name)
    return sorted(pieces.values())


@pytest.mark.parametrize(
    "box",
    [
        stprouter.load(INSTANCES / "layers.yaml"),
        stprouter.load(INSTANCES / "first.yaml", layers="hv,hv"),
        stprouter.load(INSTANCES / "first.yaml", layers="v,h,v"),
        box_of(odd_box()),
        box_of(LONE_PINS),
    ],
)
def test_the_geometry_has_no_opens_and_no_shorts(tmp_path, box):
    result = stprouter.solve(box, gap=1)
    for name in ("box.def", "box.gds"):
        stprouter.export(
            result, tmp_path / name, pitch=[0.34, 0.46, 0.68][: box.depth], width=[0.14, 0.16, 0.3][: box.depth]
        )
        assert extracted(tmp_path / name, box.depth) == sorted([net] * len(pins) for net, pins in box.nets.items())


def test_names_that_are_syntax_are_encoded_and_others_kept():
    assert [plain_name(name) for name in ["clk_1", "d[3]", "a b;", "a%20"]] == ["clk_1", "d[3]", "a%20b%3B", "a%2520"]
    assert [unquote(plain_name(name)) for name in ODD_NAMES] == ODD_NAMES


def test_the_names_that_def_allows_are_read_back_as_they_are(tmp_path):
    names = ALLOWED + SYNTAX
    stprouter.export(stprouter.solve({"layers": "h,v", "top": names, "bottom": names, "height": 2}), tmp_path / "n.def")
    read = [net.name for net in read_design(tmp_path / "n.def", [tmp_path / "n.lef"]).nets]
    assert read[: len(ALLOWED)] == ALLOWED and list(map(unquote, read)) == names and not set(read) & set(SYNTAX)
    assert extracted(tmp_path / "n.def", 2) == sorted([name.replace("\\[1\\]", "[1]")] * 2 for name in names)


@given(SEEDS)
def test_check_finds_an_export_clean(tmp_path, seed):
    box = box_of(random_data(seed))
    assume(box.layers and (result := stprouter.solve(box, gap=1)).routed)
    files = stprouter.export(
        result, tmp_path / "r.def", pitch=[0.34, 0.46, 0.68][: box.depth], width=[0.14, 0.2, 0.3][: box.depth]
    )
    report = check_design(design := read_design(files[0], files[1:]), fixed_shapes(design))
    assert (report.faults, design.warnings, report.vias) == (0, [], result.vias)


def test_the_def_opens_alone_with_the_vias_as_named(tmp_path):
    result = stprouter.solve(INSTANCES / "layers.yaml")
    stprouter.export(result, tmp_path / "r.def", via_names="M1M2_PR", cut_names="via")[1].unlink()
    (layout := db.Layout()).read(str(tmp_path / "r.def"))
    assert [own.cell.name for own in layout.top_cell().each_inst()] == ["VIA_M1M2_PR"] * result.vias
    assert "via" in {info.name.split(".")[0] for info in layout.layer_infos()}


def test_gds_layers_may_have_datatypes(tmp_path):
    stprouter.export(stprouter.solve(INSTANCES / "layers.yaml"), tmp_path / "r.gds", gds_layers=["68/20", (68, 44), 69])
    (layout := db.Layout()).read(str(tmp_path / "r.gds"))
    assert sorted((info.layer, info.datatype) for info in layout.layer_infos()) == [(68, 20), (68, 44), (69, 0)]


@pytest.mark.parametrize(
    "given",
    [{"pitch": "1,2,3"}, {"pitch": "x"}, {"width": [0.5, 1]}, {"via_names": "a,b"}, {"cut_names": "metal1"}],
    ids=str,
)
def test_a_wrong_option_is_refused_by_its_name(tmp_path, given):
    with pytest.raises(stprouter.InputError, match=next(iter(given)).replace("_", "-")):
        stprouter.export(stprouter.solve(INSTANCES / "layers.yaml"), tmp_path / "r.def", **given)
    assert not list(tmp_path.iterdir())


def test_export_takes_the_sizes_and_the_layer_names(tmp_path):
    stprouter.save(stprouter.solve(INSTANCES / "layers.yaml"), tmp_path / "r.json")
    options = ["--pitch", "0.46", "--width", "0.14", "--layer-names", "met1,met2"]
    assert run("export", "r.json", "-o", "out.def", *options, cwd=tmp_path).returncode == 0
    assert "PITCH 0.46 ;\n  WIDTH 0.14 ;\nEND met2" in (tmp_path / "out.lef").read_text()
    assert run("export", "r.json", "-o", "out.gds", "--width", "1", cwd=tmp_path).returncode == 2


def test_a_knock_knee_routing_points_to_manhattan_which_routes_the_first_box(tmp_path):
    assert stprouter.solve(stprouter.load(INSTANCES / "first.yaml", model="manhattan")).cost == 57
    with pytest.raises(stprouter.InputError, match="--model manhattan"):
        stprouter.export(stprouter.solve(INSTANCES / "first.yaml"), tmp_path / "r.def")
