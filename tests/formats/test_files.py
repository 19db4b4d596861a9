"""Files are read in any common encoding, and written atomically."""

import pytest

from stprouter import InputError, load
from stprouter.formats.files import atomic_write
from tests.formats.helpers import LAYERED_BOX
from tests.helpers import box_of


@pytest.mark.parametrize(
    "content",
    [
        LAYERED_BOX.encode("utf-8-sig"),
        LAYERED_BOX.encode("utf-16"),
        LAYERED_BOX.encode("utf-16-be"),
        LAYERED_BOX.encode("cp1252"),
        "# 小さな箱\n".encode("cp932") + LAYERED_BOX.encode("cp1252"),
        LAYERED_BOX.replace("\n", "\r\n"),
        LAYERED_BOX.rstrip(),
        LAYERED_BOX.replace(": ", ":\xa0"),
    ],
)
def test_the_encoding_and_the_line_endings_do_not_matter(write, content):
    assert load(write("box.yaml", content)) == box_of(LAYERED_BOX)


def test_a_binary_file_is_refused(write):
    with pytest.raises(InputError, match="c.ch, line 2: this is not text"):
        load(write("c.ch", b"1 2\n\x01\x02"))


def test_a_file_over_the_size_limit_is_refused(tmp_path):
    path = tmp_path / "huge.yaml"
    with path.open("wb") as file:
        file.truncate(256 * 2**20 + 1)
    with pytest.raises(InputError, match="256 MB"):
        load(path)


def test_a_failed_write_leaves_the_old_file_and_nothing_else(write, tmp_path):
    path = write("result.json", "old")
    with pytest.raises(ZeroDivisionError), atomic_write(path) as temporary:
        temporary.write_text("half")
        raise ZeroDivisionError
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_text() == "old"
