import klayout.db as db
import pytest
from hypothesis import given, strategies

from stprouter.base.errors import InputError
from stprouter.chip.files.writing import design_text
from stprouter.chip.shapes import Shapes, fixed_shapes, wire_shapes
from stprouter.chip.technology import ORIENTATIONS, PER_MICRON
from tests.chip.designs import LEF, PLACED, adder, design_of, make_def, port, report_of
from tests.chip.klayout_reference import LAYERS, klayout_regions

VIA_RULE = """VIARULE R GENERATE LAYER metal1 ; ENCLOSURE 0.1 0.2 ; LAYER metal2 ; ENCLOSURE 0.1 0.2 ;
LAYER via1 ; RECT -0.1 -0.1 0.1 0.1 ; SPACING 0.6 BY 0.6 ; END R
"""
ASYMMETRIC_MACRO = """MACRO ODD ORIGIN 1 0.5 ; SIZE 5 BY 3 ;
PIN A PORT LAYER metal1 ; POLYGON -1 0 1 0 1 1 0 1 0 2 -1 2 ; END PORT VIA 2 1 V23 ; END END A
OBS LAYER metal2 ; WIDTH 0.4 ; PATH 0 0 3 0 3 2 ; LAYER metal1 ; RECT MASK 1 2 2 3.5 2.4 ; END END ODD
"""
EXTENDED_LEF = LEF.replace("END LIBRARY", VIA_RULE + ASYMMETRIC_MACRO)


def assert_same_shapes_as_klayout(text):
    design = design_of(text, EXTENDED_LEF)
    shapes = Shapes.concatenate([fixed_shapes(design), wire_shapes(design)])
    expected = klayout_regions(text, EXTENDED_LEF)
    assert shapes.size > 0
    for level, name in enumerate(LAYERS):
        nanometres = shapes.rect[shapes.level == level] * 1000 // PER_MICRON
        region = db.Region([db.Box(*rect) for rect in nanometres.tolist()])
        assert (region ^ expected[name]).is_empty(), name


@pytest.mark.parametrize("orientation", ORIENTATIONS)
def test_cells_pins_and_vias_are_oriented_as_in_klayout(orientation):
    via = "VIAS 1 ;\n- off + RECT metal1 ( 0 0 ) ( 900 400 ) + RECT via1 ( 0 0 ) ( 200 200 ) ;\nEND VIAS\n"
    pin = f"p + NET a + LAYER metal3 ( -100 0 ) ( 700 300 ) + PLACED ( 8000 8000 ) {orientation}"
    cell = f"u ODD + PLACED ( 1000 2000 ) {orientation}"
    net = f"a ( u A ) + ROUTED metal1 ( 8000 500 ) off {orientation}"
    assert_same_shapes_as_klayout(make_def([net], [pin], [cell], more=via))


def test_every_kind_of_wiring_has_the_same_shapes_as_in_klayout():
    more = (
        "VIAS 1 ;\n- many + VIARULE R + CUTSIZE 200 200 + LAYERS metal1 via1 metal2 + CUTSPACING 400 300"
        " + ENCLOSURE 50 100 150 200 + ROWCOL 2 3 + ORIGIN 100 -50 + OFFSET 0 20 30 0 ;\nEND VIAS\n"
        "NONDEFAULTRULES 1 ;\n- wide + LAYER metal2 WIDTH 600 ;\nEND NONDEFAULTRULES\n"
    )
    nets = [
        "a + ROUTED metal1 ( 0 0 ) ( 2000 * 0 ) V12 ( * 3000 ) V23 ( 4000 * ) VIRTUAL ( 5000 5000 ) ( 6000 * )"
        " NEW metal2 ( 7000 0 ) RECT ( -100 0 400 900 ) NEW metal3 ( 0 8000 ) ( * * )",
        "b + NONDEFAULTRULE wide + ROUTED metal2 ( 8000 0 ) ( * 4000 ) NEW metal2 TAPER ( 8000 6000 ) ( * 7000 )",
    ]
    special = [
        "VDD + USE POWER + ROUTED metal3 800 + SHAPE STRIPE ( 0 -3000 ) ( 5000 * ) ( * -6000 )"
        " NEW metal1 0 ( -5000 0 ) many DO 2 BY 2 STEP 3000 4000 + RECT metal2 ( 0 -9000 ) ( 500 -8000 )"
        " + POLYGON metal1 ( 0 -20000 ) ( 3000 * ) ( * -19000 ) ( 1000 * ) ( * -17000 ) ( 0 * )"
    ]
    pin = "p + NET a + PORT + LAYER metal1 ( 0 0 ) ( 500 300 ) + FIXED ( 12000 0 ) N"
    pin += " + PORT + POLYGON metal2 ( 0 0 ) ( 400 0 ) ( 400 900 ) ( 0 900 ) + FIXED ( 14000 0 ) E"
    blockages = ["LAYER metal2 + PUSHDOWN RECT ( 20000 0 ) ( 21000 500 )", "PLACEMENT RECT ( 0 0 ) ( 9 9 )"]
    assert_same_shapes_as_klayout(make_def(nets, [pin], blockages=blockages, special=special, more=more))


