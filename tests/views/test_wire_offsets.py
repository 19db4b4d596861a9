"""The offsets by which parallel wires are drawn side by side."""

import pytest

import stprouter
from stprouter.views.wire_offsets import WireOffsets
from tests.helpers import INSTANCES
from tests.views.helpers import scene_of


@pytest.mark.parametrize("layers", ["h,v,h", "v,h,v", "h,v,h,v"])
def test_a_via_lies_on_the_shifted_wires_of_both_its_layers(layers):
    box = stprouter.load(INSTANCES / "pedagogical.yaml", layers=layers)
    scene = scene_of(stprouter.solve(box, gap=1))
    offsets = WireOffsets(scene)
    vias = [(net, via) for net, wires in scene.wires.items() for via in wires.vias]
    assert {via[2] for _, via in vias} >= {0, 1}
    for net, (x, y, lower_layer) in vias:
        via_x, via_y = offsets.via_position((x, y, lower_layer))
        for layer in (lower_layer, lower_layer + 1):
            dx, dy = offsets.offset(net, layer)
            if box.layers[layer] == "h":
                assert via_y == y + dy
            else:
                assert via_x == x + dx
