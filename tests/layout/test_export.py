"""KLayout reads the exported files, and extracts the right nets from their geometry alone."""

from urllib.parse import unquote

import klayout.db as db
import pytest
from hypothesis import assume, given

import stprouter
from stprouter.chip.drc.report import check_design
from stprouter.chip.files.def_file import read_design
from stprouter.chip.shapes import fixed_shapes
from stprouter.layout.geometry import escaped_name
from tests.helpers import INSTANCES, ODD_NAMES, SEEDS, box_of, odd_box, random_data, run

HIERARCHICAL_NAMES = ["a/b", "bus[3]", "u1/q[2][0]", "d<4>", "a.b", "a\\[1\\]"]
NAMES_THAT_DEF_ALLOWS = [*HIERARCHICAL_NAMES, "vdd!", "n$1", "x-1", "net#2", "f(1)", "50%", "NEW", "1"]
NAMES_THAT_ARE_SYNTAX = ["+", "(", ")", "#a", "a*", '"a"', "'a", "a\\", "é", "MUSTJOIN", "a%20", "a;b"]
PITCHES = [0.34, 0.46, 0.68]

BOX_WITH_ONE_PIN_NETS = {
    "layers": "h,v",
    "top": ["a", "lone", "a", 0],
    "left": ["b", 0, 0],
    "right": ["b", "c", "other"],
    "nets": {"c": [[1, 1]], "single": [[3, 2]]},
}


@pytest.fixture(scope="module")
def two_layer_result():
    return stprouter.solve(INSTANCES / "layers.yaml")


def read_with_klayout(path):
    """Return the layout in a DEF or GDSII file, without its blockages."""
    options = db.LoadLayoutOptions()
    options.lefdef_config.produce_blockages = False
    layout = db.Layout()
    layout.read(str(path), options)
    return layout


def layers_of_level(layout, level, is_def):
    """Return KLayout's indices of the layers that hold a level, where levels count metal, via, metal and so on."""
    if not is_def:
        return [index for index in layout.layer_indexes() if layout.get_info(index).layer == level + 1]
    kind = "via" if level % 2 else "metal"
    name = f"{kind}{level // 2 + 1}"
    return [index for index in layout.layer_indexes() if layout.get_info(index).name.split(".")[0] == name]


def extracted_nets(path, depth):
    """Return a sorted list that has, for each connected piece of metal, the net names of the pins on it."""
    is_def = path.suffix == ".def"
    layout = read_with_klayout(path)
    cell = layout.top_cell()
    cell.flatten(True)
    extractor = db.LayoutToNetlist(db.RecursiveShapeIterator(layout, cell, []))

    conductors = []
    labels = []
    for level in range(2 * depth - 1):
        region = db.Region()
        for index in layers_of_level(layout, level, is_def):
            region += db.Region(cell.shapes(index))
            labels += [(level, shape.text) for shape in cell.shapes(index).each() if shape.is_text()]
        merged_layer = layout.layer()
        cell.shapes(merged_layer).insert(region)
        conductor = extractor.make_polygon_layer(merged_layer)
        extractor.connect(conductor)
        if conductors:
            extractor.connect(conductors[-1], conductor)
        conductors.append(conductor)
    extractor.extract_netlist()

    names_by_piece = {net.cluster_id: [] for net in extractor.netlist().top_circuit().each_net()}
    for level, text in labels:
        # In DEF, the label is the name of the pin, which is the escaped name of its net, a dot and a number.
        name = unquote(text.string.rpartition(".")[0]) if is_def else text.string
        piece = extractor.probe_net(conductors[level], db.Point(text.x, text.y))
        names_by_piece[piece.cluster_id].append(name)
    return sorted(names_by_piece.values())


@pytest.mark.parametrize(
    "box",
    [
        stprouter.load(INSTANCES / "layers.yaml"),
        stprouter.load(INSTANCES / "first.yaml", layers="hv,hv"),
        stprouter.load(INSTANCES / "first.yaml", layers="v,h,v"),
        box_of(odd_box()),
        box_of(BOX_WITH_ONE_PIN_NETS),
    ],
    ids=["manhattan", "unreserved layers", "three layers", "odd names", "one-pin nets"],
)
def test_the_geometry_has_no_opens_and_no_shorts(tmp_path, box):
    result = stprouter.solve(box, gap=1)
    expected = sorted([name] * len(pins) for name, pins in box.nets.items())
    for path in (tmp_path / "box.def", tmp_path / "box.gds"):
        stprouter.export(result, path, pitch=PITCHES[: box.depth], width=[0.14, 0.16, 0.3][: box.depth])
        assert extracted_nets(path, box.depth) == expected


