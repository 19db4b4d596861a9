"""KLayout reads the exports, and finds the nets from the geometry alone."""

from urllib.parse import unquote

import klayout.db as db
import pytest

import stprouter
from stprouter.layout.gds import write_gds
from stprouter.layout.geometry import lay_out, plain_name
from stprouter.layout.lefdef import write_def
from tests.helpers import INSTANCES, ODD_NAMES, box_of, odd_box, run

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
    layout = lay_out(stprouter.solve(box, gap=1), 0.46, 0.14, None)
    for write, name in ((write_def, "box.def"), (write_gds, "box.gds")):
        write(layout, tmp_path / name)
        assert extracted(tmp_path / name, box.depth) == sorted([net] * len(pins) for net, pins in box.nets.items())


def test_names_that_are_syntax_are_encoded_and_others_kept():
    assert [plain_name(name) for name in ["clk_1", "d[3]", "a b;", "a%20"]] == ["clk_1", "d[3]", "a%20b%3B", "a%2520"]
    assert [unquote(plain_name(name)) for name in ODD_NAMES] == ODD_NAMES


def test_export_takes_the_sizes_and_the_layer_names(tmp_path):
    stprouter.save(stprouter.solve(INSTANCES / "layers.yaml"), tmp_path / "r.json")
    options = ["--pitch", "0.46", "--width", "0.14", "--layer-names", "met1,met2"]
    assert run("export", "r.json", "-o", "out.def", *options, cwd=tmp_path).returncode == 0
    assert "PITCH 0.46 ;\n  WIDTH 0.14 ;\nEND met2" in (tmp_path / "out.lef").read_text()
    assert run("export", "r.json", "-o", "out.gds", "--width", "1", cwd=tmp_path).returncode == 2


def test_a_knock_knee_routing_points_to_manhattan():
    with pytest.raises(stprouter.InputError, match="--model manhattan"):
        lay_out(stprouter.solve(INSTANCES / "first.yaml"), 1, None, None)
