"""The count of vias from prices/via_count.py as clauses, since clause learning is slow to see that two wires cross.

Each pin of the rim lands on one layer, and there it starts a group or is linked to an earlier pin of its net.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from itertools import combinations

from stprouter.backends.clauses import Clauses
from stprouter.engine.lagrangian.via_count import landings
from stprouter.graph.problem import Problem

MOST_LINKS = 600  # their square is the number of clauses


def count_vias(
    model: Clauses, problem: Problem, ends: Iterable[tuple[int, int, int, int]] = ()
) -> dict[int, list[int]]:
    """Net -> variables of which it has at most one more true than it has vias.

    `ends` are (net, pin, layer, a variable that says that the pin is reached there).
    """
    found = landings(problem)
    pairs = [(a, b) for a, b in combinations(found, 2) if (a.layer, a.net) == (b.layer, b.net)]
    if len(pairs) > MOST_LINKS:
        return {}
    lands, starts = ({own: model.variable() for own in found} for _ in range(2))
    links = {pair: model.variable() for pair in pairs}
    choices, earlier, counted = defaultdict(list), defaultdict(list), defaultdict(list)
    for (a, b), link in links.items():
        earlier[b].append(link)
        model.imply(link, [lands[a], lands[b]])
    for own in found:
        choices[own.net, own.pin].append(lands[own])
        counted[own.net].append(own)
        model.add([~lands[own], starts[own], *earlier[own]])
        model.add([lands[own], ~starts[own]])
    at = {(own.net, own.pin, own.layer): variable for own, variable in lands.items()}
    for net, pin, layer, reached in ends:
        if (net, pin, layer) in at:
            model.add([~reached, at[net, pin, layer]])
    for literals in choices.values():
        model.add(literals, "exactly_one")
    for ((a, b), one), ((c, d), other) in combinations(links.items(), 2):
        if a.layer == c.layer and a.net != c.net and (a < c < b) != (a < d < b):
            model.add([~one, ~other])
    result = {net: [starts[own] for own in pins] for net, pins in counted.items()}
    for net, pins in counted.items():
        if len({own.layer for own in pins}) == 1:
            model.imply(result[net][1:], leaves := model.variable())
            result[net].append(leaves)
    return result
