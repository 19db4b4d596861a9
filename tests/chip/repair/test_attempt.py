from tests.chip.designs import LEF, is_clean, random_def, route_def


def test_a_violation_that_no_patch_repairs_is_avoided_by_forbidding_an_edge():
    lef_with_large_areas = LEF.replace("AREA 0.3 ", "AREA 1.3 ")
    _, result = route_def(random_def(1, rows=1), lef_with_large_areas)
    assert is_clean(result)
    assert result.statistics["bans"] > 0
