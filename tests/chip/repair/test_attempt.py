from dataclasses import replace

from stprouter.chip.repair.settings import DEFAULT_REPAIR_SETTINGS
from tests.chip.designs import is_clean, route_result
from tests.chip.kit import gates_def, kit_lef


def test_a_violation_that_no_patch_repairs_is_avoided_by_rerouting():
    lef = kit_lef(cut="SPACING 0.2 ADJACENTCUTS 1 WITHIN 0.2 ;")
    settings = replace(DEFAULT_REPAIR_SETTINGS, max_nets_to_minimise=0)
    result = route_result(gates_def(seed=1, num_nets=11), lef=lef, settings=settings)
    assert result.statistics["bans"] > 0
    assert is_clean(result)
