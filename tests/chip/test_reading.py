import gzip

import klayout.db as db
import pytest
from hypothesis import given, strategies

from stprouter.base.errors import InputError
from stprouter.chip.files.def_file import read_design
from stprouter.chip.files.writing import design_text, write_design
from stprouter.chip.shapes import Shapes, fixed_shapes, wire_shapes
from stprouter.chip.technology import ORIENTATIONS, PER_MICRON
from tests.chip.designs import LEF, LEF_FILE, PLACED, STACK, adder, design_of, drawn, make_def, port, report_of

RULE = "VIARULE R GENERATE LAYER metal1 ; ENCLOSURE 0.1 0.2 ; LAYER metal2 ; ENCLOSURE 0.1 0.2 ;"
RULE += " LAYER via1 ; RECT -0.1 -0.1 0.1 0.1 ; SPACING 0.6 BY 0.6 ; END R\n"
ODD_CELL = """MACRO ODD ORIGIN 1 0.5 ; SIZE 5 BY 3 ;
PIN A PORT LAYER metal1 ; POLYGON -1 0 1 0 1 1 0 1 0 2 -1 2 ; END PORT VIA 2 1 V23 ; END END A
OBS LAYER metal2 ; WIDTH 0.4 ; PATH 0 0 3 0 3 2 ; LAYER metal1 ; RECT MASK 1 2 2 3.5 2.4 ; END END ODD
"""
WIDER_LEF = LEF.replace("END LIBRARY", RULE + ODD_CELL)


def assert_drawn_alike(text, lef=WIDER_LEF):
    design = design_of(text, lef)
    shapes, theirs = Shapes.joined([fixed_shapes(design), wire_shapes(design)]), drawn(text, lef)
    assert len(shapes.net)
    for level, name in enumerate(STACK):
        rects = shapes.rect[shapes.level == level] * 1000 // PER_MICRON
        assert (db.Region([db.Box(*rect) for rect in rects.tolist()]) ^ theirs[name]).is_empty(), name


@pytest.mark.parametrize("turn", ORIENTATIONS)
def test_cells_pins_and_vias_turn_as_in_klayout(turn):
    via = "VIAS 1 ;\n- off + RECT metal1 ( 0 0 ) ( 900 400 ) + RECT via1 ( 0 0 ) ( 200 200 ) ;\nEND VIAS\n"
    pin = f"p + NET a + LAYER metal3 ( -100 0 ) ( 700 300 ) + PLACED ( 8000 8000 ) {turn}"
    cells, nets = [f"u ODD + PLACED ( 1000 2000 ) {turn}"], [f"a ( u A ) + ROUTED metal1 ( 8000 500 ) off {turn}"]
    assert_drawn_alike(make_def(nets, [pin], cells, more=via))


def test_every_kind_of_wiring_is_drawn_as_in_klayout():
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
    assert_drawn_alike(make_def(nets, [pin], blockages=blockages, special=special, more=more))


@pytest.mark.parametrize(
    "encode",
    [
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace(" ;", ";").replace("ROUTED", "routed").encode(),
        lambda text: text.replace("# A", '# \xe9 ; " A').encode("latin-1"),
        lambda text: text.replace(" + PLACED", ' + PROPERTY note "a ; # + b" + PLACED', 1).encode(),
    ],
)
def test_a_file_is_read_alike_however_it_is_saved_and_written_back_byte_for_byte(encode, write, tmp_path):
    design = read_design(write("in.def", data := encode(adder())), [LEF_FILE])
    write_design(design, tmp_path / "out.def")
    assert [net.totals for net in design.nets] == [net.totals for net in design_of(adder()).nets]
    assert (tmp_path / "out.def").read_bytes() == data


def test_compressed_files_and_lefs_in_any_order(write, tmp_path):
    split = LEF.index("MACRO")
    lefs = [write("cells.lef.gz", gzip.compress(LEF[split:].encode())), write("tech.lef", LEF[:split])]
    write_design(read_design(write("in.def.gz", gzip.compress(PLACED.encode())), lefs), tmp_path / "out.def.gz")
    assert gzip.decompress((tmp_path / "out.def.gz").read_bytes()).decode() == PLACED


