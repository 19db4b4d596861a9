"""A LAYER of a LEF, with its rules."""

from __future__ import annotations

from stprouter.chip.files.reader import Reader
from stprouter.chip.technology import PER_MICRON, Layer, WideRule

# These say nothing of where metal may lie.
NO_RULES = {"CAPACITANCE", "EDGECAPACITANCE", "THICKNESS", "HEIGHT", "SHRINKAGE", "CAPMULTIPLIER", "CURRENTDEN"}
FAMILIES = {"ANTENNA": "antenna ratios", "DENSITY": "metal density", "FILLACTIVE": "metal density"}


def read_layer(reader: Reader) -> None:
    words, technology = reader.words, reader.technology
    layer, start = Layer(words.name("a layer's name")), words.at - 1
    kind, unmodelled, pitches, offsets = "", list[str](), list[int](), list[int]()
    for keyword in words.block(layer.name):
        if keyword == "TYPE":
            kind = words.keyword()
        elif keyword == "DIRECTION":
            if (way := words.keyword()) not in ("HORIZONTAL", "VERTICAL", "DIAG45", "DIAG135"):
                raise words.unexpected("HORIZONTAL or VERTICAL")
            layer.vertical = way == "VERTICAL"
            unmodelled += [f"DIRECTION {way}"] * way.startswith("DIAG")
        elif keyword in ("PITCH", "OFFSET"):
            (pitches if keyword == "PITCH" else offsets)[:] = [words.length(), *_sizes(reader)]
        elif keyword == "WIDTH":
            layer.width = words.size()
        elif keyword == "MINWIDTH":
            layer.least_width = words.size()
        elif keyword == "AREA":
            layer.area = round(words.size() * PER_MICRON)
        elif keyword == "RESISTANCE" and words.accept("RPERSQ") and words.at_number():
            layer.resistance = words.number()
        elif keyword == "SPACING":
            unmodelled += _spacing(reader, layer)
        elif keyword == "SPACINGTABLE":
            unmodelled += _spacing_table(reader, layer)
        else:
            unmodelled += _other_rule(reader, keyword)
        words.expect(";")
    if not kind:
        raise words.error(f"the layer {layer.name} has no TYPE", start)
    if kind == "ROUTING" and not layer.width:
        raise words.error(f"the routing layer {layer.name} has no WIDTH", start)
    if layer.name in technology.levels:
        return
    technology.levels[layer.name] = len(technology.layers) if kind in ("ROUTING", "CUT") else None
    if kind in ("ROUTING", "CUT"):
        layer.cut, layer.least_width, across = kind == "CUT", layer.least_width or layer.width, layer.vertical - 1
        layer.pitch, layer.offset = pitches[across] if pitches else 0, offsets[across] if offsets else None
        technology.layers.append(layer)
        for rule in unmodelled:
            reader.pass_over(rule, layer.name)


def _sizes(reader: Reader) -> list[int]:
    found = []
    while reader.words.at_number():
        found.append(reader.words.size())
    return found


def _rest(reader: Reader) -> list[str]:
    """The words before the semicolon."""
    start = reader.words.at
    reader.words.skip_statement()
    reader.words.at -= 1
    return [word.upper() for word in reader.words.all[start : reader.words.at]]


def _spacing(reader: Reader, layer: Layer) -> list[str]:
    """Returns what is not modelled, as the next two do."""
    words, spacing = reader.words, reader.words.size()
    if words.peek() == ";":
        layer.spacing = max(layer.spacing, spacing)
        return []
    if words.peek() == "RANGE" and words.peek(3) == ";":
        words.take()
        if (least := words.size()) <= layer.width:
            layer.spacing = max(layer.spacing, spacing)
        else:
            layer.wide.append(WideRule(least - 1, 0, spacing))
        words.size()
        return []
    return [f"SPACING with {_rest(reader)[0]}"]


def _spacing_table(reader: Reader, layer: Layer) -> list[str]:
    words = reader.words
    if (kind := words.keyword()) == "TWOWIDTHS" and words.accept("WIDTH"):
        words.size()
        if words.accept("PRL"):
            words.length()
        layer.spacing = max(layer.spacing, words.size())
    if kind != "PARALLELRUNLENGTH":
        _rest(reader)
        return [f"SPACINGTABLE {kind}"]
    runs, rules = _sizes(reader), list[WideRule]()
    while words.accept("WIDTH"):
        width, spacings = words.size(), _sizes(reader)
        if len(spacings) != len(runs):
            raise words.error(f"this row of the SPACINGTABLE has {len(spacings)} spacings for {len(runs)} run lengths")
        rules += [WideRule(width, *pair) for pair in zip(runs, spacings, strict=True)]
    if not rules:
        raise words.error("the SPACINGTABLE has no rows")
    layer.spacing = max(layer.spacing, rules[0].spacing)
    layer.wide += [rule for rule in rules if rule.spacing > layer.spacing]
    return []


def _other_rule(reader: Reader, keyword: str) -> list[str]:
    words, rest = reader.words, _rest(reader)
    if keyword.endswith("CURRENTDENSITY"):
        table = not {"FREQUENCY", "WIDTH", "CUTAREA"}.isdisjoint(rest)  # it has a WIDTH that is not the layer's
        while table and "TABLEENTRIES" not in rest:
            words.expect(";")
            rest = _rest(reader)
        return ["current density"]
    if keyword == "PROPERTY":
        return [name for name in rest[::2] if name.startswith("LEF5")]
    if keyword in NO_RULES or keyword == "RESISTANCE":
        return []
    return [next((family for part, family in FAMILIES.items() if part in keyword), keyword)]