def test_names_match_whatever_their_escapes_and_bus_brackets():
    text = adder().replace("- n1 NAND2", r"- top/n\[1\] NAND2").replace("( n1 ", "( top/n[1] ")
    text = text.replace("( PIN in[0] )", "( PIN in<0> )").replace("- t2 ", r"- t\#2$;x ")
    assert report_of(text).num_faults == 0
    assert r"t\#2$;x" in [net.name for net in design_of(text).nets]


def test_the_lines_of_the_gcell_grid_are_listed_by_axis():
    grid = "GCELLGRID X 0 DO 3 STEP 4000 ;\nGCELLGRID X 9000 DO 1 STEP 0 ;\nGCELLGRID Y -500 DO 2 STEP 9500 ;\n"
    design = design_of(make_def(more=grid))
    nanometres = {
        axis: [line // design.unit for lines in statements for line in lines]
        for axis, statements in design.gcell_lines.items()
    }
    assert nanometres == {0: [0, 4000, 8000, 9000], 1: [-500, 9000]}


def test_an_io_pin_belongs_to_the_net_that_it_names_even_if_the_net_does_not_list_it():
    text = make_def(["a ( PIN a1 )"], [port("a1", 375, 500), port("a2", 4125, 500)])
    assert len(report_of(text).opens) == 1


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("n3 NAND2", "n3 NAND9", "no LEF defines the macro 'NAND9'"),
        ("( n2 Y )", "( n2 Z )", "has no pin 'Z'"),
        ("( n2 Y )", "( n22 Y )", "not in COMPONENTS"),
        ("( PIN clk )", "( PIN clock )", "not in PINS"),
        ("( n2 Y )", "( n1 Y )", "is in both t1 and t2"),
        ("- t3 ", "- t2 ", "defined twice"),
        ("( 4500 2000 ) N", "( 4500 2000 ) R90", "an orientation"),
        ("( 4500 2000 )", "( 45OO 2000 )", "expected a number"),
        ("( 4500 2000 )", "( 1e99 2000 )", "beyond the limit"),
        ("NEW metal2 500", "NEW metal7 500", "no LEF defines the layer 'metal7'"),
        ("2000 ) V12", "2000 ) V13", "the via 'V13' is not defined"),
        ("n3 NAND2", "n3\x07 \x01NAND2", r"the control character '\\x07'"),
        ("MICRONS 1000", "MICRONS 333", "allows no 333 units"),
        ("DO 36 STEP 750", "DO 36 STEP 0", "above 0"),
        ("+ USE POWER", "+ USED POWER", "an option of a net"),
    ],
)
def test_an_error_in_a_def_names_the_file_the_line_and_the_cause(old, new, cause):
    with pytest.raises(InputError, match=cause) as caught:
        design_of(PLACED.replace(old, new, 1))
    assert caught.value.file.endswith("design.def")
    assert caught.value.line == PLACED[: PLACED.index(old)].count("\n") + 1


@given(strategies.floats(0, 0.98))
def test_a_truncated_def_is_refused(share):
    with pytest.raises(InputError):
        design_of(adder()[: int(share * len(adder()))])


@given(strategies.randoms(use_true_random=False), strategies.sampled_from(["def", "lef"]))
def test_a_missing_or_wrong_token_is_read_or_refused_but_never_causes_a_crash(rng, damaged):
    texts = {"def": adder(), "lef": EXTENDED_LEF}
    tokens = texts[damaged].split(" ")
    tokens[rng.randrange(len(tokens))] = rng.choice(["", "*", ";", "+", "-", "(", "END", "-5", "NEW", '"'])
    texts[damaged] = " ".join(tokens)
    try:
        design = design_of(texts["def"], texts["lef"])
    except InputError as error:
        assert error.line or "LEF" in error.cause
    else:
        assert design_text(design) == texts["def"]
