"""Each layout of text is read right, and all else is refused."""

import csv
import io
import json
import random

import pytest
from hypothesis import given, settings, strategies

import stprouter
from stprouter import InputError, load
from stprouter.base.errors import NotABox
from stprouter.formats.boxfile import box_data, box_text
from stprouter.model.box import SIDES
from tests.helpers import CASES, INSTANCES, SEEDS, box_of

CHANNEL = "1 2 0 3\n0 1 3 2\n"


def sides(box):
    return {side: [name or "0" for name in box.side(side)] for side in SIDES[: 2 if box.channel else 4]}


@pytest.mark.parametrize(
    "name", ["assigned-rows.txt", "labelled-rows.csv", "column-a-line.txt", "numbered-columns.txt"]
)
def test_the_cases_are_one_channel(name):
    box = load(CASES / name)
    assert (sides(box), box.fewest_tracks, box.warnings) == (sides(box_of(CHANNEL, "c.ch")), True, ())


@pytest.mark.parametrize("suffix", [".txt", ".ch", ""])
@pytest.mark.parametrize(
    "text",
    [
        "top: 1 2 0 3\nbottom: 0 1 3 2",
        "Top level channel\nbot 0 1 3 2\ntop 1 2 0 3",
        "top: [1, 2, 0, 3]\nbottom: [0, 1, 3, 2]",
        "top_row = ['1', '2', None, '3'];\nbottom_row = [0, 1,\n  3, 2,];",
        "TOP\n1 2 0 3\nBOTTOM:\n0 1 3 2",
        "[1 2 0 3]\n[0 1 3 2]",
        "{1, 2, 0, 3}\n{0, 1, 3, 2}",
        "1 2 0 3;\n0 1 3 2;",
        "1,2,0,3,\n0,1,3,2,",
        "1\t2\t\t3\n\t1\t3\t2",
        "1\t\t2\t0\t3\n\t0\t1\t3\t2\t",
        "Example 1, from 1982\nnets 3\ncolumns: 4\n" + CHANNEL,
        "top bottom\n1 0\n2 1\n0 3\n3 2",
        "bottom top\n0 1\n1 2\n3 0\n2 3",
        "pins above, below\n1 0\n2 1\n0 3\n3 2",
        "column top bottom\n0 1 0\n1 2 1\n2 0 3\n3 3 2",
        "4\n1 0\n2 1\n0 3\n3 2",
        "4 3\n1 0 1\n2 1 2\n3 3 0\n4 2 3",
        "top,bottom\n1,\n2,1\n,3\n3,2",
    ],
)
def test_a_channel_in_any_layout(text, suffix):
    assert sides(box_of(text, "c" + suffix)) == sides(box_of(CHANNEL, "c.ch"))


@pytest.mark.parametrize("name", ["empty-cells.tsv", "spaces-in-names.csv"])
def test_an_empty_cell_is_no_pin_with_or_without_the_suffix(name):
    box = load(CASES / name)
    assert (box.width, len(box.nets), stprouter.solve(box).cost) == (4, 2, 10)
    assert sides(box_of((CASES / name).read_text(), "c")) == sides(box)


def test_empty_cells_count_at_the_end_and_as_a_whole_row():
    assert sides(box_of("a,b,\nb,a,", "c.csv")) == {"top": ["a", "b", "0"], "bottom": ["b", "a", "0"]}
    assert sides(box_of("a,,a\n,,", "c.csv")) == {"top": ["a", "0", "a"], "bottom": ["0", "0", "0"]}
    assert sides(box_of("a,b\n,\nb,a", "c.csv")) == {"top": ["a", "0", "b"], "bottom": ["b", "0", "a"]}


@pytest.mark.parametrize("name", ["c.csv", "c"])
def test_four_labelled_rows_are_a_switchbox(name):
    box = box_of((CASES / "labelled-sides.csv").read_text(), name)
    assert sides(box) == sides(box_of("top: a b 0 c\nbottom: c 0 a b\nleft: 0 d 0\nright: d 0 0")) and not box.layers


