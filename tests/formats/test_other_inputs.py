import pytest

from stprouter import InputError, load
from tests.helpers import box_of

CHANNEL = "1 2 0 3\n2 0 3 1\n"
SB = "3\n1 0 2\n2 1 0\n2\n3 0\n0 3\n"


@pytest.mark.parametrize(
    "text",
    [
        "4\n" + CHANNEL,
        "My channel\n4\n" + CHANNEL,
        "a title of 4\n\n" + CHANNEL,
        "# note\n" + CHANNEL.replace("\n", " # more\n"),
        CHANNEL.replace(" ", "\t").rstrip(),
        CHANNEL.replace(" ", ","),
        CHANNEL.replace(" ", "; "),
        "1,2,,3\n2,,3,1\n,,,\n",
    ],
)
def test_a_channel_reads_the_same_however_it_was_typed(text):
    assert box_of(text, "c.ch") == box_of(CHANNEL, "c.txt")


def test_a_channel_has_two_layers_and_a_row_a_track():
    box = box_of(CHANNEL, "c.pin", tracks=5)
    assert (box.layers, box.height, box.side("bottom")) == (("h", "v"), 5, ["2", None, "3", "1"])


def test_an_sb_file_is_a_knock_knee_box():
    assert box_of(SB, "box.sb") == box_of("top: 1 0 2\nbottom: 2 1 0\nleft: 3 0\nright: 0 3")


@pytest.mark.parametrize(
    ("name", "text", "line", "words"),
    [
        ("c.ch", "1 2 0 3\n2 0 3\n", 2, "bottom row has 3 entries"),
        ("c.ch", "5\n" + CHANNEL, 2, "says 5"),
        ("c.ch", "1 2 0 3\n", 1, "bottom row is missing"),
        ("c.ch", CHANNEL + "1 1 1 1\n", 3, "more than two rows"),
        ("c.ch", b"1 2\n\x01\x02", 2, "not text"),
        ("b.sb", SB[:-4], 5, "six lines"),
        ("b.sb", SB.replace("1 0 2", "1 2"), 2, "top row has 2 entries"),
    ],
)
def test_bad_rows_are_refused_with_their_line(write, name, text, line, words):
    with pytest.raises(InputError, match=f"{name}, line {line}: .*{words}"):
        load(write(name, text))


def test_a_qoblib_folder_is_a_graph(ring):
    network = load(ring)
    assert (network.nodes, len(network.edges), network.nets) == (6, 7, {"1": (1, 3), "2": (4, 6)})


def test_a_qoblib_fault_names_its_own_file(ring):
    (ring / "terms.dat").write_text("1 1\n9 2\n")
    with pytest.raises(InputError, match="terms.dat, line 2: there is no node 9"):
        load(ring)
