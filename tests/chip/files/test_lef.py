import pytest

from stprouter.base.errors import InputError
from stprouter.chip.drc.rules.spacing import min_spacing
from stprouter.chip.technology import PER_MICRON
from tests.chip.designs import LEF, PLACED, design_of, make_def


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
def test_an_error_in_a_lef_names_the_file_the_line_and_the_cause(old, new, cause):
    with pytest.raises(InputError, match=cause) as caught:
        design_of(PLACED, LEF.replace(old, new, 1))
    assert caught.value.file.endswith("tech.lef")
    assert caught.value.line == LEF[: LEF.index(old)].count("\n") + 1


def test_a_macro_on_an_unknown_layer_is_no_error_while_the_design_does_not_use_it():
    lef = LEF + "MACRO TALL SIZE 1 BY 1 ; OBS LAYER metal9 ; RECT 0 0 1 1 ; END END TALL"
    assert "TALL" in design_of(make_def(), lef).technology.macros


def test_a_rule_that_is_not_modelled_is_named_in_a_warning_and_changes_no_other_rule():
    rules = """SPACING 0.5 NOTCHLENGTH 0.4 ;
    MINIMUMCUT 2 WIDTH 1 ;
    PROPERTY LEF58_AREA "AREA 1 EXCEPTMINWIDTH 0.2 ;" ;
    ACCURRENTDENSITY PEAK FREQUENCY 1 ; WIDTH 9 ; TABLEENTRIES 1 ;
    """
    design = design_of(PLACED, LEF.replace("END metal2", f"{rules}END metal2", 1))

    (warning,) = design.warnings
    for rule in ("NOTCHLENGTH", "MINIMUMCUT", "LEF58_AREA", "current density"):
        assert f"{rule} (metal2)" in warning
    metal2 = design.technology.layers[2]
    assert metal2.width == 0.3 * PER_MICRON
    assert min_spacing(metal2) == 0.3 * PER_MICRON
