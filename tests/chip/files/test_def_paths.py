"""The fast reader of plain paths must agree with the full reader on any text, also in its errors."""

import random
from unittest.mock import patch

import pytest

from stprouter.base.errors import InputError
from stprouter.chip.files import def_paths
from stprouter.chip.files.def_geometry import DefReader
from stprouter.chip.files.def_nets import read_net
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
    "\u0663", "# NEW metal1 ( 0 0 ) V12\n", '" NEW "',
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


def random_entry(rng):
    """Return an entry of NETS from its name on, with random white space and up to two damaged tokens."""
    paths = [rng.choice(PATHS).format(*rng.choices([-500, 0, 750], k=4)) for _ in range(rng.randint(1, 6))]
    status = rng.choice(["ROUTED", "ROUTED", "FIXED"])
    words = f"a ( u A ) + {status} {' NEW '.join(paths)} {rng.choice(OPTIONS)} ; - b ;".split()
    for _ in range(rng.choice([0, 1, 1, 2])):
        index = rng.randrange(len(words))
        words[index : index + rng.randint(0, 1)] = [rng.choice(STRANGE_TOKENS)]
    return "".join(word + rng.choices([" ", "\n    ", "\r\n", "\t"], [30, 4, 1, 1])[0] for word in words)


def outcome_of_reading(text, technology):
    reader = DefReader(Tokens(text, scale=80), technology)
    try:
        net = read_net(reader, special=False, entry=0)
    except InputError as error:
        return error.cause, error.line
    return net, reader.tokens.position, reader.warnings()


def test_the_fast_and_the_full_reader_agree_on_valid_and_damaged_entries(technology):
    rng = random.Random(1)
    texts = [random_entry(rng) for _ in range(2000)]

    fast = [outcome_of_reading(text, technology) for text in texts]
    with patch.object(Tokens, "plain_text_ahead", return_value=""):
        full = [outcome_of_reading(text, technology) for text in texts]

    for text, fast_outcome, full_outcome in zip(texts, fast, full, strict=True):
        assert fast_outcome == full_outcome, text
    num_errors = sum(isinstance(outcome[0], str) for outcome in full)
    assert 500 < num_errors < 1500


def test_plain_paths_do_not_need_the_full_reader(technology):
    texts = ["metal2 ( 750 0 ) ( 0 * )", "metal1 ( 0 0 ) V12", "metal2 ( 0 0 )  ( * 500 ) V23"]
    with patch.object(def_paths, "_PathReader", None):
        net, _, _ = outcome_of_reading("a + ROUTED " + "\n  NEW ".join(texts) + " ;", technology)
    assert [path.text for path in net.paths] == texts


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