@pytest.mark.parametrize(
    ("name", "line"),
    [
        ("four-rows.txt", 3),
        ("net-a-line.txt", 1),
        ("not-a-box.txt", 1),
        ("obstacles-and-nets.txt", 1),
        ("puzzle.txt", 1),
    ],
)
def test_the_other_cases_are_refused_with_the_formats(name, line):
    with pytest.raises(InputError, match=f"{name}, line {line}: .*the formats are"):
        load(CASES / name)


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("numpy\nclick", 1),
        ("import os\nimport sys", 1),
        ("x = 1\ny = 2", 1),
        ("the cat sat on the mat\nthe dog ate all the food", 1),
        ("name,age\nalice,30", 1),
        ("name,age\nalice,30\nbob,41", 1),
        ("1.5 2.5\n3.5 4.5", 1),
        ("up 1 2 0\ndown 2 0 1", 1),
        ("net1 0 0 4 4\nnet2 0 1 4 3", 1),
        ("tracks 5\n" + CHANNEL, 1),
        ("nets 7\n" + CHANNEL, 1),
        ("a b 0 c\n" + CHANNEL, 3),
        ("Channel 1\na b\nb 0\n0 a", 1),
        ("OBS (1,1)\n" + CHANNEL, 1),
        (CHANNEL + "the end", 3),
        ("top 1 2\nleft 2 1", 2),
        ("top 1 2\ntop 2 1", 2),
        ("top 1 2\n0 2 1", 2),
        ("left: 1 2\n" + CHANNEL, 2),
        ("11 3\n1 0\n2 1\n0 3\n3 2", 1),
        ("1 0\n2 1\n0 3\n3 2 1", 4),
        ("1 0 1\n2 1 2\n3 3 0\n5 2 3", 4),
        ("top = [1, 2], 3\nbottom = [2, 1], 3", 1),
        ("top = [1, 2\nbottom = 2, 1", 1),
    ],
)
def test_what_is_not_accounted_for_is_refused(text, line):
    with pytest.raises(InputError) as error:
        box_of(text, "c.txt")
    assert error.value.line == line


def test_the_format_settles_a_doubt():
    with pytest.raises(NotABox, match="--format channel"):
        box_of("clk rst ena\nvdd gnd clk", "c.txt")
    assert box_of("clk rst ena\nvdd gnd clk", "c.txt", format="channel").width == 3
    assert sides(box_of("1 2\n0 1", "c.txt", format="columns")) == {"top": ["1", "0"], "bottom": ["2", "1"]}


def test_likely_slips_are_warned_of():
    warnings = stprouter.solve(CASES / "near-names.yaml").warnings
    assert "'Clk' and 'clk'" in warnings[0] and "'1.0' and '1'" in warnings[1] and "4 of the 5 nets" in warnings[2]
    assert "write 0" in box_of("1 -1 2\n2 1 -1", "c.ch").warnings[0]
    assert "no effect" in box_of(CHANNEL, "c.ch", layers="hv", via_cost=3).warnings[0]
    assert stprouter.solve(INSTANCES / "first.yaml").warnings == []


def test_json_is_read_as_json():
    name = "n" * 2000 + "\u2028/"
    assert list(box_of({"width": 2, "height": 1, "nets": {name: [[0, 0], [1, 0]]}}, "b.json").nets) == [name]
    assert list(box_of('{"top": [1.10, 1e3, true],\n"height"\n:\n1}', "b.json").nets) == ["1.10", "1e3", "true"]
    with pytest.raises(InputError, match="line 2: not valid JSON"):
        box_of('{"top": [1, 1],\n"height": 1 "width": 2}', "b.json")
    assert "read as YAML" in box_of('{"top": [1, 1], "height": 1,}', "b.json").warnings[0]


def test_an_unknown_key_in_a_results_box_is_ignored(tmp_path):
    stprouter.save(
        stprouter.solve(box_of("top: a 0 a\nheight: 2\nblocked: [{x: 1, y: 0}]")), path := tmp_path / "r.json"
    )
    data = json.loads(path.read_text())
    data["box"]["author"] = data["box"]["blocked"][0]["why"] = "x"
    path.write_text(json.dumps(data))
    assert stprouter.check(path).ok


