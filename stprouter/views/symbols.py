"""How a picture of a box or a graph shows each net's part in the story."""

from typing import Any
from xml.etree.ElementTree import Element

from stprouter.views.paper import GREY, RED, Legend, add, ring
from stprouter.views.story import Story

PIN = 5.5  # pixels of radius
ASIDE = 0.3  # the opacity of nets that have no part in a conflict


class Symbols:
    def __init__(self, story: Story) -> None:
        self.story, self.colliding, self.left_out = story, set(story.conflict["nets"]), set(story.left_out)
        self.numbers = {name: number for number, name in enumerate(story.instance.nets)}

    def group(self, parent: Element, name: str, **attributes: Any) -> Element:
        group = add(parent, "g", fill=self.story.colours[name], data_net=self.numbers[name], **attributes)
        add(group, "title", f"{name}: {self.story.facts[name]}")
        return group

    def opacity(self, name: str) -> float:
        return ASIDE if self.colliding and name not in self.colliding else 1

    def pin(self, group: Element, name: str, x: float, y: float) -> None:
        _pin(group, x, y, name in self.colliding, name in self.left_out)

    def key(self, legend: Legend, marked: bool) -> None:
        for meaning, nets in (("net in the conflict", self.colliding), ("net left out", self.left_out)):
            if nets:
                (symbol := legend.entry(meaning)).attrib["fill"] = GREY
                _pin(symbol, 0, 0, nets is self.colliding, nets is self.left_out)
        if marked:
            ring(legend.entry("fault" if self.story.faults else "collision"), 0, 0)


def _pin(parent: Element, x: float, y: float, colliding: bool, left_out: bool) -> None:
    style: dict[str, Any] = {"stroke": RED, "stroke_width": 2.5} if colliding else {"stroke": "white"}
    add(parent, "circle", cx=x, cy=y, r=PIN, **style)
    if left_out:
        add(parent, "circle", cx=x, cy=y, r=PIN / 2, fill="white")
