"""The fast YAML writer gives the same text as PyYAML."""

import json

import yaml

from stprouter.formats.document.yaml_writer import DUMPER, yaml_text


def test_the_text_is_that_of_pyyaml_and_reads_back():
    names = ["a", "no", "1", "010", "1:30", "null", "", " x", "a: b", "é😀", "two\nlines", "<<", "=", "long " * 40]
    numbers = [0, 1, 1.0, True, False, None, -2.5, 1e-9, 10**20]
    nets = {name: [[[0, 1], [2, 1]], []] for name in names}
    data = json.loads(json.dumps({"names": names, "numbers": numbers, "nets": nets, "empty": {}, "flat": {"x": 1}}))
    text = yaml_text(data)
    assert text == yaml.dump(data, Dumper=DUMPER, sort_keys=False, default_flow_style=None, allow_unicode=True)
    assert yaml.safe_load(text) == data
