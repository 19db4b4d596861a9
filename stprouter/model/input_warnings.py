"""What is allowed, but probably not meant. Each is a sentence for `warnings`."""

import re
from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal

from stprouter.base.errors import quoted
from stprouter.model.box import Box
from stprouter.model.options import Options

NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]{1,3})?")
LIKE_NO_PIN = ("0", "-1", "none", "null", "nan", "n/a", "nc")
MOST_NAMED = 5  # groups of names that get a sentence of their own


def box_warnings(box: Box) -> Iterator[str]:
    alike: dict[str, list[str]] = defaultdict(list)
    for name in box.nets:
        alike[_plainest(name)].append(name)
    groups = [names for names in alike.values() if len(names) > 1]
    for names in groups[:MOST_NAMED]:
        yield f"{' and '.join(map(quoted, names[:MOST_NAMED]))} are different nets, with nearly the same name"
    if len(groups) > MOST_NAMED:
        yield f"{len(groups) - MOST_NAMED} more sets of nets have nearly the same names"
    for name in (alike[mark][0] for mark in LIKE_NO_PIN if mark in alike):
        yield f"{quoted(name)} is read as a net's name; where there is no pin, write 0"
    lone = [name for name, pins in box.nets.items() if len(pins) < 2]
    if 2 * len(lone) > len(box.nets):
        yield f"{len(lone)} of the {len(box.nets)} nets have only one pin, and so get no wire: {quoted(lone[0])} is one"


def option_warnings(options: Options) -> list[str]:
    if options.method == "heuristic" and options.solver.lower() != Options.solver:
        return ["--solver has no effect with --method heuristic, which solves no LP"]
    return []


def _plainest(name: str) -> str:
    """The same for names that differ only in case, in outer spaces, or in how a number is spelled."""
    name = name.strip().casefold()
    if len(name) < 30 and NUMBER.fullmatch(name):
        return format(Decimal(name).normalize() + 0, "f")
    return re.sub(r"(?<![0-9.])0+(?=[0-9])", "", name)
