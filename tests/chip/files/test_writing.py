import gzip

import pytest

from stprouter.chip.files.def_file import read_design
from stprouter.chip.files.writing import write_design
from tests.chip.designs import LEF, LEF_FILE, PLACED, adder, design_of, is_clean, route_def
from tests.chip.klayout_reference import klayout_violations


@pytest.mark.parametrize(
    "encode",
    [
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace(" ;", ";").replace("ROUTED", "routed").encode(),
        lambda text: text.replace("# A", '# \xe9 ; " A').encode("latin-1"),
        lambda text: text.replace(" + PLACED", ' + PROPERTY note "a ; # + b" + PLACED', 1).encode(),
    ],
    ids=["crlf", "byte order mark", "utf-16", "lower case", "latin-1 comment", "quoted string"],
)
def test_a_def_is_read_alike_however_it_is_saved_and_is_written_back_byte_for_byte(encode, write, tmp_path):
    data = encode(adder())
    design = read_design(write("in.def", data), [LEF_FILE])
    write_design(design, tmp_path / "out.def")
    assert [net.totals for net in design.nets] == [net.totals for net in design_of(adder()).nets]
    assert (tmp_path / "out.def").read_bytes() == data


def test_files_may_be_compressed_and_the_cell_lef_may_come_first(write, tmp_path):
    first_macro = LEF.index("MACRO")
    cells = write("cells.lef.gz", gzip.compress(LEF[first_macro:].encode()))
    technology = write("tech.lef", LEF[:first_macro])
    design = read_design(write("in.def.gz", gzip.compress(PLACED.encode())), [cells, technology])
    write_design(design, tmp_path / "out.def.gz")
    assert gzip.decompress((tmp_path / "out.def.gz").read_bytes()).decode() == PLACED


def test_before_def_5_8_patches_are_written_without_rect():
    text, result = route_def(PLACED.replace("VERSION 5.8", "VERSION 5.6"))
    assert is_clean(result)
    assert not klayout_violations(text)
    assert "RECT" in adder()
    assert "RECT" not in text
