"""`check` confirms nothing that enumeration finds false."""

import copy
import random
from dataclasses import replace

import pytest
from hypothesis import given, settings

import stprouter
from stprouter.checker.verdict import check_routing
from stprouter.model.box import Block, Run
from stprouter.model.result import STATUSES
from tests.enumeration import false_claims
from tests.helpers import CASES, SEEDS, box_of, random_data


def mutated(result, rng):
    box, certificate, step = result.box, copy.deepcopy(result.certificate), rng.choice([-1, 1, 2, 0.25, 1e-9])
    cost, bound = result.cost, result.lower_bound or 0
    for entry in certificate.get("prices", ()):
        entry[-1] = rng.choice([entry[-1], 0, entry[-1] * rng.randint(2, 50)])
    row = Run(0, 0, box.width - 1, 0, weight=rng.choice([0, 2]), capacity=None if box.layers else 2)
    boxes = [
        replace(box, blocked=(), edges=()),
        replace(box, edges=(*box.edges, row)),
        replace(box, blocked=(Block(0, 0, 0, 0),)),
        replace(box, via_cost=0, capacity=1 if box.layers else 2),
        box.only(list(box.nets)[1:]),
        box.with_tracks(box.height + 1) if box.channel else box,
    ]
    others = [{"kind": "columns"}, {"kind": "spans"}, {"kind": "crossing", "nets": list(box.nets)[:2]}]
    others += [{"kind": "net", "net": net} for net in box.nets]
    others += [{"kind": "line", "axis": axis, "lines": [0, last]} for axis in "xy" for last in (0, 1)]
    changes = [
        {"cost": (cost or 0) + step, "gap": None},
        {"lower_bound": bound + step, "gap": None},
        {"status": rng.choice(STATUSES)},
        {"status": "optimal", "lower_bound": cost, "gap": 0},
        {"status": "infeasible", "cost": None, "nets": {}, "certificate": rng.choice(others)},
        {"tracks": rng.choice([None, box.height, box.height + 1])},
        {"tracks_lower_bound": rng.choice([box.height, box.height + 1, box.height + 2])},
        {"fewest_tracks": not result.fewest_tracks},
        {"certificate": certificate, "lower_bound": bound + rng.choice([0, 1]), "gap": None},
        {"box": rng.choice(boxes)},
        {"proof": rng.choice(["search", "certificate"])},
    ]
    return replace(result, **rng.choice(changes))


@pytest.mark.parametrize("channel", [False, True])
@settings(max_examples=25)
@given(SEEDS)
def test_no_mutation_gets_a_false_claim_confirmed(channel, seed):
    rng, data = random.Random(seed), random_data(seed, 3, nets=3)
    if channel:
        rows = "\n".join(" ".join(rng.choices("ab0", [2, 2, 1], k=3)) for _ in range(2))
        box = box_of(rows, "c.ch", tracks=rng.choice(["min", 1, 2, 3]), model=rng.choice(["manhattan", "knock-knee"]))
    else:
        box = box_of(data | ({"layers": "h,v"} if len(data.get("layers", "")) > 3 else {}) | {"nets": {}})
    result = stprouter.solve(box, gap=rng.choice([0, 0, 1]))
    assert stprouter.check(result).ok
    for _ in range(40):
        forged = mutated(mutated(result, rng) if rng.random() < 0.6 else result, rng)
        assert false_claims(stprouter.check(forged).confirmed, forged) == []


def test_a_routing_two_units_too_long_is_not_optimal():
    assert "below the cost" in stprouter.check(CASES / "forged-optimal.json").faults[0]


def test_tracks_are_not_confirmed_in_a_box_that_is_no_channel():
    verdict = stprouter.check(CASES / "forged-tracks.json")
    assert not verdict.ok and not any("fewer" in claim for claim in verdict.confirmed)


def test_one_refuted_count_is_no_proof_for_the_channel():
    result = stprouter.solve(stprouter.load(CASES / "stopped-early.ch", tracks=2))
    assert stprouter.check(result).ok and result.status == "infeasible"
    assert not stprouter.check(replace(result, fewest_tracks=True, tracks=None, tracks_lower_bound=None)).ok


def test_a_partial_routing_through_a_kept_pin_fails():
    result = stprouter.solve(CASES / "kept-pin.yaml")
    forged = replace(result, partial={"nets": {"a": [[[0, 1, 0], [2, 1, 0]]]}, "left_out": ["b"]})
    assert "[1, 1, 0] is shared" in stprouter.check(forged).faults[0]


def test_only_a_routing_made_elsewhere_may_have_added_its_cost_in_floats():
    box = box_of("top: a 0 0 a\nheight: 1\nedges: [{from: [0, 0], to: [3, 0], weight: 0.1}]")
    result = stprouter.solve(box)
    assert check_routing(box, result.nets, cost=0.1 + 0.1 + 0.1).ok
    assert not stprouter.check(replace(result, cost=0.1 + 0.1 + 0.1)).ok
