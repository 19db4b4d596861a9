"""Pictures in a notebook."""

from typing import Any

from stprouter.base.errors import InputError


class Pictured:
    def _repr_svg_(self: Any) -> str | None:
        import stprouter  # the only look upward from the model: a notebook asks the object itself

        try:
            return stprouter.draw(self)
        except InputError:  # the notebook then shows it as text
            return None
