"""However a result is changed, `check` confirms no claim that the enumeration of all routings refutes."""

import copy
import random
from dataclasses import replace

import pytest
from hypothesis import given, settings

import stprouter
from stprouter.model.box import Block, EdgeRun
from stprouter.model.result import STATUSES
from tests.enumeration import false_claims
from tests.helpers import CASES, SEEDS, box_of, random_data


def with_random_multipliers(certificate, rng):
    """Return a copy of a certificate in which some multipliers are dropped and some are scaled up."""
    certificate = copy.deepcopy(certificate)
    for entry in certificate.get("prices", ()):
        entry[-1] = rng.choice([entry[-1], 0, entry[-1] * rng.randint(2, 50)])
    return certificate


def similar_boxes(box, rng):
    """Return boxes that each differ from this one in one respect."""
    top_row = EdgeRun(0, 0, box.width - 1, 0, weight=rng.choice([0, 2]), capacity=None if box.layers else 2)
    return [
        replace(box, blocked=(), edges=()),
        replace(box, edges=(*box.edges, top_row)),
        replace(box, blocked=(Block(0, 0, 0, 0),)),
        replace(box, via_cost=0, capacity=1 if box.layers else 2),
        box.only(list(box.nets)[1:]),
        box.with_tracks(box.height + 1) if box.channel else box,
    ]


def simple_certificates(box):
    """Return well-formed certificates of the kinds that need no multipliers. Most are wrong for the box."""
    certificates = [{"kind": "columns"}, {"kind": "spans"}, {"kind": "crossing", "nets": list(box.nets)[:2]}]
    certificates += [{"kind": "net", "net": net} for net in box.nets]
    certificates += [{"kind": "line", "axis": axis, "lines": [0, last]} for axis in "xy" for last in (0, 1)]
    return certificates


def mutated(result, rng):
    """Return the result with one random change to its claims, its certificate or its box."""
    box = result.box
    bound = result.lower_bound or 0
    shift = rng.choice([-1, 1, 2, 0.25, 1e-9])
    certificate = with_random_multipliers(result.certificate, rng)
    boxes = similar_boxes(box, rng)
    changes = [
        {"cost": (result.cost or 0) + shift, "gap": None},
        {"lower_bound": bound + shift, "gap": None},
        {"status": rng.choice(STATUSES)},
        {"status": "optimal", "lower_bound": result.cost, "gap": 0},
        {"status": "infeasible", "cost": None, "nets": {}, "certificate": rng.choice(simple_certificates(box))},
        {"tracks": rng.choice([None, box.height, box.height + 1])},
        {"tracks_lower_bound": rng.choice([box.height, box.height + 1, box.height + 2])},
        {"fewest_tracks": not result.fewest_tracks},
        {"certificate": certificate, "lower_bound": bound + rng.choice([0, 1]), "gap": None},
        {"box": rng.choice(boxes)},
        {"proof": rng.choice(["search", "certificate"])},
    ]
    return replace(result, **rng.choice(changes))


def tiny_channel(rng):
    """Return a random channel with three columns and up to two nets."""
    rows = "\n".join(" ".join(rng.choices("ab0", [2, 2, 1], k=3)) for _ in range(2))
    return box_of(rows, "c.ch", tracks=rng.choice(["min", 1, 2, 3]), model=rng.choice(["manhattan", "knock-knee"]))


def tiny_switchbox(seed):
    """Return a random switchbox of at most 3 x 3 cells, which is small enough to enumerate its routings."""
    data = random_data(seed, 3, nets=3) | {"nets": {}}
    if data.get("layers") in ("hv,hv", "v,h,v"):
        data["layers"] = "h,v"
    return box_of(data)


@pytest.mark.parametrize("is_channel", [False, True])
@settings(max_examples=25)
@given(SEEDS)
def test_no_mutation_gets_a_false_claim_confirmed(is_channel, seed):
    rng = random.Random(seed)
    box = tiny_channel(rng) if is_channel else tiny_switchbox(seed)
    result = stprouter.solve(box, gap=rng.choice([0, 0, 1]))
    assert stprouter.check(result).ok
    for _ in range(40):
        forged = mutated(result, rng) if rng.random() < 0.6 else result
        forged = mutated(forged, rng)
        assert false_claims(stprouter.check(forged).confirmed, forged) == []


def test_a_routing_two_units_too_long_is_not_optimal():
    assert "below the cost" in stprouter.check(CASES / "forged-optimal.json").faults[0]


def test_tracks_are_not_confirmed_in_a_box_that_is_not_a_channel():
    verdict = stprouter.check(CASES / "forged-tracks.json")
    assert not verdict.ok
    assert not any("fewer" in claim for claim in verdict.confirmed)


def test_refuting_one_number_of_tracks_does_not_refute_the_channel():
    result = stprouter.solve(stprouter.load(CASES / "stopped-early.ch", tracks=2))
    assert result.status == "infeasible"
    assert stprouter.check(result).ok
    forged = replace(result, fewest_tracks=True, tracks=None, tracks_lower_bound=None)
    assert not stprouter.check(forged).ok


def test_a_partial_routing_may_not_use_the_pin_of_a_net_that_is_left_out():
    result = stprouter.solve(CASES / "kept-pin.yaml")
    forged = replace(result, partial={"nets": {"a": [[[0, 1, 0], [2, 1, 0]]]}, "left_out": ["b"]})
    assert "[1, 1, 0] is shared" in stprouter.check(forged).faults[0]
