from fractions import Fraction

import pytest

import stprouter
from stprouter.base.errors import InputError
from stprouter.formats.result_reader import read_routing

STAR = """\
33D32945 STP File, STP Format Version 1.0
Section Comment
Name "a star"
End
SECTION Graph
Nodes 4
Edges 5
E 1 4 1
E 2 4 1
e 3 4 1.5
E 1 2 3
E 4 1 7
END
SECTION Terminals
Terminals 3
T 1
T 2
T 3
END
SECTION Coordinates
DD 1 0 0
DD 2 4 0
DD 3 2 -4
DD 4 2 -1
END
EOF
"""


def write(tmp_path, text, name="star.stp"):
    (tmp_path / name).write_text(text)
    return tmp_path / name


def test_a_steinlib_file_is_one_net_with_the_lighter_of_two_parallel_edges(tmp_path):
    network = stprouter.load(write(tmp_path, STAR))
    assert network.nets == {"1": (1, 2, 3)}
    assert network.edges == {(1, 4): 1, (2, 4): 1, (3, 4): Fraction(3, 2), (1, 2): 3}
    assert network.coordinates == ((0, 0), (4, 0), (2, -4), (2, -1))


def test_a_pace_file_is_recognised_by_its_content_and_its_tree_decomposition_is_skipped(tmp_path):
    text = STAR[STAR.index("SECTION Graph") : STAR.index("SECTION Coordinates")]
    text += "SECTION Tree Decomposition\ns td 1 4 4\nb 1 1 2 3 4\nEND\nEOF\n"
    assert stprouter.load(write(tmp_path, text, "star.gr")).nets == {"1": (1, 2, 3)}


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("Edges 5", "Edges 6", 7, "gives 6, but the section lists 5"),
        ("T 3\n", "", 15, "gives 3, but the section lists 2"),
        ("E 2 4 1", "E 2 5 1", 9, "there is no node 5"),
        ("T 2", "T 0", 17, "there is no node 0"),
        ("E 1 2 3", "E 1 2 -3", 11, "negative"),
        ("E 1 2 3", "E 1 2", 11, "expected `E node node weight`"),
        ("Edges 5", "Arcs 5", 7, "directed variant"),
        ("T 2", "TP 2 7", 17, "prize-collecting variant"),
        ("T 2", "T 2 7", 17, "expected `T node`"),
        ("SECTION Coordinates", "SECTION MaximumDegrees", 20, "degree-constrained variant"),
        ("SECTION Coordinates", "SECTION Budgets", 20, "unknown"),
        ("END\nEOF\n", "", 20, "cut short"),
        ("T 3\nEND", "T 3", 19, "needs an `END`"),
        ("EOF\n", "EOF\nSECTION Graph\n", 27, "after `EOF`"),
        ("DD 2 4 0", "DD 2 4 nan", 22, "expected a number"),
    ],
)
def test_a_mistake_is_refused_with_its_line(tmp_path, old, new, line, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        stprouter.load(write(tmp_path, STAR.replace(old, new)))
    assert refusal.value.line == line


def test_the_solution_is_written_and_read_in_the_format_of_pace(tmp_path):
    stprouter.save(stprouter.solve(write(tmp_path, STAR)), tmp_path / "star.ost")
    value, *edges = (tmp_path / "star.ost").read_text().splitlines()
    assert value == "VALUE 3.5"
    assert sorted(sorted(edge.split()) for edge in edges) == [["1", "4"], ["2", "4"], ["3", "4"]]
    routing = read_routing(tmp_path / "star.ost")
    assert routing.claims == {"cost": 3.5} and len(routing.nets["1"]) == 3


def test_a_stored_result_is_drawn_at_the_coordinates_of_its_graph(tmp_path):
    stprouter.save(stprouter.solve(write(tmp_path, STAR)), tmp_path / "star.json")
    stprouter.draw(tmp_path / "star.json", tmp_path / "star.svg")
    assert 'cx="-150" cy="-150"' in (tmp_path / "star.svg").read_text()


def test_terminals_that_cannot_be_joined_are_infeasible(tmp_path):
    result = stprouter.solve(write(tmp_path, STAR.replace("e 3 4", "e 2 1")))
    assert (result.status, result.proof) == ("infeasible", "certificate")
