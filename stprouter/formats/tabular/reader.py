"""Reading a table of pins: choosing its layout, and calling the reader of that layout."""

from collections.abc import Callable

from stprouter.formats.overrides import apply_options
from stprouter.formats.source import Source
from stprouter.formats.tabular.columns import has_column_lines, parse_columns
from stprouter.formats.tabular.maze_pictures import refuse_maze_picture
from stprouter.formats.tabular.net_lists import refuse_net_list
from stprouter.formats.tabular.rows import has_labelled_rows, parse_labelled_rows, parse_two_rows
from stprouter.formats.tabular.sb import looks_like_sb, parse_sb
from stprouter.formats.tabular.sheet import read_sheet
from stprouter.formats.tabular.stepped import parse_stepped, starts_with_step
from stprouter.formats.tabular.table import Evidence, Table
from stprouter.formats.tabular.titles import check_titles, split_titles
from stprouter.model.box import Box

SEPARATOR_OF_FORMAT = {"csv": ",", "tsv": "\t"}


def parse_table(source: Source) -> Box:
    """Return the channel or the switchbox in a table of pins, with the model options applied.

    Raise NotABox if the text is clearly something else, and InputError if it is a table with a mistake.
    """
    may_be_other_text = source.options.format is None and source.suffix_format != "sb"
    if may_be_other_text:
        refuse_maze_picture(source.text)
    sheet = read_sheet(source.text, _declared_separator(source))
    titles, data = split_titles(sheet.rows)
    table = Table(source.default_name, sheet, titles, data, _evidence(source))
    if may_be_other_text and not (looks_like_sb(table) or starts_with_step(table) or has_labelled_rows(table)):
        refuse_net_list(table)
    check_titles(titles, box=None)

    parse_layout = _choose_layout(table, source.declared_format)
    return apply_options(parse_layout(table), source.options)


def _declared_separator(source: Source) -> str | None:
    """Return the separator of CSV or TSV. The suffix still gives it if ``--format`` only names a layout."""
    for format_name in (source.options.format, source.suffix_format):
        if format_name in SEPARATOR_OF_FORMAT:
            return SEPARATOR_OF_FORMAT[format_name]
    return None


def _evidence(source: Source) -> Evidence:
    if source.options.format is not None:
        return Evidence.CERTAIN
    if source.suffix_format == "channel":
        return Evidence.SUFFIX
    return Evidence.CONTENT


def _choose_layout(table: Table, declared_format: str | None) -> Callable[[Table], Box]:
    """Return the reader of the layout that is declared, or else of the first layout that the table fits."""
    if declared_format == "stepped":
        return parse_stepped
    if declared_format == "columns":
        return parse_columns
    if declared_format == "sb" and not has_labelled_rows(table):
        return parse_sb
    if declared_format != "rows":
        if declared_format != "channel" and looks_like_sb(table):
            return parse_sb
        if starts_with_step(table):
            return parse_stepped
        if has_column_lines(table):
            return parse_columns
    return parse_labelled_rows if has_labelled_rows(table) else parse_two_rows
