"""Warnings about input that is valid, but probably a mistake. Each becomes a sentence in a result's `warnings`."""

import re
from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal

from stprouter.base.errors import quoted
from stprouter.model.box import Box
from stprouter.model.options import Options

NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]{1,3})?")
LEADING_ZEROS = re.compile(r"(?<![0-9.])0+(?=[0-9])")
MAX_NUMBER_LENGTH = 29  # A longer name is not compared as a number.
NO_PIN_SPELLINGS = ("0", "-1", "none", "null", "nan", "n/a", "nc")  # People write these where they mean no pin.
MAX_SIMILAR_NAMES = 5  # At most this many sets of similar names are shown, each with at most this many names.


def box_warnings(box: Box) -> Iterator[str]:
    """Yield a warning for each sign that the names of the nets were mistyped or misread.

    The signs are names that are nearly equal, a name that looks like a mark for "no pin", and a majority of nets with
    only one pin.
    """
    names_by_normal_form: dict[str, list[str]] = defaultdict(list)
    for name in box.nets:
        names_by_normal_form[_normal_form(name)].append(name)

    similar_sets = [names for names in names_by_normal_form.values() if len(names) > 1]
    for names in similar_sets[:MAX_SIMILAR_NAMES]:
        shown = " and ".join(map(quoted, names[:MAX_SIMILAR_NAMES]))
        yield f"{shown} are different nets, with nearly the same name"
    if len(similar_sets) > MAX_SIMILAR_NAMES:
        yield f"{len(similar_sets) - MAX_SIMILAR_NAMES} more sets of nets have nearly the same names"

    for spelling in NO_PIN_SPELLINGS:
        if spelling in names_by_normal_form:
            name = names_by_normal_form[spelling][0]
            yield f"{quoted(name)} is read as a net's name; where there is no pin, write 0"

    one_pin_nets = [name for name, pins in box.nets.items() if len(pins) < 2]
    if 2 * len(one_pin_nets) > len(box.nets):
        yield (
            f"{len(one_pin_nets)} of the {len(box.nets)} nets have only one pin, and so get no wire: "
            f"{quoted(one_pin_nets[0])} is one"
        )


def option_warnings(options: Options) -> list[str]:
    """Return a warning for each option that has no effect in combination with the others."""
    if options.method == "heuristic" and options.solver.lower() != Options.solver:
        return ["--solver has no effect with --method heuristic, which solves no LP"]
    return []


def _normal_form(name: str) -> str:
    """Return a key that is equal for names that differ only in case, in outer spaces, or in how a number is spelled."""
    name = name.strip().casefold()
    if len(name) <= MAX_NUMBER_LENGTH and NUMBER.fullmatch(name):
        number = Decimal(name).normalize() + 0  # Adding zero turns -0 into 0.
        return format(number, "f")
    return LEADING_ZEROS.sub("", name)
