"""LEF 5.8 and earlier."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from stprouter.base.errors import InputError, quoted
from stprouter.chip.files.lef_layer import read_layer
from stprouter.chip.files.reader import Point, Reader
from stprouter.chip.files.words import Words, read_source
from stprouter.chip.technology import Figure, Macro, Rect, Technology, Via, ViaRule, ordered, placed
from stprouter.formats.files import naming

HAS_LAYERS = re.compile(r"(?i)\bTYPE\s+ROUTING\b")
NAMELESS_BLOCKS = {"UNITS", "PROPERTYDEFINITIONS", "NOISETABLE", "CORRECTIONTABLE", "IRDROP"}
STATEMENTS = {
    *("VERSION", "NAMESCASESENSITIVE", "BUSBITCHARS", "DIVIDERCHAR", "USEMINSPACING", "FIXEDMASK", "DIELECTRIC"),
    *("UNIVERSALNOISEMARGIN", "EDGERATETHRESHOLD1", "EDGERATETHRESHOLD2", "EDGERATESCALEFACTOR", "&DEFINE"),
}
RULES = ("MAXVIASTACK", "MINFEATURE", "NOWIREEXTENSIONATPIN", "ANTENNA", "INPUTPINANT", "OUTPUTPINANT", "INOUTPINANT")
MACRO_STATEMENTS = {"CLASS", "FIXEDMASK", "FOREIGN", "EEQ", "LEQ", "SYMMETRY", "SITE", "SOURCE", "POWER", "PROPERTY"}


def read_lefs(paths: Sequence[Path]) -> tuple[Technology, list[str]]:
    """With the warnings. The files may come in any order."""
    technology, warnings = Technology(), []
    texts = [(path, read_source(path)[0]) for path in paths]
    for path, text in sorted(texts, key=lambda own: not HAS_LAYERS.search(own[1])):
        with naming(path):
            reader = _Lef(Words(text), technology, path)
            reader.read()
        warnings += [f"{path}: {warning}" for warning in reader.all_warnings()]
    if not technology.metals:
        raise InputError("no LEF defines a routing layer; give the technology's LEF too", str(paths[0]))
    return technology, warnings


class _Lef(Reader):
    def __init__(self, words: Words, technology: Technology, path: Path) -> None:
        super().__init__(words, technology)
        self.path = path

    def read(self) -> None:
        words = self.words
        blocks = {"VIA": self._via, "VIARULE": self._via_rule, "MACRO": self._macro, "NONDEFAULTRULE": self._wire_rule}
        if words.done:
            raise InputError("the file is empty")
        while not words.done:
            if (keyword := words.keyword()) == "LAYER":
                read_layer(self)
            elif keyword in blocks:
                blocks[keyword]()
            elif keyword == "END":
                words.expect("LIBRARY")  # more may follow, where files were joined
            elif keyword != ";":
                self._setting(keyword)

    def _setting(self, keyword: str) -> None:
        words = self.words
        if keyword == "MANUFACTURINGGRID":
            self.technology.grid = words.size()
            words.expect(";")
        elif keyword in NAMELESS_BLOCKS or keyword == "SPACING":
            words.skip_block(keyword)
            if keyword == "SPACING":
                self.pass_over("SAMENET spacing")
        elif keyword in ("SITE", "ARRAY"):
            words.skip_block(words.name("a name"))
        elif keyword == "BEGINEXT":
            while words.keyword() != "ENDEXT":
                pass
        elif keyword in STATEMENTS or keyword == "CLEARANCEMEASURE" or keyword.startswith(RULES):
            if keyword.startswith(RULES) or words.peek() == "MAXXY":
                self.pass_over(keyword + " MAXXY" * (words.peek() == "MAXXY"))
            words.skip_statement()
        else:
            hint = "; this looks like a DEF" * (keyword == "DESIGN")
            raise words.error(f"{quoted(words.all[words.at - 1])} begins no statement of LEF{hint}")

    def _point(self) -> Point:
        bracket = self.words.accept("(")
        point = self.words.length(), self.words.length()
        if bracket:
            self.words.expect(")")
        return point

    def _points(self) -> list[Point]:
        points = []
        while self.words.peek() not in (";", "DO"):
            points.append(self._point())
        return points

    def _geometry(self, name: str | None, given: dict[str, list[int]] | None = None) -> list[Figure]:
        """The shapes of a via, a port or the obstructions, up to the END."""
        words, figures = self.words, list[Figure]()
        level: int | None = None
        layered, width = False, 0
        for keyword in words.block(name):
            if keyword == "RECT" and level is not None and words.peek(4) == ";":  # most of a library
                figures.append((level, *ordered(words.length(), words.length(), words.length(), words.length())))
                words.at += 1
                continue
            if keyword == "LAYER":
                level, layered = self.level(), True
                width = 0 if level is None else self.technology.layers[level].width
                while words.peek() != ";":
                    if (option := words.keyword()) in ("SPACING", "DESIGNRULEWIDTH"):
                        words.size()
                        self.pass_over(f"the own {option} of a cell's shapes")
                    elif option != "EXCEPTPGNET":
                        raise words.unexpected("';'")
            elif keyword == "WIDTH":
                width = words.size()
            elif keyword in ("RECT", "POLYGON", "PATH", "VIA"):
                if not layered and keyword != "VIA":
                    raise words.error(f"a {keyword} needs a LAYER before it")
                figures += self._shape(keyword, level, width)
            elif keyword in ("CLASS", "RESISTANCE", "PROPERTY", "FOREIGN"):
                words.skip_statement()
                continue
            elif given is None or not self.via_parameter(keyword, given):
                raise words.unexpected("LAYER, RECT, POLYGON, PATH, VIA or END")
            words.expect(";")
        return figures

    def _shape(self, keyword: str, level: int | None, width: int) -> list[Figure]:
        words, half = self.words, width // 2
        while words.peek() in ("ITERATE", "MASK"):
            words.at += 1 + (words.peek() == "MASK")
        if keyword == "VIA":
            x, y = self._point()
            figures = placed(self.via().figures, x, y)
        else:
            rects: list[Rect]
            if keyword == "RECT":
                rects = [ordered(*self._point(), *self._point())]
            elif keyword == "POLYGON":
                rects = self.polygon(self._points())
            else:
                points = self._points()
                lines = [ordered(*a, *b) for a, b in pairwise([*points, *points[-1:]])]
                rects = [(x0 - half, y0 - half, x1 + half, y1 + half) for x0, y0, x1, y1 in lines]
            figures = [] if level is None else [(level, *rect) for rect in rects]
        return [own for x, y in self.copies() for own in placed(figures, x, y)] if words.peek() == "DO" else figures

    def _via(self) -> None:
        words, given = self.words, dict[str, list[int]]()
        name, default = words.name("a via's name"), False
        while words.peek() in ("DEFAULT", "GENERATED", "TOPOFSTACKONLY"):
            default |= words.keyword() == "DEFAULT"
        figures = self._geometry(name, given)
        if not (figures := figures + (self.generated(given) if given else [])):
            raise words.error(f"the via {name} has no shape on a routing or a cut layer")
        self.technology.vias.setdefault(name, Via(name, tuple(sorted(figures)), default))

    def _via_rule(self) -> None:
        words, name = self.words, self.words.name("a rule's name")
        generates, level = words.accept("GENERATE"), None
        words.accept("DEFAULT")
        enclosures, cuts = dict[int, tuple[int, int]](), dict[int, tuple[int, int]]()
        for keyword in words.block(name):
            if keyword == "LAYER":
                level = self.level()
            elif keyword in ("ENCLOSURE", "OVERHANG") and level is not None:
                enclosures[level] = (first := words.size()), words.size() if keyword == "ENCLOSURE" else first
            elif keyword == "RECT" and level is not None:
                x0, y0, x1, y1 = ordered(*self._point(), *self._point())
                cuts[level] = x1 - x0, y1 - y0
            words.skip_statement()
        if generates and len(cuts) == 1 and len(enclosures) == 2:
            (below, above), ((cut, size),) = sorted(enclosures), cuts.items()
            (a, b), (c, d) = (
                sorted(enclosures[own], reverse=not self.technology.layers[own].vertical) for own in (below, above)
            )
            self.technology.via_rules.append(ViaRule(name, (below, cut, above), size, (a, b, c, d)))

    def _wire_rule(self) -> None:
        words, name = self.words, self.words.name("a rule's name")
        widths = self.technology.wire_rules.setdefault(name, {})
        for keyword in words.block(name):
            if keyword == "LAYER":
                level = self.level()
                for inner in words.block(words.all[words.at - 1]):
                    if inner == "WIDTH" and level is not None:
                        widths[level] = words.size()
                    words.skip_statement()
            elif keyword == "VIA":
                self._via()
            elif keyword == "SPACING":
                words.skip_block(keyword)
            else:
                words.skip_statement()

    def _macro(self) -> None:
        words = self.words
        macro, start = Macro(words.name("a macro's name")), words.at
        try:
            self._cell(macro)
        except InputError as error:
            if "no LEF defines the layer" not in error.cause:
                raise
            macro.fault, words.at = InputError(error.cause, str(self.path), error.line), start
            words.skip_block(macro.name)
        if self.technology.macros.setdefault(macro.name, macro) != macro:
            self.warnings.append(f"the macro {macro.name} is defined anew, and differently; the first one counts")

    def _cell(self, macro: Macro) -> None:
        words, origin, sized = self.words, (0, 0), False
        for keyword in words.block(macro.name):
            if keyword == "ORIGIN":
                origin = self._point()
                words.expect(";")
            elif keyword == "SIZE":
                width = words.size()
                words.expect("BY")
                macro.size, sized = (width, words.size()), True
                words.expect(";")
            elif keyword == "PIN":
                self._pin(macro)
            elif keyword == "OBS":
                macro.obstructions += self._geometry(None)
            elif keyword in ("DENSITY", "TIMING"):
                for _ in words.block(None if keyword == "DENSITY" else keyword):
                    words.skip_statement()
            elif keyword in MACRO_STATEMENTS:
                words.skip_statement()
            else:
                raise words.unexpected(f"a statement of the macro {macro.name}, or its END")
        if not sized:
            raise words.error(f"the macro {macro.name} has no SIZE")
        for figures in (*macro.pins.values(), macro.obstructions):
            figures[:] = placed(figures, *origin)

    def _pin(self, macro: Macro) -> None:
        words, name = self.words, self.words.name("a pin's name")
        figures = macro.pins.setdefault(name, [])
        for keyword in words.block(name):
            if keyword == "PORT":
                figures += self._geometry(None)
                continue
            if keyword in ("PIN", "OBS", "RECT", "POLYGON", "LAYER"):
                raise words.unexpected(f"PORT or END {name}")
            if keyword == "USE" and words.peek() in ("POWER", "GROUND"):
                macro.supplies.add(name)
            elif keyword in ("MUSTJOIN", "TAPERRULE"):
                self.pass_over(f"{keyword} of a pin", macro.name)
            start = words.at
            words.skip_statement()
            if "PORT" in words.all[start : words.at] or "END" in words.all[start : words.at]:
                raise words.error(f"{keyword} lacks its ';'", start)
