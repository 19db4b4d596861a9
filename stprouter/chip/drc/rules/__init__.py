"""The registry of design rules.

To add a rule, write a subclass of ``Rule`` (see ../rule.py) in a new file of this package, and give it a line in
``RULES``.
"""

from stprouter.chip.drc.rule import Rule
from stprouter.chip.drc.rules.min_area import MinArea
from stprouter.chip.drc.rules.min_width import MinWidth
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
}

RULE_CLASSES = tuple(dict.fromkeys(RULES.values()))
DESCRIPTIONS = {rule.kind: rule.description for rule in RULE_CLASSES}
KINDS = tuple(DESCRIPTIONS)  # Reports list rules and violations by their kind, in this order.


def checked_rule_names() -> list[str]:
    """Return the names of everything that the checker looks for, as the reports list them."""
    return ["opens", *sorted(RULES, key=lambda name: KINDS.index(RULES[name].kind))]
