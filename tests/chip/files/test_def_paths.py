"""Reading with folded wiring and plain paths must give what the full reader gives for any text, also in its errors."""

import random
from unittest.mock import patch

import pytest

from stprouter.base.errors import InputError
from stprouter.chip.files import def_file, def_paths
from stprouter.chip.files.def_file import parse_design
from stprouter.chip.files.tokens import Tokens
from stprouter.chip.technology import Layer, Via
from tests.chip.designs import design_of, make_def

PATHS = [
    "metal1 ( {} {} ) V12",
    "metal2 ( {} {} ) ( {} * )",
    "metal2 ( {} {} ) ( * {} ) V23",
    "metal3 ( {} {} ) ( {} {} )",
    "metal1 ( {} {} ) ( * * )",
    "metal1 ( {} {} 0 ) ( {} * ) V12 FS",
    "metal1 ( {} {} ) RECT ( 0 0 300 400 )",
    "metal1 ( {} {} ) V12 ( * {} ) ( {} * )",
]
OPTIONS = ["", "", "+ USE SIGNAL", "+ FIXED metal1 ( 0 0 ) V12", "+ NONDEFAULTRULE wide", '+ PROPERTY a " NEW b ; "']
STRANGE_TOKENS = [
    "", "*", ";", "+", "(", ")", "NEW", "new", "NEW NEW", "ROUTED", "RECT", "MASK", "MASK 1", "TAPER", "N", "DO",
    "via1", "metal9", "no_width", "poly", "V12", "V12;", "xNEW", "rect", "+5", "1.5", "1e2", "1_0", "1e99", "nan",
    "\u0663", "# NEW metal1 ( 0 0 ) V12\n", '" NEW "', "FIXED", "+ SUBNET s", "+ ROUTED", "\ufeffmetal1", "V12\\;",
    "HISTORY", "+ PROPERTY p", "END NETS",
]  # fmt: skip


@pytest.fixture(scope="module")
def technology():
    """Return a technology that also has vias named like keywords, and layers on which no wire can lie."""
    technology = design_of(make_def()).technology
    for name in ("new", "rect", "xNEW", "N"):
        technology.vias[name] = Via(name, technology.vias["V12"].figures)
    technology.levels["poly"] = None
    technology.levels["no_width"] = len(technology.layers)
    technology.layers.append(Layer("no_width"))
    technology.non_default_rules["wide"] = {0: 48_000}
    return technology


def random_def(rng):
    """Return a design with one wired net, with random white space and up to two damaged tokens in its entry."""
    paths = [rng.choice(PATHS).format(*rng.choices([-500, 0, 750], k=4)) for _ in range(rng.randint(1, 6))]
    status = rng.choice(["ROUTED"] * 9 + ["FIXED"])
    words = f"a + {status} {' NEW '.join(paths)} {rng.choice(OPTIONS)} ;".split()
    for _ in range(rng.choice([0, 1, 1, 2])):
        index = rng.randrange(len(words))
        words[index : index + rng.randint(0, 1)] = [rng.choice(STRANGE_TOKENS)]
    entry = "".join(word + rng.choices([" ", "\n    ", "\r\n", "\t"], [60, 4, 1, 1])[0] for word in words)
    return def_with_entry(entry, section=rng.choice(["NETS"] * 18 + ["SPECIALNETS", "GROUPS"]))


def def_with_entry(entry, section="NETS"):
    return f"UNITS DISTANCE MICRONS 1000 ;\n{section} 2 ;\n- {entry}\n- b ;\nEND {section}\nEND DESIGN\n"


def design_or_error(read, *arguments, **options):
    try:
        return read(*arguments, **options)
    except InputError as error:
        return f"{error.line}: {error.cause}"


def test_the_fast_and_the_full_reader_agree_on_valid_and_damaged_entries(technology):
    rng = random.Random(1)
    num_errors = 0
    for _ in range(800):
        text = random_def(rng)
        full = design_or_error(def_file._parse, text, "utf-8", technology, fold_wiring=False)
        assert design_or_error(parse_design, text, "utf-8", technology) == full, text
        num_errors += isinstance(full, str)
    assert 200 < num_errors < 600


def test_plain_paths_do_not_need_the_full_reader(technology):
    texts = ["metal2 ( 750 0 ) ( 0 * )", "metal1 ( 0 0 ) V12", "metal2 ( 0 0 )  ( * 500 ) V23"]
    text = def_with_entry("a + ROUTED " + "\n  NEW ".join(texts) + " + USE SIGNAL ;")
    with patch.object(def_paths, "_PathReader", None):
        design = parse_design(text, "utf-8", technology)
    assert [path.text for path in design.nets[0].paths] == texts


def test_a_second_reading_does_not_see_what_the_first_added_to_the_technology(technology):
    late_via = "VIAS 1 ;\n- late + RECT metal1 ( 0 0 ) ( 9 9 ) ;\nEND VIAS\nEND DESIGN"
    text = def_with_entry("a + ROUTED metal1 ( 0 0 ) V12 ;").replace("END DESIGN", late_via)
    assert "late" in parse_design(text, "utf-8", technology).technology.vias
    assert "late" not in technology.vias


def test_the_span_of_each_token_is_where_it_stands_in_whatever_order_they_are_asked_for():
    rng = random.Random(2)
    text = " "
    spans = []
    for number in range(300):
        token = rng.choices([f"t{number}", ";", '"a ; b"'], [98, 1, 1])[0]
        spans.append((len(text), len(text) + len(token)))
        text += token + rng.choices([" ", "\r\n\t", " # a comment\n"], [70, 29, 1])[0]
    tokens = Tokens(text)
    for index in rng.sample(range(300), 300):
        assert tokens.span(index) == spans[index]
