"""A small process kit with the rules of modern ones, and designs in it.

Coordinates in DEF text are nanometres. Wires are 100 wide and need a spacing of 100. All tracks lie at 100, 300, ...
A via's pads are 160 long. The layers m1 and m3 are horizontal, and m2 is vertical.
"""

import random

CELLS = """
MACRO gate SIZE 0.8 BY 1.6 ;
  PIN A PORT LAYER m1 ; RECT 0.08 0.4 0.2 1.2 ; END END A
  PIN B PORT LAYER m1 ; RECT 0.33 0.62 0.45 0.98 ; END END B
  PIN Y PORT LAYER m1 ; RECT 0.58 0.3 0.7 1.3 ; END END Y
END gate
MACRO ram SIZE 2 BY 3 ;
  PIN D PORT LAYER m3 ; RECT 0 0.65 0.1 0.75 ; END END D
  PIN Q PORT LAYER m3 ; RECT 0 1.91 0.1 2.01 ; END END Q
  OBS LAYER m1 ; RECT 0 0 2 3 ; LAYER m2 ; RECT 0 0 2 3 ;
    LAYER m3 ; RECT 0.1 0 2 3 ; RECT 0 0 0.1 0.65 ; RECT 0 0.75 0.1 1.91 ; RECT 0 2.01 0.1 3 ;
  END
END ram
"""


def kit_lef(metal="", cut="", upper="", library=""):
    """Return the LEF with further statements in all routing layers, in all cut layers, in m2 and m3, and at the top."""

    def routing(name, direction, more):
        return (
            f"LAYER {name} TYPE ROUTING ; DIRECTION {direction} ; PITCH 0.2 ; WIDTH 0.1 ; SPACING 0.1 ;\n"
            f"{metal} {more}\nEND {name}\n"
        )

    def via(name, horizontal, vertical):
        return (
            f"VIA {name} DEFAULT LAYER {horizontal} ; RECT -0.08 -0.05 0.08 0.05 ; "
            f"LAYER {vertical} ; RECT -0.05 -0.08 0.05 0.08 ; "
            f"LAYER c{name[1]} ; RECT -0.05 -0.05 0.05 0.05 ; END {name}\n"
        )

    cuts = [f"LAYER {name} TYPE CUT ; SPACING 0.1 ; {cut} END {name}\n" for name in ("c1", "c2")]
    layers = [
        routing("m1", "HORIZONTAL", ""),
        cuts[0],
        routing("m2", "VERTICAL", upper),
        cuts[1],
        routing("m3", "HORIZONTAL", upper),
    ]
    return library + "\n" + "".join(layers) + via("v1", "m1", "m2") + via("v2", "m3", "m2") + CELLS


def kit_def(nets, cells=(), blockages=(), size=6000):
    """Return a square design with these entries in its sections."""
    text = f"VERSION 5.8 ;\nDESIGN kit ;\nUNITS DISTANCE MICRONS 1000 ;\nDIEAREA ( 0 0 ) ( {size} {size} ) ;\n"
    text += "".join(f"TRACKS {axis} 100 DO {size // 200} STEP 200 LAYER m1 m2 m3 ;\n" for axis in "XY")
    for name, entries in {"COMPONENTS": cells, "BLOCKAGES": blockages, "NETS": nets}.items():
        body = "".join(f"- {entry} ;\n" for entry in entries)
        text += f"{name} {len(entries)} ;\n{body}END {name}\n"
    return text + "END DESIGN\n"


def wired_def(*wirings, **sections):
    """Return a design with one net for each wiring. The nets have no pins."""
    return kit_def([f"n{number} + ROUTED {wiring}" for number, wiring in enumerate(wirings)], **sections)


def gates_def(seed, num_nets=7):
    """Return two rows of four gates, with nets between random pairs of their pins."""
    cells = [
        f"g{index} gate + PLACED ( {1000 + 1000 * (index % 4)} {1000 + 2000 * (index // 4)} ) N" for index in range(8)
    ]
    pins = random.Random(seed).sample([f"( g{index} {pin} )" for index in range(8) for pin in "ABY"], 2 * num_nets)
    return kit_def([f"n{net} {pins[2 * net]} {pins[2 * net + 1]}" for net in range(num_nets)], cells)
