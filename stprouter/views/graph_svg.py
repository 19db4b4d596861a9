"""A network that is no grid, laid out by springs."""

from collections.abc import Iterable

import networkx as nx

from stprouter.base.errors import InputError
from stprouter.model.box import Network
from stprouter.views.paper import FAINT, GREY, LINE, MARGIN, Picture, Sheet, add, ring, text_length
from stprouter.views.story import Story
from stprouter.views.symbols import Symbols

MOST_NODES = 499  # beyond which networkx needs scipy, and little can be seen
ROOM, STEPS = 45, 200  # pixels for a node; of the springs


def graph_picture(network: Network, story: Story) -> Picture:
    if network.nodes > MOST_NODES:
        raise InputError(f"this graph is no grid, and such a graph is only drawn up to {MOST_NODES} nodes")
    graph, half = nx.empty_graph(range(1, network.nodes + 1)), ROOM * network.nodes**0.5
    graph.add_edges_from(network.edges)
    spots = {
        node: tuple(map(float, own))
        for node, own in nx.spring_layout(graph, iterations=STEPS, scale=half, seed=0).items()
    }
    names = dict(enumerate(map(str, network.labels or graph), 1))

    def lines(edges: Iterable[tuple[int, int]]) -> str:
        return "".join("M{:.1f} {:.1f}L{:.1f} {:.1f}".format(*spots[a], *spots[b]) for a, b in sorted(edges))

    sheet, symbols = Sheet(story.caption), Symbols(story)
    add(sheet.root, "path", d=lines(network.edges), stroke=GREY)
    for node, (x, y) in spots.items():
        add(sheet.root, "circle", cx=x, cy=y, r=2.5, fill=FAINT)
        add(sheet.root, "text", names[node], x=x + 7, y=y + 14, fill=FAINT, font_size=9)
    for name, pins in network.nets.items():
        group, wire = symbols.group(sheet.root, name), lines(story.wiring.edges[name])
        add(
            group,
            "path",
            d=wire,
            stroke=story.colours[name],
            stroke_width=3,
            stroke_linecap="round",
            stroke_opacity=symbols.opacity(name),
        )
        for x, y in (spots[pin] for pin in pins):
            symbols.pin(group, name, x, y)
            add(group, "text", name, x=x + 8, y=y - 7, font_weight="bold")
    for point, meaning in (own for own in story.marks if own[0] in spots):
        ring(sheet.root, spots[point][0], spots[point][1], meaning)
    right = half + max(map(text_length, [*names.values(), *network.nets]), default=0)
    symbols.key(legend := sheet.legend(-half, half + 2 * LINE, right, story.notes), bool(story.marks))
    sheet.close(-half - MARGIN, -half - 2 * MARGIN, legend)
    return Picture(sheet.root, story.caption, list(story.facts.items()), [], None)
