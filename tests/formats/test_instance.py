"""Every box reads back from every layout, and no file gives anything but a box or an InputError."""

import csv
import io
import json
import random

from hypothesis import given, settings, strategies

import stprouter
from stprouter import InputError, load
from stprouter.formats.box_writer import box_data, box_text
from stprouter.model.options import FORMATS
from tests.formats.helpers import has_all_pins_on_the_grid, sides
from tests.helpers import CASES, INSTANCES, SEEDS, box_of

NAMES_THAT_NEED_CSV = ["data in", 'say "hi"', "a,b", "x;y", "é", "bus[3]", "top left", "1 2", "a\nb"]
NAME_SETS = [list("12345"), list("abcde"), ["clk", "n1", "bus[3]", "a/b", "vdd!"], NAMES_THAT_NEED_CSV]

FUZZ_SUFFIXES = ["", ".txt", ".ch", ".sb", ".csv", ".tsv", ".json", ".yaml", ".in", ".infile", ".stp", ".gr"]
FUZZ_WORDS = ["top", "bottom", "left", "right", "T1", "B0", "height", "nets", "sep=", "\x00é"]
FUZZ_PIECES = [*"012 \t\n\n,;:=[]{}\"'#-.ab", *FUZZ_WORDS]
FUZZ_SAMPLES = [path.read_bytes() for path in sorted(CASES.iterdir()) if path.is_file()]


def test_likely_mistakes_in_names_get_warnings():
    warnings = stprouter.solve(CASES / "near-names.yaml").warnings
    assert "'Clk' and 'clk'" in warnings[0]
    assert "'1.0' and '1'" in warnings[1]
    assert "4 of the 5 nets" in warnings[2]
    assert "write 0" in box_of("1 -1 2\n2 1 -1", "c.ch").warnings[0]


def test_an_ordinary_box_gets_no_warning():
    assert stprouter.solve(INSTANCES / "first.yaml").warnings == []


def csv_text(rows, **dialect):
    """Return the rows as CSV, with an empty cell for each 0."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n", **dialect)
    for row in rows:
        writer.writerow(["" if cell == "0" else cell for cell in row])
    return text.getvalue()


def csv_files(rows, rng):
    """Yield the name and the text of a file for each layout of CSV that can hold these sides."""
    labelled = [[side, *row] for side, row in rows.items()]
    yield "b.csv", csv_text(labelled, quoting=rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    yield "b.tsv", csv_text(labelled, delimiter="\t")
    if len(rows) == 2:
        columns = zip(*rows.values(), strict=True)
        yield "b.csv", csv_text([["top", "bottom"], *columns])
        yield "b.csv", csv_text(rows.values(), quoting=csv.QUOTE_ALL, delimiter=rng.choice(",;"))


def plain_text_files(rows, rng):
    """Yield the name and the text of a file for each layout of plain text that can hold these sides."""
    title = rng.choice(["", "# note\n", "Taken from the course notes of last year\n"])
    lines = [" ".join(row) for row in rows.values()]
    yield "b.txt", title + "\n".join(" ".join([side, *row]) for side, row in rows.items())
    yield "b.txt", "\n".join(f"{side.upper()} = [{', '.join(row)}]" for side, row in rows.items())
    if len(rows) == 4:
        sb_lines = [str(len(rows["top"])), *lines[:2], str(len(rows["left"])), *lines[2:]]
        yield rng.choice(["b.sb", "b"]), "\n".join(sb_lines)
        return
    columns = list(zip(*rows.values(), strict=True))
    yield "b.ch", title + rng.choice(["", f"{len(columns)}\n"]) + "\n".join(lines)
    yield "b.txt", title + "top bottom\n" + "\n".join(map(" ".join, columns))
    yield "b.ch", "\n".join(f"{index} {bottom} {top}" for index, (top, bottom) in enumerate(columns, 1))


def random_sides(names, rng):
    """Return the words along the sides of a random channel or switchbox, in which one net has at least three pins."""
    width = rng.randint(3, 7)
    height = rng.randint(2, 5)
    lengths = {"top": width, "bottom": width}
    if rng.choice([False, True]):
        lengths |= {"left": height, "right": height}
    rows = {side: rng.choices([*names, "0", "0"], k=length) for side, length in lengths.items()}
    rows["top"][1] = rows["bottom"][0] = rows["bottom"][2] = names[0]
    return rows


@settings(max_examples=300)
@given(SEEDS)
def test_any_box_in_any_layout_reads_back_the_same(seed):
    rng = random.Random(seed)
    names = rng.choice(NAME_SETS)
    rows = random_sides(names, rng)
    files = list(csv_files(rows, rng))
    if names is not NAMES_THAT_NEED_CSV:
        files.extend(plain_text_files(rows, rng))
    for name, text in files:
        box = box_of(text, name)
        assert sides(box) == rows, text
    for text in (box_text(box), json.dumps(box_data(box))):
        assert box_data(box_of(text)) == box_data(box)


def damaged_bytes(rng):
    """Return a sample file, random bytes or nothing, with some pieces of syntax inserted or written over it."""
    data = bytearray(rng.choice([b"", rng.randbytes(20), rng.choice(FUZZ_SAMPLES), rng.choice(FUZZ_SAMPLES)]))
    for _ in range(rng.randint(1, 4 if data else 25)):
        start = rng.randint(0, len(data))
        data[start : start + rng.choice([0, 0, 1, 9])] = rng.choice(FUZZ_PIECES).encode()
    return data


@settings(max_examples=1500)
@given(SEEDS, strategies.sampled_from(FUZZ_SUFFIXES))
def test_any_bytes_give_a_box_or_an_input_error(tmp_path_factory, seed, suffix):
    rng = random.Random(seed)
    path = tmp_path_factory.getbasetemp() / f"fuzz{suffix}"
    path.write_bytes(damaged_bytes(rng))
    try:
        box = load(path, format=rng.choice([None] * 12 + list(FORMATS)))
    except InputError as error:
        assert error.file
    else:
        assert has_all_pins_on_the_grid(box)


SAMPLES_WITH_COORDINATES = [
    ("m.infile", "4 3\n1\n1 1\n2\n2 0 0 3 0\n3 0 2 3 2 2 1\n"),
    ("m.in", (CASES / "stepped.in").read_text()),
]


@settings(max_examples=200)
@given(strategies.sampled_from(SAMPLES_WITH_COORDINATES), strategies.data())
def test_damaged_coordinates_give_a_box_or_an_input_error(sample, data):
    name, text = sample
    start = data.draw(strategies.integers(0, len(text)))
    end = start + data.draw(strategies.integers(0, 3))
    insertion = data.draw(strategies.text("0123456789 -\nTBx.", max_size=4))
    try:
        box = box_of(text[:start] + insertion + text[end:], name)
    except InputError:
        return
    assert has_all_pins_on_the_grid(box)
