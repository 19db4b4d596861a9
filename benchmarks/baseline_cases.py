"""The cases of baseline.py, by group. Each case is named after the method or the format that it is there to reach."""

import random

import networkx as nx

import stprouter
from benchmarks.baseline_outputs import (
    ROOT,
    batch,
    bound,
    bound_command,
    check,
    draw_command,
    draw_in_terminal,
    draw_result,
    generate,
    inspect_design,
    read,
    route,
    run_command,
    separate_partition,
    solve,
    write,
)

INSTANCES = ROOT / "instances"
BOXES = ROOT / "benchmarks" / "baseline_boxes"
CASES = ROOT / "tests" / "cases"
STORED = ROOT / "tests" / "stored" / "format-1"
LEF = INSTANCES / "chip" / "tech.lef"
PLACED = (INSTANCES / "chip" / "placed.def").read_text()

FIRST = INSTANCES / "first.yaml"
LAYERS = INSTANCES / "layers.yaml"
CHANNEL = INSTANCES / "channel.ch"
PEDAGOGICAL = INSTANCES / "pedagogical.yaml"
DENSE = INSTANCES / "dense.yaml"
DIFFICULT = INSTANCES / "difficult.yaml"
MANHATTAN = {"model": "manhattan"}


def scattered_pins(seed, width, height, nets, pins=2, layers=None, **more_keys):
    """Return a box whose pins lie at random nodes. If it has layers, they lie on the lowest."""
    nodes = [[x, y] for x in range(width) for y in range(height)]
    points = random.Random(seed).sample(nodes, nets * pins)
    box = {"width": width, "height": height} | more_keys
    if layers:
        box["layers"] = layers
        points = [[x, y, 0] for x, y in points]
    box["nets"] = {f"n{net}": points[net * pins : (net + 1) * pins] for net in range(nets)}
    return box


def crossing_nets(size):
    """Return a square box of two unreserved layers, in which one net must cross two others by expensive vias."""
    last = size - 1
    nets = {"a": [[2, 0, 0], [2, last, 0]], "b": [[0, 2, 0], [last, 2, 0]], "c": [[0, 3, 0], [last, 3, 0]]}
    return {"width": size, "height": size, "layers": "hv,hv", "via_cost": 3, "nets": nets}


def text_files(texts):
    """Return a function that writes these texts into a folder, each under its name, and returns the first path."""

    def make(folder):
        for name, text in texts.items():
            (folder / name).write_text(text)
        return folder / next(iter(texts))

    return make


def generated_box(size, nets, seed):
    """Return a function that has the command generate a square switchbox, and returns its path."""

    def make(folder):
        options = ["--width", size, "--height", size, "--nets", nets, "--seed", seed]
        run_command(folder, "generate", *options, "-o", "box.yaml")
        return folder / "box.yaml"

    return make


def random_channel(seed, columns, nets):
    """Return a function that writes a channel with random pins, and returns its path."""
    rng = random.Random(seed)
    rows = [" ".join(str(rng.randrange(nets + 1)) for _ in range(columns)) for _ in ("top", "bottom")]
    return text_files({"random.ch": "\n".join(rows)})


def random_network(seed, nodes, nets):
    """Return a function that makes a weighted graph which is no grid, with nets of three terminals."""

    def make(folder):
        rng = random.Random(seed)
        graph = nx.cycle_graph(nodes)
        graph.add_edges_from(rng.sample(range(nodes), 2) for _ in range(nodes))
        nx.set_edge_attributes(graph, {edge: rng.randint(1, 4) for edge in graph.edges}, "weight")
        terminals = rng.sample(range(nodes), 3 * nets)
        return stprouter.network(graph, {f"n{net}": terminals[net::nets] for net in range(nets)})

    return make


def qoblib_grid(folder):
    """Write a QOBLIB folder with a grid of 5 x 5 nodes on two layers, in which two nets cross. Return its path."""
    grid = nx.convert_node_labels_to_integers(nx.grid_graph([5, 5, 2]), first_label=1, ordering="sorted")
    network = folder / "grid"
    network.mkdir()
    (network / "param.dat").write_text("nodes 50\nnets 2\n")
    (network / "arcs.dat").write_text("".join(f"{tail} {head} 1\n{head} {tail} 1\n" for tail, head in grid.edges))
    (network / "terms.dat").write_text("3 1\n23 1\n11 2\n15 2\n")
    return network


def fractional_wheel():
    """Return a wheel graph with fractional edge values that violate a partition inequality."""
    graph = nx.wheel_graph(7)
    nx.set_edge_attributes(graph, {edge: (1 + sum(edge) % 3) / 8 for edge in graph.edges}, "weight")
    return graph


