"""Generate a global routing instance in ISPD's format, of any size.

    python -m benchmarks.global_instances FILE.gr [--size 324] [--layers 6] [--nets 200000] [--seed 0]

As in a placed circuit, most nets have few pins and are local, and some areas are denser than others. Macros take away
capacity on the lower layers. The capacities are scaled to the wire, so that the densest areas are congested.
"""

import argparse
from pathlib import Path

import numpy as np

TILE = 10  # The side of a tile in chip units.
PITCH = 2  # A wire has the width 1 and the spacing 1.
MEAN_USE = 0.4  # The half perimeters of the nets fill this share of all tracks.
DENSE_AREAS = 12
DENSE_SHARE = 0.15  # This share of the nets lies in the dense areas.
MACROS = 10
MACRO_LAYERS = 2  # A macro blocks so many layers.


def instance_text(size: int, layers: int, num_nets: int, seed: int) -> str:
    """Return the text of a random instance with size x size tiles. Its layers alternate, from a horizontal one."""
    random = np.random.default_rng(seed)
    macros = np.zeros((size, size), bool)
    for x, y in random.integers(size - size // 12, size=(MACROS, 2)):
        macros[x : x + size // 16, y : y + size // 16] = layers > MACRO_LAYERS
    nets = [_net_pins(random, centre, size) for centre in _centres(random, size, num_nets)]
    wire = sum(int(np.ptp(pins, axis=0).sum()) for pins in nets)
    capacity = PITCH * max(1, round(wire / (MEAN_USE * size * size * layers)))

    def for_each_layer(even: int, odd: int) -> str:
        return " ".join(str(odd if layer % 2 else even) for layer in range(layers))

    lines = [f"grid {size} {size} {layers}"]
    lines.append(f"vertical capacity {for_each_layer(0, capacity)}")
    lines.append(f"horizontal capacity {for_each_layer(capacity, 0)}")
    lines += [f"{label} {for_each_layer(1, 1)}" for label in ("minimum width", "minimum spacing", "via spacing")]
    lines += [f"0 0 {TILE} {TILE}", f"num net {num_nets}"]
    for number, pins in enumerate(nets):
        lines.append(f"n{number} {number} {len(pins)} 1")
        lines += [f"{x * TILE + TILE // 2} {y * TILE + TILE // 2} 1" for x, y in pins.tolist()]
    blocked = np.argwhere(macros).tolist()
    lines.append(str(MACRO_LAYERS * len(blocked)))
    for x, y in blocked:
        lines += [f"{x} {y} 1 {x + 1} {y} 1 0", f"{x} {y} 2 {x} {y + 1} 2 0"]
    return "\n".join(lines) + "\n"


def _centres(random: np.random.Generator, size: int, num_nets: int) -> np.ndarray:
    centres = random.uniform(0, size, (num_nets, 2))
    is_dense = random.random(num_nets) < DENSE_SHARE
    areas = random.uniform(0.1 * size, 0.9 * size, (DENSE_AREAS, 2))
    centres[is_dense] = random.normal(random.choice(areas, is_dense.sum()), size / 20)
    return centres


def _net_pins(random: np.random.Generator, centre: np.ndarray, size: int) -> np.ndarray:
    """Return the tiles of a net's pins. Both their number and their spread have a long tail."""
    num_pins = min(40, 1 + random.geometric(0.55) + int(random.pareto(2.5)))
    spread = min(size / 4, 1.5 + 2.5 * random.pareto(1.8))
    pins = np.abs(random.normal(centre, spread, (num_pins, 2)))
    return np.clip(size - np.abs(size - pins), 0, size - 1).astype(int)  # A pin beyond the border is mirrored.


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("file", type=Path)
    parser.add_argument("--size", type=int, default=324)
    parser.add_argument("--layers", type=int, default=6)
    parser.add_argument("--nets", type=int, default=200_000)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    arguments.file.write_text(instance_text(arguments.size, arguments.layers, arguments.nets, arguments.seed))


if __name__ == "__main__":
    main()
