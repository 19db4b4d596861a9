"""The certificate of a Lagrangian bound."""

import stprouter


def test_the_checker_confirms_the_lagrangian_bound_of_a_network(ring):
    result = stprouter.solve(ring)
    assert result.certificate["kind"] == "prices"
    assert "the routing is optimal" in stprouter.check(result).confirmed
