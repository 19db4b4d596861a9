"""Short ways to write a small file, and to look at the box that it gives."""

from stprouter.model.box import SIDES

CHANNEL = "1 2 0 3\n0 1 3 2\n"
LAYERED_BOX = "name: é\ntop: [a, 0, b]\nbottom: [b, a, 0]\nheight: 3\nlayers: [h, v]\nblocked:\n  - {x: 1, y: 1}\n"


def lines(text):
    """Return the text of a file whose lines are written here with ` / ` between them."""
    return text.replace(" / ", "\n") + "\n"


def sides(box):
    """Return the words along the two sides of a channel or the four sides of a switchbox, with 0 for no pin."""
    side_names = ("top", "bottom") if box.channel else SIDES
    return {side: [name or "0" for name in box.side(side)] for side in side_names}


def top_and_bottom(box):
    """Return the top and the bottom row of a box, with 0 for no pin."""
    words = sides(box)
    return [words["top"], words["bottom"]]


def has_all_pins_on_the_grid(box):
    return all(0 <= pin.x < box.width and 0 <= pin.y < box.height for pins in box.nets.values() for pin in pins)
