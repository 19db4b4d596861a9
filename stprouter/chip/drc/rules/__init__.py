"""The registry of design rules.

To add a rule, write a subclass of ``Rule`` (see ../rule.py) in a new file of this package, and give it a line in
``RULES``.
"""

from stprouter.chip.drc.rule import Rule
from stprouter.chip.drc.rules.corner_spacing import CornerSpacing
from stprouter.chip.drc.rules.cut_spacing import CutSpacing
from stprouter.chip.drc.rules.end_of_line import EndOfLine
from stprouter.chip.drc.rules.end_of_line_keepout import EndOfLineKeepout
from stprouter.chip.drc.rules.manufacturing_grid import ManufacturingGrid
from stprouter.chip.drc.rules.min_area import MinArea
from stprouter.chip.drc.rules.min_enclosed_area import MinEnclosedArea
from stprouter.chip.drc.rules.min_step import MinStep
from stprouter.chip.drc.rules.min_width import MinWidth
from stprouter.chip.drc.rules.obstacle_spacing import ObstacleSpacing
from stprouter.chip.drc.rules.on_track import OnTrack
from stprouter.chip.drc.rules.rect_only import RectOnly
from stprouter.chip.drc.rules.short import Short
from stprouter.chip.drc.rules.spacing import Spacing
from stprouter.chip.drc.rules.wide_spacing import WideSpacing

# The keys are the names by which `check` and `route` tell the user what was checked.
RULES: dict[str, type[Rule]] = {
    "shorts": Short,
    "spacing": Spacing,
    "width": MinWidth,
    "spacing beside wide metal": WideSpacing,
    "cut spacing": Spacing,
    "minimum area": MinArea,
    "spacing of single obstacles": ObstacleSpacing,
    "adjacent and centre-to-centre cuts": CutSpacing,
    "end-of-line spacing": EndOfLine,
    "end-of-line keep-out": EndOfLineKeepout,
    "corner spacing": CornerSpacing,
    "minimum step": MinStep,
    "minimum enclosed area": MinEnclosedArea,
    "rectangles only": RectOnly,
    "wires on tracks only": OnTrack,
    "manufacturing grid": ManufacturingGrid,
}

RULE_CLASSES = tuple(dict.fromkeys(RULES.values()))
DESCRIPTIONS = {rule.kind: rule.description for rule in RULE_CLASSES}
KINDS = tuple(DESCRIPTIONS)  # Reports list rules and violations by their kind, in this order.


def checked_rule_names() -> list[str]:
    """Return the names of everything that the checker looks for, as the reports list them."""
    return ["opens", *sorted(RULES, key=lambda name: KINDS.index(RULES[name].kind))]
