"""Pictures as PNG and PDF."""

import re
import struct
import subprocess
import sys
from xml.etree import ElementTree

import pytest

import stprouter
from stprouter.views import image_files
from stprouter.views.pictures import content_of, picture_of, write_picture
from tests.helpers import INSTANCES, ROOT, odd_box, run


def png_size(path):
    return struct.unpack(">II", path.read_bytes()[16:24])


def test_a_png_image_has_twice_the_size_of_the_svg_picture(tmp_path):
    svg = ElementTree.fromstring(stprouter.draw(odd_box(), tmp_path / "box.PNG"))
    assert png_size(tmp_path / "box.PNG") == (2 * int(svg.get("width")), 2 * int(svg.get("height")))


def test_a_pdf_file_embeds_its_font_even_if_the_system_has_none(write, tmp_path):
    no_fonts = write("fonts.conf", f"<fontconfig><dir>{tmp_path}</dir></fontconfig>")
    process = run("draw", INSTANCES / "first.yaml", "-o", tmp_path / "box.pdf", FONTCONFIG_FILE=str(no_fonts))
    assert (process.returncode, process.stderr) == (0, "")
    pdf = (tmp_path / "box.pdf").read_bytes()
    assert pdf.startswith(b"%PDF")
    assert re.search(rb"/FontName\s*/\w+\+LiberationSans", pdf)


def test_a_huge_picture_is_scaled_down_with_a_warning(tmp_path, monkeypatch):
    monkeypatch.setattr(image_files, "MAX_PNG_PIXELS", 10_000)
    warnings = write_picture(tmp_path / "box.png", picture_of(content_of(stprouter.load(INSTANCES / "first.yaml"))))
    width, height = png_size(tmp_path / "box.png")
    assert 9_500 < width * height <= 10_000
    assert "scaled down" in warnings[0]


def test_a_picture_with_too_many_details_is_refused_and_leaves_no_file(tmp_path, monkeypatch):
    monkeypatch.setattr(image_files, "MAX_ELEMENTS", 10)
    with pytest.raises(stprouter.InputError, match=r"box\.pdf: this picture has too many details"):
        stprouter.draw(INSTANCES / "first.yaml", tmp_path / "box.pdf")
    assert list(tmp_path.iterdir()) == []


def test_the_converter_is_not_loaded_for_svg():
    script = "import sys, stprouter; stprouter.draw('instances/first.yaml'); print('vl_convert' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True) == "False\n"
