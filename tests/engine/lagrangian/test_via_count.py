"""The bound from the vias that the order of the pins forces, compared with enumeration and with the checker."""

import random
from collections import Counter
from itertools import combinations

import pytest
from hypothesis import given, settings

from stprouter.base.deadline import Deadline
from stprouter.base.statistics import Statistics
from stprouter.base.threads import ONE_THREAD
from stprouter.checker.area import area_of
from stprouter.checker.vias import fewest_noncrossing_groups, via_bound
from stprouter.engine.lagrangian.via_count import count_forced_vias, fewest_groups, raise_bound_by_vias
from stprouter.engine.state import SearchState
from stprouter.graph.build import build_problem
from stprouter.model.certificates import InvalidCertificate, parse_certificate
from stprouter.model.lattice import lattice_of
from tests.engine.unreserved_boxes import grid_network, random_unreserved_box
from tests.enumeration import optimum_of
from tests.helpers import SEEDS, partitions


def fewest_groups_by_enumeration(nets, single_layer_nets):
    """Return what `fewest_groups` should, by trying every partition of the pins."""
    counts = []
    for group_of_pin in partitions(len(nets)).tolist():
        is_crossing = any(a == c != b == d for a, b, c, d in combinations(group_of_pin, 4))
        groups_with_nets = set(zip(group_of_pin, nets, strict=True))
        mixes_nets = len(groups_with_nets) > len(set(group_of_pin))
        if is_crossing or mixes_nets:
            continue
        groups_of_net = Counter(net for _, net in groups_with_nets)
        nets_without_vias = [net for net in single_layer_nets if groups_of_net[net] == 1]
        counts.append(len(groups_with_nets) - len(nets_without_vias))
    return min(counts)


def certified_bound_of_grid_network():
    state = SearchState(build_problem(grid_network()), Deadline(), Statistics())
    raise_bound_by_vias(state, ONE_THREAD)
    return state.certified_bound


@settings(max_examples=80)
@given(SEEDS)
def test_the_checker_confirms_the_via_bound_and_no_routing_is_cheaper(seed):
    box, state = random_unreserved_box(seed)
    raise_bound_by_vias(state, ONE_THREAD)
    certified = state.certified_bound
    if certified is not None:
        checked_bound = via_bound(area_of(box), parse_certificate(certified.certificate))
        assert certified.bound * state.problem.unit <= checked_bound <= optimum_of(box)


@given(SEEDS)
def test_the_engine_and_the_checker_find_the_smallest_noncrossing_partition(seed):
    rng = random.Random(seed)
    nets = rng.choices(range(3), k=7)
    single_layer_nets = set(rng.sample(range(3), rng.randrange(4)))
    expected = fewest_groups_by_enumeration(nets, single_layer_nets)
    assert fewest_groups(nets, single_layer_nets) == expected
    assert fewest_noncrossing_groups(nets, single_layer_nets) == expected


def test_a_network_that_is_a_grid_gets_a_via_bound():
    certified = certified_bound_of_grid_network()
    assert certified.bound == 10
    assert via_bound(area_of(grid_network()), parse_certificate(certified.certificate)) == 10


@pytest.mark.parametrize("edge", [(5, 6), (11, 15), (21, 26)])
def test_one_edge_outside_the_grid_voids_the_via_bound(edge):
    network = grid_network([edge])
    assert lattice_of(network) is None
    assert count_forced_vias(build_problem(network)) == 0
    certificate = parse_certificate(certified_bound_of_grid_network().certificate)
    with pytest.raises(InvalidCertificate, match="does not lie in its grid"):
        via_bound(area_of(network), certificate)
