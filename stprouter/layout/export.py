"""The choice between DEF and GDSII, which depends on the suffix of the output file."""

from dataclasses import replace
from pathlib import Path

from stprouter.base.errors import InputError
from stprouter.formats.files import check_not_an_input, file_descriptor
from stprouter.layout.gds import write_gds
from stprouter.layout.geometry import Layout
from stprouter.layout.lefdef import write_def
from stprouter.layout.process import ExportOptions

DEF_OPTIONS = ("layer_names", "cut_names", "via_names")  # These options apply only to DEF.
GDS_OPTIONS = ("gds_layers",)  # These options apply only to GDSII.


def applicable_options(options: ExportOptions, path: Path) -> tuple[ExportOptions, list[str]]:
    """Return the options without those that do not apply to the format of `path`, and a warning for each of those."""
    is_gds = _is_gds(path)
    format_name = "GDSII" if is_gds else "DEF"
    inapplicable = DEF_OPTIONS if is_gds else GDS_OPTIONS
    ignored = [option for option in inapplicable if getattr(options, option) is not None]
    warnings = [f"--{option.replace('_', '-')} has no effect on {format_name}" for option in ignored]
    return replace(options, **dict.fromkeys(ignored, None)), warnings


def write_layout(layout: Layout, path: Path) -> list[Path]:
    """Write the layout in the format that the suffix of `path` selects, and return the paths of the files written.

    Raise InputError if `path` is an input file of the box, or is neither a .def file, a .gds file nor a stream.
    """
    check_not_an_input(path, layout.box.files)
    if _is_gds(path):
        return write_gds(layout, path)
    return write_def(layout, path)


def _is_gds(path: Path) -> bool:
    """Return True for a .gds file, and False for a .def file or a stream. Raise InputError for any other path."""
    suffix = path.suffix.lower()
    if suffix not in (".def", ".gds") and file_descriptor(path) is None:
        raise InputError("a layout is written as .def or .gds", str(path))
    return suffix == ".gds"
