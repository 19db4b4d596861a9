"""Route guides: reading, writing, and following them."""

import numpy as np
import pytest

from stprouter.base.errors import InputError
from stprouter.chip.files.guides import read_guides
from stprouter.chip.rects import touches
from stprouter.chip.shapes import fixed_shapes, wire_shapes
from stprouter.chip.technology import PER_MICRON
from tests.chip.designs import design_of, is_clean
from tests.chip.kit import kit_def
from tests.chip.tiles.tiled_designs import LEF, placed_def, route_in_tiles, routed
from tests.helpers import run

CELLS = ["left gate + PLACED ( 1000 200 ) N", "right gate + PLACED ( 16200 200 ) N"]
ONE_NET = kit_def(["a[0] ( left Y ) ( right A )"], CELLS, size=18_000)
DETOUR = "a\\[0\\]\n(\n0 0 2000 16000 m2\n0 14000 18000 16000 m3\n16000 0 18000 16000 m2\n)\n"


def test_a_net_follows_its_guides_from_tile_to_tile(write):
    text, result = route_in_tiles(ONE_NET, files={"guides": write("a.guide", DETOUR)})
    assert is_clean(result)
    assert not result.warnings
    assert wire_shapes(design_of(text, LEF)).rect[:, 3].max() > 10 * PER_MICRON


def test_guides_that_do_not_join_the_pins_are_ignored_with_a_warning(write):
    guides = write("a.guide", DETOUR.replace("0 14000 18000", "0 14000 8000"))
    result = route_in_tiles(ONE_NET, files={"guides": guides})[1]
    assert is_clean(result)
    assert result.after["wire_um"] < 16
    assert result.warnings == ["the guides don't join the pins of 1 net, and are ignored for: a[0]"]


def test_written_guides_cover_each_pin_and_can_be_routed(tmp_path):
    path = tmp_path / "out.guide"
    assert route_in_tiles(placed_def(), files={"write_guides": path})[0] == routed()[0]
    design = design_of(placed_def(), LEF)
    guides = read_guides(path, design)
    fixed = fixed_shapes(design)
    pins = fixed.where(fixed.net >= 0)
    is_covered = touches(pins.rect[:, None], guides.rect)
    is_covered &= (pins.net[:, None] == guides.net) & (pins.level[:, None] == guides.level)
    assert is_covered.any(axis=1).all()

    result = route_in_tiles(placed_def(), files={"guides": path})[1]
    assert is_clean(result)
    assert not result.warnings


def test_the_guides_of_a_routed_design_cover_its_wiring(tmp_path):
    path = tmp_path / "out.guide"
    route_in_tiles(routed()[0], files={"write_guides": path})
    design = design_of(routed()[0], LEF)
    guides = read_guides(path, design)
    wiring = wire_shapes(design)
    wiring = wiring.where(np.isin(wiring.level, design.technology.metals))
    is_covered = touches(wiring.rect[:, None], guides.rect)
    assert (
        (is_covered & (wiring.net[:, None] == guides.net) & (wiring.level[:, None] == guides.level)).any(axis=1).all()
    )


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("a\\[0\\]", "b", 1, "no signal net 'b'"),
        ("m3", "m9", 4, "'m9' is no routing layer"),
        ("m3", "c1", 4, "'c1' is no routing layer"),
        ("(\n", "", 1, r"a line with \( must follow"),
        (")\n", "", 1, "cut short"),
        ("0 14000", "0 14000.5", 4, "no whole number"),
        ("0 14000", "0 x", 4, "expected a number"),
        ("0 14000", "14000", 4, "expected x0 y0 x1 y1 layer"),
        ("0 14000 18000 16000", "0 34000 18000 36000", 4, "outside the die"),
        (")\n", ")\n)\n", 7, "expected the name of a net"),
    ],
)
def test_a_bad_guide_is_refused_with_its_line(write, old, new, line, cause):
    with pytest.raises(InputError, match=cause) as error:
        read_guides(write("a.guide", DETOUR.replace(old, new)), design_of(ONE_NET, LEF))
    assert error.value.line == line
    assert error.value.file.endswith("a.guide")


def test_line_ends_and_blank_lines_do_not_matter(write):
    design = design_of(ONE_NET, LEF)
    plain = read_guides(write("a.guide", DETOUR), design)
    other = read_guides(write("b.guide", "\ufeff" + DETOUR.replace("\n", " \r\n\r\n")), design)
    assert all((one == two).all() for one, two in zip(plain, other, strict=True))


def test_the_guides_may_not_overwrite_the_design(write, tmp_path):
    write("a.def", ONE_NET)
    write("a.lef", LEF)
    process = run("route", "a.def", "--lef", "a.lef", "-o", "b.def", "--write-guides", "a.def", cwd=tmp_path)
    assert process.returncode == 2
    assert (tmp_path / "a.def").read_text() == ONE_NET
