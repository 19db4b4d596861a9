"""How an SVG picture of a box or a network styles a net: its colour, its tooltip, and the symbol of its pins."""

from typing import Any
from xml.etree.ElementTree import Element

from stprouter.views.colours import BLACK, LIGHT_GREY
from stprouter.views.content import PictureContent
from stprouter.views.svg_document import SAMPLE_LINE, Legend, Position, Style, add_element, add_ring

PIN_RADIUS = 5.5  # pixels
FADED_OPACITY = 0.3  # If there is a conflict, the nets outside it are drawn with this opacity.


class NetStyle:
    """The style of each net. A net in the conflict has pins with a dark outline, and a net left out has hollow pins."""

    def __init__(self, content: PictureContent, colours: dict[str, str]) -> None:
        self.colours = colours
        self._content = content
        self._left_out = set(content.left_out)
        self._net_numbers = {net: number for number, net in enumerate(content.instance.nets)}

    def add_group(self, parent: Element, net: str, **attributes: Any) -> Element:
        """Append and return a group for elements of a net, with the colour and the tooltip of that net."""
        group = add_element(parent, "g", fill=self.colours[net], data_net=self._net_numbers[net], **attributes)
        add_element(group, "title", f"{net}: {self._content.net_summaries[net]}")
        return group

    def is_faded(self, net: str) -> bool:
        """Return whether there is a conflict in which this net has no part."""
        conflict_nets = self._content.conflict_nets
        return bool(conflict_nets) and net not in conflict_nets

    def opacity(self, net: str) -> float:
        return FADED_OPACITY if self.is_faded(net) else 1

    def add_pin(self, group: Element, net: str, x: float, y: float, radius: float = PIN_RADIUS) -> None:
        in_conflict = net in self._content.conflict_nets
        _add_pin_symbol(group, (x, y), radius, in_conflict, left_out=net in self._left_out)

    def explain_symbols(self, legend: Legend, has_markers: bool) -> None:
        """Add an entry to the legend for each pin symbol that occurs, and for the markers."""
        _explain_pin_symbol(legend, "pin", in_conflict=False, left_out=False)
        if self._content.conflict_nets:
            _explain_pin_symbol(legend, "pin of a net in the conflict", in_conflict=True, left_out=False)
        if self._content.nets and any(self.is_faded(net) for net in self._content.nets):
            symbol = legend.add_entry("pale: a net outside the conflict")
            add_element(symbol, "path", d=SAMPLE_LINE, stroke=BLACK, stroke_width=3, stroke_opacity=FADED_OPACITY)
        if self._left_out:
            _explain_pin_symbol(legend, "pin of a net left out", in_conflict=False, left_out=True)
        if has_markers:
            add_ring(legend.add_entry(self._content.marker_meaning), 0, 0, is_hint=self._content.markers_are_hints)


def _explain_pin_symbol(legend: Legend, meaning: str, in_conflict: bool, left_out: bool) -> None:
    symbol = legend.add_entry(meaning)
    symbol.set("fill", LIGHT_GREY)
    _add_pin_symbol(symbol, (0, 0), PIN_RADIUS, in_conflict, left_out)


def _add_pin_symbol(parent: Element, centre: Position, radius: float, in_conflict: bool, left_out: bool) -> None:
    x, y = centre
    outline: Style = {"stroke": BLACK, "stroke_width": 2} if in_conflict else {"stroke": "white"}
    add_element(parent, "circle", cx=x, cy=y, r=radius, **outline)
    if left_out:
        add_element(parent, "circle", cx=x, cy=y, r=radius / 2, fill="white")
