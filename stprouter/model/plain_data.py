"""The conversion of results to plain data, as a method of the results themselves."""

import json
from typing import Any


class PlainData:
    """A mixin that gives a `Result` or a `Bound` the method `to_dict`."""

    def to_dict(self: Any) -> dict[str, Any]:
        """Return a copy as plain data, with the keys and values of the JSON file that `stprouter.save` writes.

        As in that file, a node of a networkx graph is given by its position in the graph, counted from 1.
        """
        # The user asks the object itself, so the model has to import a higher package here.
        import stprouter.formats.result_writer
        from stprouter.model.labels import with_node_numbers  # That module builds on the results.

        text = json.dumps(stprouter.formats.result_writer.result_data(with_node_numbers(self)))
        data: dict[str, Any] = json.loads(text)
        return data
