"""The error for text that fits none of the formats."""

from stprouter.base.errors import InputError, NotABox

KNOWN_FORMATS = (
    "the formats are a box file (YAML or JSON), a channel (two rows, or a column a line; also as CSV or TSV), "
    "a stepped channel, a switchbox (.sb, or four labelled rows), a maze (.infile, .grid) and a QOBLIB folder"
)
FORMAT_ADVICE = "(if it is a channel, give --format channel)"


def format_error(line: int, cause: str, *, not_a_box: bool = False) -> InputError:
    """Return the error for the first line that fits no format. Its message ends with a list of the formats.

    ``not_a_box`` says that the file is clearly something else, and not a box with a mistake. The error is then a
    NotABox, so that ``batch`` skips the file instead of reporting a failure.
    """
    error_class = NotABox if not_a_box else InputError
    return error_class(f"{cause}; {KNOWN_FORMATS}", line=line)