def small_design(wires=("", ""), blockages=()):
    """Return a DEF with two nets that run from left to right, with this wiring for each and these blockages."""
    places = {"a1": (375, 4500), "a2": (7875, 4500), "b1": (375, 6500), "b2": (7875, 6500)}
    shape = "LAYER metal1 ( -300 -300 ) ( 300 300 )"
    sections = {
        "PINS": [f"{pin} + NET {pin[0]} + {shape} + PLACED ( {x} {y} ) N" for pin, (x, y) in places.items()],
        "BLOCKAGES": blockages,
        "NETS": [f"{net} ( PIN {net}1 ) ( PIN {net}2 ) {wire}" for net, wire in zip("ab", wires, strict=True)],
    }
    lines = ["VERSION 5.8 ;", "DESIGN small ;", "UNITS DISTANCE MICRONS 1000 ;", "DIEAREA ( 0 0 ) ( 9000 9000 ) ;"]
    lines += ["TRACKS Y 500 DO 9 STEP 1000 LAYER metal1 metal3 ;", "TRACKS X 375 DO 12 STEP 750 LAYER metal2 ;"]
    for section, entries in sections.items():
        lines += [f"{section} {len(entries)} ;", *(f"- {entry} ;" for entry in entries), f"END {section}"]
    return "\n".join([*lines, "END DESIGN", ""])


def wall(layer, bottom, top):
    """Return a DEF blockage that stands between the left and the right pins of `small_design`."""
    return f"LAYER {layer} RECT ( 4000 {bottom} ) ( 4300 {top} )"


DETOUR = "+ ROUTED metal1 ( 375 4500 ) ( 1875 * ) ( * 1500 ) ( 6375 * ) ( * 4500 ) ( 7875 * )"
DESIGN_WITH_DETOUR = small_design([DETOUR, "+ ROUTED metal1 ( 375 6500 ) ( 7875 * )"])
DESIGN_WITH_FAULTS = small_design(
    [DETOUR, "+ ROUTED metal1 ( 375 6500 ) ( 2375 * ) ( * 1000 ) NEW metal2 ( 7875 6500 ) ( * 6600 )"]
)
DESIGN_WITH_ONE_GAP = small_design(
    blockages=[wall("metal1", 0, 4000), wall("metal1", 5000, 9000), wall("metal2", 0, 9000), wall("metal3", 0, 9000)]
)

COMPOSITION_BOX = {"top": [3, 1, 3, 0], "bottom": [0, 3, 0, 0], "left": [1, 3, 0, 0], "right": [2, 1, 2, 0]}
TWO_ROWS = {"width": 4, "left": ["a", "b", 0], "right": ["a", "b", 0]}
LONG_START = {"a": [[[0, 0], [3, 0]]], "b": [[[0, 1], [0, 2], [3, 2], [3, 1]]]}
BROKEN_START = {"a": [[[0, 0], [2, 0]]], "b": [[[0, 1], [3, 1]]]}

QUICK = {
    "half-perimeter-bound": solve(FIRST),
    "lagrangian-bound": solve(PEDAGOGICAL),
    "layers-and-weights": solve(LAYERS),
    "fractional-weights": solve(BOXES / "general-11.yaml"),
    "rounded-weights": solve(CASES / "rounded-weights.yaml"),
    "bend-costs": solve(scattered_pins(1, 8, 8, 6, layers="hv,hv", bend_cost=1)),
    "dual-ascent": solve(scattered_pins(0, 14, 14, 2, pins=16), gap=0.1),
    "via-count-bound": solve(crossing_nets(6)),
    "objective-split": solve(FIRST, {"layers": "h,v,h", "via_cost": 1000}),
    "branch-and-cut": solve(BOXES / "gap-3.yaml", method="branch-and-cut", seed=1),
    "flow-model-as-clauses": solve(BOXES / "gap-1.yaml"),
    "maxsat-on-flows": solve(BOXES / "general-3.yaml"),
    "maxsat-on-trees": solve(scattered_pins(1, 9, 9, 5, layers="hv,hv")),
    "network": solve(random_network(3, 120, 7)),
    "channel": solve(CHANNEL, {"layers": "h,v,h"}),
    "channel-with-sub-mip": solve(CHANNEL, {"model": "knock-knee"}),
    "infeasible-by-line": solve(INSTANCES / "overfull.yaml"),
    "infeasible-by-net": solve(CASES / "kept-pin.yaml"),
    "infeasible-by-crossing": solve(CASES / "crossing-behind-walls.yaml"),
    "infeasible-by-branching": solve(INSTANCES / "crossing.yaml"),
    "legal-start": solve(TWO_ROWS, start=LONG_START),
    "illegal-start": solve(TWO_ROWS, start=BROKEN_START),
    "two-threads": solve(PEDAGOGICAL, threads=2),
    "four-threads": solve(PEDAGOGICAL, threads=4),
    "column-generation": bound(LAYERS, "tree"),
    "cutting-planes": bound(CASES / "gap.yaml", "joint"),
    "chip-window": route(DESIGN_WITH_DETOUR, LEF, {"window": [1, 0, 7.2, 9]}),
}

