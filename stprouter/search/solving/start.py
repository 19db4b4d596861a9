"""Beginning from a routing made elsewhere."""

from itertools import pairwise

from stprouter.checker.ground import as_point, ground_of
from stprouter.model.graph import Trees
from stprouter.model.paths import trees_of
from stprouter.model.result import Nets
from stprouter.search.runtime.ledger import Ledger
from stprouter.trees.tidy import tidy_tree


def begin_from(ledger: Ledger, nets: Nets) -> None:
    """It may have any fault: what can't stand is left out, and the rest is then a hint."""
    problem = ledger.problem
    assert problem.source is not None
    ground = ground_of(problem.source)

    def is_wire(path: list[object]) -> bool:
        points = list(map(as_point, path))
        return not any(map(ground.node_fault, points)) and None not in (
            ground.steps(*step) for step in pairwise(points)
        )

    wires = trees_of(problem, {name: list(filter(is_wire, paths)) for name, paths in nets.items()}).split()
    trees = [tidy_tree(problem, net, own) for net, own in enumerate(wires)]
    broken = [net for net, tree in enumerate(trees) if tree is None]
    ledger.suggest(Trees.of([own if tree is None else tree for own, tree in zip(wires, trees, strict=True)]), broken)
