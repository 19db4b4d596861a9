"""Plain data as YAML text."""

import io
from functools import lru_cache
from itertools import chain
from typing import Any

import yaml

DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)


def yaml_text(data: Any) -> str:
    """Return what `json.loads` gave as YAML, with each innermost list or mapping on one line, and with no aliases.

    The text is that of `yaml.dump`. That function first builds an object for every value, which takes many seconds
    for a large routing. Here PyYAML's emitter gets the events directly, and equal values share one event.
    """
    dumper = yaml.SafeDumper(io.StringIO())
    # These two are indexed by whether the collection is written on one line.
    list_starts = [yaml.SequenceStartEvent(None, None, True, flow_style=flow) for flow in (False, True)]
    mapping_starts = [yaml.MappingStartEvent(None, None, True, flow_style=flow) for flow in (False, True)]
    list_end = yaml.SequenceEndEvent()
    mapping_end = yaml.MappingEndEvent()
    events: list[yaml.Event] = [yaml.StreamStartEvent(), yaml.DocumentStartEvent()]

    @lru_cache(maxsize=None, typed=True)
    def scalar_event(value: Any) -> yaml.ScalarEvent:
        node: Any = dumper.represent_data(value)
        # A text such as `no` or `1` needs quotes, because it would be read as something else without them.
        needs_no_quotes = node.tag == dumper.resolve(yaml.ScalarNode, node.value, (True, False))
        return yaml.ScalarEvent(None, node.tag, (needs_no_quotes, isinstance(value, str)), node.value)

    def add(collection: Any) -> None:
        is_mapping = isinstance(collection, dict)
        starts = mapping_starts if is_mapping else list_starts
        position = len(events)
        events.append(starts[True])
        for value in chain.from_iterable(collection.items()) if is_mapping else collection:
            if isinstance(value, (dict, list)):
                events[position] = starts[False]
                add(value)
            else:
                events.append(scalar_event(value))
        events.append(mapping_end if is_mapping else list_end)

    add(data)
    events += [yaml.DocumentEndEvent(), yaml.StreamEndEvent()]
    return str(yaml.emit(events, Dumper=DUMPER, allow_unicode=True))