EXACT = {
    "flow-model-on-dense": solve(DENSE),
    "flow-model-with-rising-target": solve(scattered_pins(0, 20, 20, 16, pins=3, layers="h,v"), gap=0.004),
    "sub-mip": solve(BOXES / "gap-1.yaml", method="branch-and-cut"),
    "lagrangian-branch-and-bound": solve(DIFFICULT, method="branch-and-cut"),
    "branch-and-cut-to-a-gap": solve(generated_box(11, 14, 23), method="branch-and-cut", gap=0.03),
    "branch-and-cut-with-layers": solve(PEDAGOGICAL, MANHATTAN, method="branch-and-cut"),
    "parity-relaxation": solve(scattered_pins(7, 12, 12, 9, layers="hv")),
    "contraction-relaxation": solve(BOXES / "subtle-3.yaml"),
    "maxsat-on-one-layer": solve(scattered_pins(0, 14, 14, 7, layers="hv")),
    "maxsat-with-bends": solve(scattered_pins(3, 7, 7, 8, layers="hv,hv", bend_cost=1)),
    "certify": solve(BOXES / "gap-6.yaml", certify=True),
    "qoblib-grid": solve(qoblib_grid),
    "reprove": check(STORED / "crossing.json", reprove=True),
    "reprove-a-forgery": check(CASES / "forged-optimal.json", reprove=True),
    "reprove-forged-tracks": check(CASES / "forged-tracks.json", reprove=True),
}

HEURISTICS = {
    "large-neighbourhood-search": solve(DIFFICULT, MANHATTAN),
    "large-neighbourhood-search-then-proof": solve(INSTANCES / "more-difficult.yaml", MANHATTAN),
    "net-reordering": solve(scattered_pins(12, 11, 11, 7, layers="hv"), method="heuristic"),
    "heuristic-method": solve(DENSE, method="heuristic", gap=0.01, seed=2),
    "two-threads-to-a-gap": solve(DENSE, threads=2, gap=0.01),
    "four-threads-to-a-gap": solve(DENSE, threads=4, gap=0.01),
    "two-threads-to-a-proof": solve(BOXES / "gap-3.yaml", threads=2),
    "four-threads-to-a-proof": solve(PEDAGOGICAL, MANHATTAN, threads=4),
}

CUTS = {
    "cut": bound(BOXES / "gap-3.yaml", "cut"),
    "partition": bound(BOXES / "gap-3.yaml", "partition"),
    "joint": bound(BOXES / "gap-3.yaml", "joint"),
    "tree": bound(PEDAGOGICAL, "tree"),
    "joint-with-layers": bound(LAYERS, "joint"),
    "joint-proves-infeasibility": bound(BOXES / "subtle-1.yaml", "joint"),
    "cut-by-compact-lp": bound_command(LAYERS, "cut"),
    "partition-net-by-net": bound_command(LAYERS, "partition"),
    "nets-inside-the-box": bound(scattered_pins(0, 5, 5, 2, pins=6), "partition"),
    "matching-tree": bound(scattered_pins(158, 4, 4, 4, pins=3), "joint"),
    "nets-of-four-pins": bound(scattered_pins(1, 4, 4, 3, pins=4), "joint"),
    "composition": bound(COMPOSITION_BOX, "joint"),
    "via-crossing": bound(crossing_nets(5), "joint"),
    "partition-separation": separate_partition(fractional_wheel(), -1),
    "partition-separation-by-queyranne": separate_partition(fractional_wheel(), -0.5),
}

CHANNELS = {
    "track-annealing": solve(CHANNEL),
    "unreserved-layers": solve(CHANNEL, {"layers": "hv,hv"}),
    "fixed-tracks": solve(CHANNEL, {"tracks": 7}),
    "stepped": solve(CASES / "stepped.in"),
    "vertical-constraint-cycle": solve(CASES / "stopped-early.ch"),
    "infeasible-by-columns": solve(text_files({"swap.ch": "1 2 3\n3 1 2\n"})),
    "random": solve(random_channel(0, 14, 7)),
    "random-with-two-threads": solve(random_channel(0, 14, 7), threads=2),
    "wide": solve(random_channel(2, 40, 22), gap=0.3),
    "wide-on-four-layers": solve(random_channel(1, 30, 16), {"layers": "h,v,h,v"}, gap=0.3),
    "one-layer": solve(text_files({"planar.ch": "1 1 0 2 0\n0 1 2 0 2\n"}), {"layers": "hv"}),
    "bound": bound(CASES / "stopped-early.ch", "tree"),
}