def test_names_match_however_they_are_escaped():
    text = adder().replace("- n1 NAND2", r"- top/n\[1\] NAND2").replace("( n1 ", "( top/n[1] ")
    text = text.replace("( PIN in[0] )", "( PIN in<0> )").replace("- t2 ", r"- t\#2$;x ")
    assert not report_of(text).faults and r"t\#2$;x" in [net.name for net in design_of(text).nets]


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
        ("MICRONS 1000", "MICRONS 333", "allows no 333 units"),
        ("DO 36 STEP 750", "DO 36 STEP 0", "above 0"),
        ("+ USE POWER", "+ USED POWER", "an option of a net"),
    ],
)
def test_a_broken_def_gets_its_line_and_the_cause(old, new, cause):
    with pytest.raises(InputError, match=cause) as caught:
        design_of(PLACED.replace(old, new, 1))
    assert caught.value.file.endswith("design.def") and caught.value.line == PLACED[: PLACED.index(old)].count("\n") + 1


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("WIDTH 0.3 ;", "WIDTH 0,3 ;", "expected a number"),
        ("DIRECTION VERTICAL", "DIRECTION UP", "HORIZONTAL or VERTICAL"),
        ("RECT 2.4 1.2 4.6 6.8", "RECT 2.4 1.2 4.6", "expected a number"),
        ("END NAND2", "END NAND3", "expected END NAND2"),
        ("LAYER metal2 ;\n      RECT 3.2", "LAYER metal9 ;\n      RECT 3.2", "no LEF defines the layer"),
    ],
)
def test_a_broken_lef_gets_its_line_and_the_cause(old, new, cause):
    with pytest.raises(InputError, match=cause) as caught:
        design_of(PLACED, LEF.replace(old, new, 1))
    assert caught.value.file.endswith("tech.lef") and caught.value.line == LEF[: LEF.index(old)].count("\n") + 1


@given(strategies.floats(0, 0.98))
def test_a_def_that_is_cut_short_is_refused(share):
    with pytest.raises(InputError):
        design_of(adder()[: int(share * len(adder()))])


@given(strategies.randoms(use_true_random=False), strategies.booleans())
def test_a_lost_or_strange_word_is_refused_or_read_but_never_a_crash(rng, in_lef):
    words = (WIDER_LEF if in_lef else adder()).split(" ")
    words[rng.randrange(len(words))] = rng.choice(["", "*", ";", "+", "-", "(", "END", "-5", "NEW", '"'])
    texts = (adder(), " ".join(words)) if in_lef else (" ".join(words), LEF)
    try:
        assert design_text(design_of(*texts)) == texts[0]
    except InputError as error:
        assert error.line or "LEF" in error.cause


def test_a_rule_that_is_not_modelled_is_named():
    rules = 'SPACING 0.5 ENDOFLINE 0.4 WITHIN 0.1 ;\nMINSTEP 0.1 ;\nPROPERTY LEF58_AREA "AREA 1 ;" ;\n'
    rules += "ACCURRENTDENSITY PEAK FREQUENCY 1 ; WIDTH 9 ; TABLEENTRIES 1 ;\nEND metal2"
    design = design_of(PLACED, LEF.replace("END metal2", rules, 1))
    (warning,), layer = design.warnings, design.technology.layers[2]
    assert all(f"{rule} (metal2)" in warning for rule in ("ENDOFLINE", "MINSTEP", "LEF58_AREA", "current density"))
    assert layer.width == layer.spacing == 0.3 * PER_MICRON


def test_a_pin_belongs_to_the_net_that_it_names():
    assert len(report_of(make_def(["a ( PIN a1 )"], [port("a1", 375, 500), port("a2", 4125, 500)])).opens) == 1
