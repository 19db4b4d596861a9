"""The display of instances and results in a Jupyter notebook."""

from typing import Any

from stprouter.base.errors import InputError


class NotebookDisplay:
    """A mixin that makes a notebook show an object as the picture of `stprouter.draw`."""

    def _repr_svg_(self: Any) -> str | None:
        """Return the picture as SVG, or None if it cannot be drawn. The notebook then shows the object as text."""
        # A notebook asks the object itself, so the model has to import a higher package here.
        import stprouter

        try:
            return stprouter.draw(self)
        except InputError:
            return None
