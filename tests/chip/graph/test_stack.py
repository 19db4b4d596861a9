import re

import pytest

from stprouter.base.errors import InputError
from tests.chip.designs import (
    LEF,
    NET_A,
    PINS_OF_A,
    PLACED,
    is_clean,
    make_def,
    net_entry,
    random_def,
    route_def,
    route_result,
)
from tests.chip.klayout_reference import klayout_violations


def via_rule(lower):
    """Return a rule that generates vias from the metal with this number to the next one."""
    metals = "".join(f"LAYER metal{number} ; ENCLOSURE 0.15 0.15 ; " for number in (lower, lower + 1))
    return f"VIARULE R{lower} GENERATE {metals}LAYER via{lower} ; RECT -0.1 -0.1 0.1 0.1 ; END R{lower}\n"


def test_new_wires_use_only_the_given_routing_layers():
    text, result = route_def(make_def([NET_A], PINS_OF_A), layers="metal2,metal3")
    wire_on_metal1 = re.search(r"metal1 \([^)]*\) \(", net_entry(text, "a"))
    assert is_clean(result)
    assert wire_on_metal1 is None


def test_an_unknown_routing_layer_is_an_error():
    with pytest.raises(InputError, match="'metal4' is no routing layer"):
        route_def(PLACED, layers="metal1,metal4")


def test_vias_are_generated_from_rules_if_the_lef_defines_none():
    lef = LEF[: LEF.index("VIA V12")] + via_rule(1) + via_rule(2) + LEF[LEF.index("MACRO") :]
    text, result = route_def(random_def(1, rows=1), lef)
    assert is_clean(result)
    assert "- R1_1x1 + RECT metal1 ( -250 -250 ) ( 250 250 )" in text
    assert not klayout_violations(text, lef)


def test_tracks_come_from_the_pitch_of_the_lef_if_the_def_has_none():
    result = route_result(re.sub(r"TRACKS.*\n", "", PLACED))
    assert is_clean(result)
    assert "metal1 has no TRACKS" in result.warnings[0]
