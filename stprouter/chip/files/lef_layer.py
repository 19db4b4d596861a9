"""Read a LAYER of a LEF. Each statement that may be a design rule is offered to the rules of the registry."""

from __future__ import annotations

from contextlib import suppress

from stprouter.base.errors import InputError
from stprouter.chip.drc.rule import Statement
from stprouter.chip.drc.rules import RULE_CLASSES
from stprouter.chip.files.reader import RULE_PROPERTY_PREFIX, Reader
from stprouter.chip.files.tokens import Tokens
from stprouter.chip.technology import Layer

# These statements do not restrict where metal may lie, so ignoring them needs no warning.
PHYSICAL_PROPERTIES = {
    "RESISTANCE", "CAPACITANCE", "EDGECAPACITANCE", "THICKNESS", "HEIGHT", "SHRINKAGE", "CAPMULTIPLIER", "CURRENTDEN",
}  # fmt: skip
# All statements whose keyword contains one of these strings share one name in the warning.
RULE_FAMILIES = {"ANTENNA": "antenna ratios", "DENSITY": "metal density", "FILLACTIVE": "metal density"}


def read_layer(reader: Reader) -> None:
    """Read a layer from its name to its END, and add it to the technology unless a layer of that name exists."""
    tokens = reader.tokens
    start = tokens.position
    layer = Layer(tokens.name("a layer's name"))
    layer_type = ""
    track_values: dict[str, list[int]] = {}
    unmodelled: list[str] = []
    for keyword in tokens.block(layer.name):
        if keyword == "TYPE":
            layer_type = tokens.keyword()
            layer.is_cut = layer_type == "CUT"
        elif keyword == "DIRECTION":
            unmodelled += _read_direction(tokens, layer)
        elif keyword in ("PITCH", "OFFSET"):
            track_values[keyword] = [tokens.length(), *tokens.sizes()]
        elif keyword == "WIDTH":
            layer.width = tokens.size()
        elif keyword == "RESISTANCE" and tokens.accept("RPERSQ") and tokens.at_number():
            layer.resistance = tokens.number()
        elif keyword == "PROPERTY":
            unmodelled += _read_properties(tokens, layer)
        else:
            unmodelled += _read_rule(tokens, keyword, layer)
        tokens.expect(";")

    if not layer_type:
        raise tokens.error(f"the layer {layer.name} has no TYPE", start)
    if layer_type == "ROUTING" and not layer.width:
        raise tokens.error(f"the routing layer {layer.name} has no WIDTH", start)
    if layer.name in reader.technology.levels:
        return
    if layer_type not in ("ROUTING", "CUT"):
        reader.technology.levels[layer.name] = None
        return
    _set_tracks(layer, track_values)
    reader.technology.levels[layer.name] = len(reader.technology.layers)
    reader.technology.layers.append(layer)
    for rule in unmodelled:
        reader.warn_unmodelled(rule, layer.name)


def _read_direction(tokens: Tokens, layer: Layer) -> list[str]:
    """Set the layer's direction, and return the names of what is not modelled. A diagonal layer becomes horizontal."""
    direction = tokens.keyword()
    if direction not in ("HORIZONTAL", "VERTICAL", "DIAG45", "DIAG135"):
        raise tokens.unexpected("HORIZONTAL or VERTICAL")
    layer.vertical = direction == "VERTICAL"
    return [f"DIRECTION {direction}"] if direction.startswith("DIAG") else []


def _set_tracks(layer: Layer, values: dict[str, list[int]]) -> None:
    """Set the pitch and the offset. Where the LEF gives one for x and one for y, the one across the tracks counts."""
    index = 0 if layer.vertical else -1
    if "PITCH" in values:
        layer.pitch = values["PITCH"][index]
    if "OFFSET" in values:
        layer.offset = values["OFFSET"][index]


def _read_rule(tokens: Tokens, keyword: str, layer: Layer) -> list[str]:
    """Read a statement up to its semicolon, and add its rules to the layer. Return what is not modelled, by name."""
    start = tokens.position
    for rule_class in RULE_CLASSES:
        statement = Statement(keyword, tokens, layer)
        rules = rule_class.parse(statement)
        if rules is not None:
            layer.rules += rules
            return statement.unmodelled
        tokens.position = start
    return _skip_unmodelled(tokens, keyword)


def _read_properties(tokens: Tokens, layer: Layer) -> list[str]:
    """Read the pairs of a name and a value after PROPERTY. Return the names of the rules that are not modelled.

    The value of a LEF58 property is a string that holds further statements, which are read like those of the layer.
    """
    unmodelled = []
    while tokens.peek() != ";":
        name = tokens.keyword()
        value = tokens.name("the value of a property")
        if not name.startswith(RULE_PROPERTY_PREFIX):
            continue
        statements = Tokens(value.strip('"') + "\n;")
        while not statements.at_end:
            if not statements.accept(";") and not _read_property_rule(statements, layer):
                unmodelled.append(name)
    return unmodelled


def _read_property_rule(tokens: Tokens, layer: Layer) -> bool:
    """Read one statement of a property up to its semicolon, and return whether it is modelled in full.

    These statements have many optional parts, so one that no rule can read is not an error.
    """
    keyword = tokens.keyword()
    start = tokens.position
    for rule_class in RULE_CLASSES:
        statement = Statement(keyword, tokens, layer)
        with suppress(InputError):
            rules = rule_class.parse(statement)
            if rules is not None and tokens.peek() == ";":
                layer.rules += rules
                return not statement.unmodelled
        tokens.position = start
    tokens.rest_of_statement()
    return False


def _skip_unmodelled(tokens: Tokens, keyword: str) -> list[str]:
    """Skip a statement up to its semicolon, and return the names under which the warning lists its rules."""
    arguments = tokens.rest_of_statement()
    if keyword in PHYSICAL_PROPERTIES:
        return []
    if keyword == "SPACING":  # The option that makes it more than a plain spacing follows the distance.
        options = [argument for argument in arguments[1:] if argument.isalpha()]
        return [f"SPACING with {' '.join(options) or 'further values'}"]
    if keyword == "SPACINGTABLE":
        return [" ".join([keyword, *arguments[:1]])]
    if keyword.endswith("CURRENTDENSITY"):
        # A table goes on for several statements, among them a WIDTH that must not be taken for the layer's.
        is_table = not {"FREQUENCY", "WIDTH", "CUTAREA"}.isdisjoint(arguments)
        while is_table and "TABLEENTRIES" not in arguments:
            tokens.expect(";")
            arguments = tokens.rest_of_statement()
        return ["current density"]
    for part, family in RULE_FAMILIES.items():
        if part in keyword:
            return [family]
    return [keyword]
