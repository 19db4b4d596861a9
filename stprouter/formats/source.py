"""The argument that the reader of every instance format takes."""

from dataclasses import dataclass
from pathlib import Path

from stprouter.model.options import ModelOptions


@dataclass(frozen=True)
class Source:
    """The decoded text of an instance file, and what the user has said about it.

    Attributes:
        text: The content of the file, with plain newlines.
        path: Where the text was read from, which may be ``files.STDIN``.
        options: The user's model options, which the reader applies to the instance.
        suffix_format: The name of the format that the file's suffix stands for, if it stands for one.
    """

    text: str
    path: Path
    options: ModelOptions
    suffix_format: str | None

    @property
    def default_name(self) -> str:
        """The name of an instance that does not name itself: the file's stem, with invalid characters replaced."""
        return self.path.stem.encode(errors="replace").decode()

    @property
    def declared_format(self) -> str | None:
        """The format that ``--format`` names, or else that of the suffix. It is None if the content must decide."""
        return self.options.format or self.suffix_format
