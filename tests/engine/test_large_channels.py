"""A large channel gets a short routing and a close bound, which the checker confirms."""

from dataclasses import replace

import numpy as np

import stprouter
from stprouter.base.deadline import Deadline
from stprouter.base.threads import ONE_THREAD
from stprouter.engine.lagrangian.coarse_channel import CoarseChannel
from stprouter.engine.lagrangian.dual import LagrangianDual
from stprouter.engine.settings.lagrangian import CoarseChannelSettings
from stprouter.graph.build import build_problem
from stprouter.model.box import Block
from stprouter.steiner.future_costs import make_future_costs
from tests.helpers import box_of, random_channel_problem


def test_the_gap_is_closed_to_three_per_cent_with_a_certificate():
    problem = random_channel_problem(1, 70, 70, 30, "v,h,v")
    assert problem.is_large_channel
    result = stprouter.solve(problem.source, gap=0.03, threads=2)
    assert result.gap <= 0.03
    assert result.proof == "certificate"
    assert result.statistics["shorten_gains"] > 0
    verdict = stprouter.check(result)
    assert verdict.ok
    assert not verdict.unconfirmed


def test_the_coarse_model_gives_high_multipliers_to_the_tracks_that_all_nets_want():
    names = [f"n{net}" for net in range(20)]
    top = names + names[::-1]
    problem = build_problem(box_of(" ".join(top) + "\n" + " 0" * 40, "c.ch", layers="h,v", tracks=30))
    model = CoarseChannel(problem, CoarseChannelSettings(tracks=6))
    dual = LagrangianDual(model.problem, make_future_costs(model.problem, model.problem.weight), Deadline(), ONE_THREAD)
    dual.run_subgradient_method(100, np.inf, 10)
    horizontal, vertical = model.interpolate(dual.best_multipliers).reshape(2, 30, 40)
    assert not vertical.any()
    assert horizontal.min() >= 0
    assert horizontal[0].sum() > horizontal[10].sum() > horizontal[29].sum() == 0


def test_a_channel_with_a_blockage_or_with_other_layers_gets_the_general_methods():
    channel = random_channel_problem(0, 10, 4, 5, "h,v").source
    assert build_problem(channel).has_one_trunk_layer
    assert not build_problem(replace(channel, blocked=(Block(2, 2, 2, 2),))).has_one_trunk_layer
    assert not build_problem(replace(channel, layers=("h", "v", "h"))).has_one_trunk_layer
    assert not build_problem(replace(channel, layers=("hv", "hv"))).has_one_trunk_layer