def table(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, lineterminator="\n", **dialect).writerows([cell * (cell != "0") for cell in row] for row in rows)
    return text.getvalue()


def layouts(rows, plain, rng):
    """(the file's name, its text) in each layout that can hold these rows."""
    labelled = [[side, *row] for side, row in rows.items()]
    yield "b.csv", table(labelled, quoting=rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    yield "b.tsv", table(labelled, delimiter="\t")
    if len(rows) == 2:
        columns = list(zip(*rows.values(), strict=True))
        yield "b.csv", table([["top", "bottom"], *columns])
        yield "b.csv", table(rows.values(), quoting=csv.QUOTE_ALL, delimiter=rng.choice(",;"))
    if not plain:
        return
    title, lines = (
        rng.choice(["", "# note\n", "Taken from the course notes of last year\n"]),
        [*map(" ".join, rows.values())],
    )
    yield "b.txt", title + "\n".join(map(" ".join, labelled))
    yield "b.txt", "\n".join(f"{side.upper()} = [{', '.join(row)}]" for side, row in rows.items())
    if len(rows) == 4:
        yield (
            rng.choice(["b.sb", "b"]),
            "\n".join([str(len(rows["top"])), *lines[:2], str(len(rows["left"])), *lines[2:]]),
        )
        return
    yield "b.ch", title + rng.choice(["", f"{len(columns)}\n"]) + "\n".join(lines)
    yield "b.txt", title + "top bottom\n" + "\n".join(map(" ".join, columns))
    yield "b.ch", "\n".join(f"{number} {bottom} {top}" for number, (top, bottom) in enumerate(columns, 1))


@settings(max_examples=300)
@given(SEEDS)
def test_any_box_in_any_layout_reads_back_the_same(seed):
    rng = random.Random(seed)
    odd = ["data in", 'say "hi"', "a,b", "x;y", "é", "bus[3]", "top left", "1 2", "a\nb"]
    names = rng.choice([list("12345"), list("abcde"), ["clk", "n1", "bus[3]", "a/b", "vdd!"], odd])
    width, height = rng.randint(3, 7), rng.randint(2, 5)
    sizes = dict(zip(SIDES[: rng.choice([2, 4])], (width, width, height, height), strict=False))
    rows = {side: rng.choices([*names, "0", "0"], k=size) for side, size in sizes.items()}
    rows["top"][1] = rows["bottom"][0] = rows["bottom"][2] = names[0]
    for name, text in layouts(rows, names is not odd, rng):
        assert sides(box := box_of(text, name)) == rows, text
    for text in (box_text(box), json.dumps(box_data(box))):
        assert box_data(box_of(text)) == box_data(box)


PIECES = [
    *"012 \t\n\n,;:=[]{}\"'#-.ab",
    "top",
    "bottom",
    "left",
    "right",
    "T1",
    "B0",
    "height",
    "nets",
    "sep=",
    "\x00é",
]
SAMPLES = [path.read_bytes() for path in sorted(CASES.iterdir()) if path.is_file()]


@settings(max_examples=1500)
@given(SEEDS, strategies.sampled_from(["", ".txt", ".ch", ".sb", ".csv", ".tsv", ".json", ".yaml", ".in", ".infile"]))
def test_any_bytes_give_a_box_or_an_input_error(tmp_path_factory, seed, suffix):
    rng = random.Random(seed)
    data = bytearray(rng.choice([b"", rng.randbytes(20), rng.choice(SAMPLES), rng.choice(SAMPLES)]))
    for _ in range(rng.randint(1, 4 if data else 25)):
        at = rng.randint(0, len(data))
        data[at : at + rng.choice([0, 0, 1, 9])] = rng.choice(PIECES).encode()
    (path := tmp_path_factory.getbasetemp() / f"fuzz{suffix}").write_bytes(data)
    try:
        box = load(path, format=rng.choice([None] * 12 + list(stprouter.model.options.FORMATS)))
    except InputError as error:
        assert error.file
    else:
        assert all(0 <= pin.x < box.width and 0 <= pin.y < box.height for pins in box.nets.values() for pin in pins)
