"""Compute the exact sum of the shortest trees of all nets of a global routing instance, without regard to capacities.

A lower bound says something about congestion only if it exceeds this sum. Each net is solved on its Hanan grid by the
solver for a single net, which shares no code with the bounds of global routing. Vias are not counted.

    python -m benchmarks.shortest_trees FILE...
"""

import argparse
from pathlib import Path

import numpy as np

import stprouter
from stprouter.model.box import Box
from stprouter.steiner.branch_and_bound import BranchAndBound
from stprouter.steiner.instance import make_steiner_graph
from stprouter.steiner.settings import DEFAULT_NET_SETTINGS


def shortest_tree_length(tiles: set[tuple[int, int]]) -> int:
    """Return the length of a rectilinear Steiner minimum tree, which lies on the lines through the tiles (Hanan)."""
    columns, column_of_pin = np.unique([x for x, _ in tiles], return_inverse=True)
    rows, row_of_pin = np.unique([y for _, y in tiles], return_inverse=True)
    if len(tiles) <= 3:
        return int(np.ptp(columns) + np.ptp(rows))
    node = np.arange(len(columns) * len(rows)).reshape(len(columns), len(rows))
    horizontal = np.column_stack([node[:-1].ravel(), node[1:].ravel()])
    vertical = np.column_stack([node[:, :-1].ravel(), node[:, 1:].ravel()])
    lengths = np.concatenate([np.repeat(np.diff(columns), len(rows)), np.tile(np.diff(rows), len(columns))])
    is_terminal = np.isin(node.ravel(), node[column_of_pin, row_of_pin])
    ends = np.concatenate([horizontal, vertical])
    graph = make_steiner_graph(ends, lengths.astype(float), np.zeros(node.size), is_terminal)
    search = BranchAndBound(graph, DEFAULT_NET_SETTINGS, np.random.default_rng(0))
    for _ in search.steps():
        pass
    return int(search.cost)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", type=Path, nargs="+")
    for path in parser.parse_args().files:
        box = stprouter.load(path)
        assert isinstance(box, Box)
        total = sum(shortest_tree_length({(pin.x, pin.y) for pin in pins}) for pins in box.nets.values() if pins)
        print(f"{path.name}: {total:,}")


if __name__ == "__main__":
    main()