CHIPS = {
    "design-then-parts": route(PLACED, LEF, {}, {"window": [1, 2, 14, 18]}, {"nets": ["clk", "in*"]}),
    "design-with-two-threads": route(PLACED, LEF, {"seed": 1}, threads=2),
    "design-with-four-threads": route(PLACED, LEF, {"seed": 2}, threads=4),
    "def-5.6": route(PLACED.replace("VERSION 5.8", "VERSION 5.6"), LEF, {"via_cost": 3}),
    "repair": route(DESIGN_WITH_FAULTS, LEF, {}),
    "improve": route(DESIGN_WITH_DETOUR, LEF, {"improve": True}),
    "improve-to-a-gap": route(PLACED, LEF, {}, {"improve": True, "gap": 0.05}),
    "flow-model-as-rows": route(PLACED, LEF, {"routing_layers": "metal2,metal3"}),
    "too-few-layers": route(PLACED, LEF, {"routing_layers": "metal1,metal2"}),
    "infeasible": route(DESIGN_WITH_ONE_GAP, LEF, {}),
    "check-opens": inspect_design(PLACED, LEF),
    "check-violations": inspect_design(DESIGN_WITH_FAULTS, LEF),
}

INSTANCE_FILES = [
    *("channel.ch", "crossing.yaml", "dense.yaml", "difficult.yaml", "first.yaml", "layers.yaml"),
    *("modified-dense.yaml", "more-difficult.yaml", "overfull.yaml", "pedagogical.yaml"),
]
TEST_FILES = [
    *("assigned-rows.txt", "column-a-line.txt", "empty-cells.tsv", "four-rows.txt", "labelled-rows.csv"),
    *("labelled-sides.csv", "near-names.yaml", "net-a-line.txt", "not-a-box.txt", "numbered-columns.txt"),
    *("obstacles-and-nets.txt", "puzzle.txt", "spaces-in-names.csv", "stepped.in"),
]
STORED_RESULTS = ["channel.json", "crossing.json", "first.json", "layers.json", "overfull.json"]
GRID_AND_NETLIST = {"maze.grid": "3 2 5 7\n1 1 -1\n1 4 1\n\n-1 -1 -1\n2 2 2\n", "maze.nl": "1\nclk 1 0 0 1 2 1\n"}

FILES = {
    **{f"read-{name}": read(INSTANCES / name) for name in INSTANCE_FILES},
    **{f"read-{name}": read(CASES / name) for name in TEST_FILES},
    "read-json": read(text_files({"box.json": '{"top": ["a", 0, "b"], "bottom": [0, "a", "b"], "height": 3}'})),
    "read-sb": read(text_files({"box.sb": "3\n1 0 2\n0 1 0\n3\n0 3 0\n0 2 3\n"})),
    "read-infile": read(text_files({"maze.infile": "4 3\n1\n1 1\n2\n2 0 0 3 0\n3 0 2 3 2 2 1\n"})),
    "read-grid": read(text_files(GRID_AND_NETLIST)),
    "read-qoblib": read(qoblib_grid),
    "read-with-model-options": read(FIRST, layers="v,h,v", via_cost=2.5),
    **{f"write-{name}": write(STORED / name) for name in STORED_RESULTS},
    "export-with-options": write(STORED / "layers.json", pitch=[0.34, 0.46], width=0.14),
    "check-a-wrong-cost": check(STORED / "first.json", cost=44),
    "check-a-missing-routing": check(STORED / "layers.json", nets={}),
    "draw-a-grid-network": draw_result(qoblib_grid),
    "draw-any-network": draw_result(random_network(0, 40, 3)),
    "draw-multipliers": draw_command(PEDAGOGICAL, "--prices", "--time-limit", 600),
    "draw-in-the-terminal": draw_in_terminal(STORED / "layers.json"),
    "generate": generate("--width", 12, "--height", 9, "--nets", 10, "--seed", 1),
    "batch": batch([FIRST, LAYERS, CASES / "stepped.in"]),
    "batch-with-options": batch(
        [FIRST], "--layers", "h,v,h", "--via-cost", 2.5, "--gap", 0.5, "--seed", 3, "--certify"
    ),
}

GROUPS = {
    "quick": QUICK,
    "exact": EXACT,
    "heuristics": HEURISTICS,
    "cuts": CUTS,
    "channels": CHANNELS,
    "chips": CHIPS,
    "files": FILES,
}
