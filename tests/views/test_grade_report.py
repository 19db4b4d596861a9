"""The table of `grade` stays readable in a narrow terminal."""

from stprouter.model.result import GradeRow, Result
from stprouter.views.grade_report import grades_text
from tests.helpers import box_of

RESULT = Result(status="optimal", stop="proved", cost=2, lower_bound=2, box=box_of("top: a 0 a\nheight: 1"))
ROWS = [GradeRow("王.out", "legal", 4, 4, 0, None, 2, 0.5), GradeRow("b.out", "illegal", message="a net is open")]


def test_a_message_ends_its_row_if_there_is_room():
    assert grades_text(ROWS, RESULT, width=80).splitlines()[:3] == [
        "file    verdict  cost  length  vias  excess     gap  message",
        "王.out  legal       4       4     0       2  50.00%",
        "b.out   illegal                                      a net is open",
    ]


def test_a_message_goes_under_its_row_in_a_narrow_terminal():
    assert grades_text(ROWS, RESULT, width=60).splitlines()[2:4] == ["b.out   illegal", "    a net is open"]