@pytest.mark.parametrize(
    ("name", "escaped"), [("clk_1", "clk_1"), ("d[3]", "d[3]"), ("a b;", "a%20b%3B"), ("a%20", "a%2520"), ("", "%00")]
)
def test_a_name_is_escaped_only_if_it_would_be_syntax(name, escaped):
    assert escaped_name(name) == escaped


def test_escaping_can_be_undone():
    assert [unquote(escaped_name(name)) for name in ODD_NAMES] == ODD_NAMES


def test_all_names_can_be_read_back_from_def(tmp_path):
    names = NAMES_THAT_DEF_ALLOWS + NAMES_THAT_ARE_SYNTAX
    result = stprouter.solve({"layers": "h,v", "top": names, "bottom": names, "height": 2})
    def_file, lef_file = stprouter.export(result, tmp_path / "names.def")

    read_names = [net.name for net in read_design(def_file, [lef_file]).nets]
    assert read_names[: len(NAMES_THAT_DEF_ALLOWS)] == NAMES_THAT_DEF_ALLOWS
    assert set(read_names).isdisjoint(NAMES_THAT_ARE_SYNTAX)
    assert [unquote(name) for name in read_names] == names

    # KLayout removes the backslashes that escape brackets.
    klayout_names = [name.replace("\\[1\\]", "[1]") for name in names]
    assert extracted_nets(def_file, depth=2) == sorted([name, name] for name in klayout_names)


@given(SEEDS)
def test_an_export_passes_the_design_rule_check(tmp_path, seed):
    box = box_of(random_data(seed))
    assume(box.layers)
    result = stprouter.solve(box, gap=1)
    assume(result.routed)
    widths = [0.14, 0.2, 0.3][: box.depth]
    def_file, lef_file = stprouter.export(result, tmp_path / "box.def", pitch=PITCHES[: box.depth], width=widths)

    design = read_design(def_file, [lef_file])
    report = check_design(design, fixed_shapes(design))
    assert report.num_faults == 0
    assert report.vias == result.vias
    assert design.warnings == []


def test_the_def_opens_without_its_lef_and_has_the_named_vias(tmp_path, two_layer_result):
    def_file, lef_file = stprouter.export(two_layer_result, tmp_path / "box.def", via_names="M1M2_PR", cut_names="via")
    lef_file.unlink()
    layout = read_with_klayout(def_file)
    via_cells = [instance.cell.name for instance in layout.top_cell().each_inst()]
    assert via_cells == ["VIA_M1M2_PR"] * two_layer_result.vias
    assert "via" in {info.name.split(".")[0] for info in layout.layer_infos()}


def test_gds_layers_may_have_datatypes(tmp_path, two_layer_result):
    (gds_file,) = stprouter.export(two_layer_result, tmp_path / "box.gds", gds_layers=["68/20", (68, 44), 69])
    layout = read_with_klayout(gds_file)
    assert sorted((info.layer, info.datatype) for info in layout.layer_infos()) == [(68, 20), (68, 44), (69, 0)]


@pytest.mark.parametrize(
    ("option", "value"),
    [("pitch", "1,2,3"), ("pitch", "x"), ("width", [0.5, 1]), ("via_names", "a,b"), ("cut_names", "metal1")],
)
def test_an_invalid_option_is_named_and_nothing_is_written(tmp_path, two_layer_result, option, value):
    with pytest.raises(stprouter.InputError, match=option.replace("_", "-")):
        stprouter.export(two_layer_result, tmp_path / "box.def", **{option: value})
    assert list(tmp_path.iterdir()) == []


def test_the_command_takes_the_sizes_and_the_layer_names(tmp_path, two_layer_result):
    stprouter.save(two_layer_result, tmp_path / "result.json")
    options = ["--pitch", "0.46", "--width", "0.14", "--layer-names", "met1,met2"]
    assert run("export", "result.json", "-o", "box.def", *options, cwd=tmp_path).returncode == 0
    assert "PITCH 0.46 ;\n  WIDTH 0.14 ;\nEND met2" in (tmp_path / "box.lef").read_text()


def test_the_command_rejects_wires_that_are_as_wide_as_the_pitch(tmp_path, two_layer_result):
    stprouter.save(two_layer_result, tmp_path / "result.json")
    assert run("export", "result.json", "-o", "box.gds", "--width", "1", cwd=tmp_path).returncode == 2


def test_a_knock_knee_routing_is_rejected_with_advice_that_works(tmp_path):
    path = INSTANCES / "first.yaml"
    with pytest.raises(stprouter.InputError, match="--model manhattan"):
        stprouter.export(stprouter.solve(path), tmp_path / "box.def")
    assert stprouter.solve(stprouter.load(path, model="manhattan")).cost == 57
