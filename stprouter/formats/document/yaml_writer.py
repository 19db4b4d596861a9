"""Writing plain data as YAML quickly.

``yaml.dump`` first builds an object for every value, which takes many seconds for a large routing. Here PyYAML's
emitter gets its events directly, and equal values share one event. The text is the same.
"""

import io
from functools import lru_cache
from itertools import chain
from typing import Any

import yaml

DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)

# A collection in flow style is written on one line, and one in block style has a line for each entry.
FLOW_LIST_START = yaml.SequenceStartEvent(None, None, True, flow_style=True)
BLOCK_LIST_START = yaml.SequenceStartEvent(None, None, True, flow_style=False)
LIST_END = yaml.SequenceEndEvent()
FLOW_MAPPING_START = yaml.MappingStartEvent(None, None, True, flow_style=True)
BLOCK_MAPPING_START = yaml.MappingStartEvent(None, None, True, flow_style=False)
MAPPING_END = yaml.MappingEndEvent()


def yaml_text(data: Any) -> str:
    """Return a list or a dict from ``json.loads`` as YAML, with each innermost collection on one line."""
    dumper = yaml.SafeDumper(io.StringIO())
    events: list[yaml.Event] = [yaml.StreamStartEvent(), yaml.DocumentStartEvent()]

    @lru_cache(maxsize=None, typed=True)
    def scalar_event(value: Any) -> yaml.ScalarEvent:
        node: Any = dumper.represent_data(value)
        # A text such as `no` or `1` needs quotes, because it would be read as something else without them.
        needs_no_quotes = node.tag == dumper.resolve(yaml.ScalarNode, node.value, (True, False))
        return yaml.ScalarEvent(None, node.tag, (needs_no_quotes, isinstance(value, str)), node.value)

    def add_collection(collection: Any) -> None:
        is_mapping = isinstance(collection, dict)
        values = chain.from_iterable(collection.items()) if is_mapping else collection
        start = len(events)
        events.append(FLOW_MAPPING_START if is_mapping else FLOW_LIST_START)
        for value in values:
            if isinstance(value, (dict, list)):
                events[start] = BLOCK_MAPPING_START if is_mapping else BLOCK_LIST_START
                add_collection(value)
            else:
                events.append(scalar_event(value))
        events.append(MAPPING_END if is_mapping else LIST_END)

    add_collection(data)
    events += [yaml.DocumentEndEvent(), yaml.StreamEndEvent()]
    return str(yaml.emit(events, Dumper=DUMPER, allow_unicode=True))
