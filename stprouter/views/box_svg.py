"""Draw a box as a self-contained SVG picture."""

from stprouter.views.box_background import BackgroundPainter
from stprouter.views.box_canvas import BOX_BORDER, CELL_SIZE, Canvas, pixels
from stprouter.views.box_nets import NetPainter
from stprouter.views.colours import BLACK, RED
from stprouter.views.conflict import Cut
from stprouter.views.scene import Scene
from stprouter.views.svg_document import MARGIN, SAMPLE_LINE, Picture, Sheet, Style, add_element, add_ring, text_width

PROOF_CUT_STYLE: Style = {"stroke": RED, "stroke_width": 2.5, "stroke_dasharray": "7 4"}
HINT_CUT_STYLE: Style = {"stroke": BLACK, "stroke_width": 1.3, "stroke_dasharray": "3 3"}


def box_picture(scene: Scene) -> Picture:
    """Return the picture of a scene. What is drawn later covers what was drawn earlier."""
    content = scene.content
    cut = content.conflict.cut
    sheet = Sheet(content.caption)
    canvas = Canvas(scene.box, sheet.root)
    background = BackgroundPainter(scene, canvas)
    nets = NetPainter(scene, canvas)
    background.draw()
    canvas.draw_border_and_coordinates()
    nets.draw()
    if cut:
        _draw_cut(canvas, cut, scene.box.height)
    for (x, y), explanations in sorted(scene.markers.items()):
        tooltip = "; ".join(dict.fromkeys(explanations))
        add_ring(canvas.band(x).group, x * CELL_SIZE, y * CELL_SIZE, tooltip, content.markers_are_hints)

    right = max(canvas.right, _right_edge_of_inner_labels(scene, canvas))
    legend = sheet.add_legend(canvas.left - MARGIN / 2, canvas.bottom + MARGIN / 2, right, content.notes)
    nets.explain(legend)
    if cut:
        add_element(legend.add_entry(cut.meaning), "path", d=SAMPLE_LINE, **_cut_style(cut))
    background.explain(legend)
    sheet.finish(canvas.left - 2 * MARGIN, canvas.top - MARGIN, legend)

    layers = [scene.layer_name(layer) for layer in range(len(scene.box.layers))]
    return Picture(sheet.root, content.caption, list(content.net_summaries.items()), layers, canvas.axes)


def _cut_style(cut: Cut) -> Style:
    return PROOF_CUT_STYLE if cut.is_proof else HINT_CUT_STYLE


def _draw_cut(canvas: Canvas, cut: Cut, num_rows: int) -> None:
    """Draw the cut of the conflict as a dashed line across the box."""
    middle = (cut.first + cut.last) / 2
    for columns, group in canvas.bands:
        if cut.axis != "x":
            line = f"M{pixels(columns[0] - BOX_BORDER, middle)}L{pixels(columns[-1] + BOX_BORDER, middle)}"
        elif cut.first in columns:
            line = f"M{pixels(middle, -BOX_BORDER)}L{pixels(middle, num_rows - 1 + BOX_BORDER)}"
        else:
            continue
        add_element(group, "path", d=line, **_cut_style(cut))


def _right_edge_of_inner_labels(scene: Scene, canvas: Canvas) -> float:
    """Return the x in pixels up to which the names of the pins inside the box extend, or 0 if there are none."""
    right = 0.0
    for net, pins in scene.box.nets.items():
        for pin in pins:
            if not pin.side:
                column_in_band = pin.x - canvas.band(pin.x).columns.start
                right = max(right, (column_in_band + 1 / 3) * CELL_SIZE + text_width(net))
    return right
