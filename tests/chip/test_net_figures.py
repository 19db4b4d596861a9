import random
from dataclasses import replace

from stprouter.chip import net_figures
from tests.chip.designs import design_of, make_def

PATHS = [
    "metal1 ( {} {} ) V12",
    "metal2 ( {} {} ) V23 E",
    "metal2 ( {} {} ) ( {} * ) ( * {} 0 )",
    "metal3 ( {} {} 700 ) ( {} {} )",
    "metal1 ( {} {} ) RECT ( {} {} 300 400 )",
]


def test_the_figures_and_totals_of_many_nets_are_those_that_each_net_computes_alone(monkeypatch):
    monkeypatch.setattr(net_figures, "NETS_PER_BLOCK", 30)
    rng = random.Random(0)
    entries = []
    for net in range(100):
        paths = [rng.choice(PATHS).format(*rng.choices([-500, 0, 750], k=4)) for _ in range(rng.randrange(5))]
        entries.append(f"n{net} + ROUTED {' NEW '.join(paths)}")
    nets = design_of(make_def(entries)).nets

    net_figures.cache_figures(nets)

    for net in nets:
        alone = replace(net)
        assert vars(net)["figures"].tolist() == alone.figures.tolist()
        assert vars(net)["totals"] == alone.totals
