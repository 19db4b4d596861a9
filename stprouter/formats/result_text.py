"""Writing results. docs/results.md describes the keys."""

import json
from dataclasses import fields
from pathlib import Path
from typing import Any

from stprouter.base.errors import InputError
from stprouter.formats.boxfile import box_data
from stprouter.formats.files import check_apart, check_writable, write_text
from stprouter.formats.graphs import network_data
from stprouter.formats.qoblib import sol_text
from stprouter.formats.yaml_text import yaml_text
from stprouter.model.box import Box, Instance, Network
from stprouter.model.result import Bound, Result

FORMAT = 1


def result_data(result: Result | Bound) -> dict[str, Any]:
    data = {"format": FORMAT} | {field.name: getattr(result, field.name) for field in fields(result) if field.compare}
    if isinstance(result, Result):
        box = result.box
        data["box"] = box_data(box) if isinstance(box, Box) else box.path or network_data(box)
    return data


def json_text(data: dict[str, Any]) -> str:
    """One key a line, and one net a line."""

    def block(entries: dict[str, Any], indent: str) -> str:
        lines = [
            f"{indent}  {json.dumps(key)}: "
            + (block(value, "  ") if isinstance(value, dict) and value and not indent else json.dumps(value))
            for key, value in entries.items()
        ]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"

    return block(data, "") + "\n"


def check_destination(path: Path, subject: Instance | Bound) -> None:
    """Refuse now what `write_result` would refuse after the work."""
    check_apart(path, subject.files)
    check_writable(path)
    suffix = path.suffix.lower()
    if suffix not in ("", ".json", ".yaml", ".yml", ".sol"):
        raise InputError("a result is written as .json, .yaml or .sol; for pictures see `draw`", str(path))
    if suffix == ".sol" and not (isinstance(subject, Network) and subject.path):
        raise InputError(".sol is for QOBLIB routings; write this result as .json or .yaml", str(path))


def write_result(result: Result | Bound, path: Path) -> None:
    check_destination(path, result.box if isinstance(result, Result) else result)
    if path.suffix.lower() == ".sol" and isinstance(result, Result):
        if not result.routed:
            raise InputError("not written, as there is no routing", str(path))
        write_text(path, sol_text(result))
        return
    text = json_text(result_data(result))
    if path.suffix.lower() in (".yaml", ".yml"):
        text = yaml_text(json.loads(text))
    write_text(path, text)
