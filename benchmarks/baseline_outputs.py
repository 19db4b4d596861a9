"""Run the router through its public API or its command, and keep the outputs that must repeat exactly.

Each function that returns a case describes one kind of run. A case takes an empty folder, and returns a dictionary of
outputs. Nothing here imports a submodule of stprouter, so the cases keep working when the code is moved or renamed.

Three kinds of output are left out:

- Seconds and sentences are left out, because they may change.
- The diagnosis of an infeasible instance is left out. The tests of solving/ check that it repeats.
- With several threads, the counters and the certificate of a proved result are left out. The proof stops the other
  threads at once, so how far they got depends on timing. The routing and the bound do not.
"""

import csv
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import stprouter

ROOT = Path(__file__).resolve().parent.parent
TIME_LIMIT = 600  # seconds; no case comes near it, but it ends a search that a faulty change has made endless

RESULT_KEYS = (
    *("status", "stop", "cost", "length", "vias", "lower_bound", "gap", "nets"),
    *("tracks", "tracks_lower_bound", "fewest_tracks", "extra_rows"),
)
BOUND_KEYS = ("relaxation", "status", "stop", "value", "lower_bound", "converged", "tracks")
ROUTE_KEYS = ("status", "stop", "cost", "lower_bound", "gap", "changed", "before", "after", "via_cost")
SVG = "{http://www.w3.org/2000/svg}"


def run_command(folder, *arguments):
    """Run the stprouter command in a folder, and return the finished process."""
    environment = os.environ | {"PYTHONPATH": str(ROOT), "PYTHONIOENCODING": "utf-8"}
    command = [sys.executable, "-m", "stprouter", *map(str, arguments)]
    process = subprocess.run(command, cwd=folder, env=environment, capture_output=True, encoding="utf-8", check=False)
    if "Traceback" in process.stderr:
        raise RuntimeError(process.stderr)
    return process


def prefixed(prefix, outputs):
    """Return the outputs with a prefix on each key."""
    return {f"{prefix}.{key}": value for key, value in outputs.items()}


def attributes(subject, names):
    """Return the named attributes of an object as a dictionary."""
    return {name: getattr(subject, name) for name in names}


def counters(statistics):
    """Return the counters and work units of a run, and the names of the phases that it timed."""
    counts = {key: value for key, value in statistics.items() if not isinstance(value, dict)}
    outputs = prefixed("statistics", counts) | prefixed("cuts", statistics["cuts"])
    return outputs | {f"phase.{name}": True for name in statistics["seconds"]}


def verdict_outputs(verdict):
    """Return the outcome of `check`, with the number of sentences of each kind in place of the sentences."""
    outputs = attributes(verdict, ("ok", "cost"))
    for kind in ("faults", "confirmed", "unconfirmed"):
        outputs[kind] = len(getattr(verdict, kind))
    return outputs


def svg_geometry(text):
    """Return the elements of an SVG picture without those that depend on wording.

    These are the titles, the legend at the end, and the background, whose size follows from the legend.
    """
    root = ElementTree.fromstring(re.search(r"(?s)<svg\b.*</svg>", text)[0])
    root.remove(root.find(f"{SVG}rect"))
    root.remove(root.findall(f"{SVG}g")[-1])
    elements = [element for child in root for element in child.iter() if element.tag != f"{SVG}title"]
    return [[element.tag, sorted(element.attrib.items()), (element.text or "").strip()] for element in elements]


def load(source, folder, **model):
    """Return the instance for a path, for the mapping of a box file, or for a function that makes one in a folder."""
    if callable(source):
        source = source(folder)
    if isinstance(source, stprouter.Network):
        return source
    return stprouter.load(source, **model)


def solve(source, model=None, threads=1, **options):
    """Return a case that solves an instance and checks the result. `model` holds the options of `stprouter.load`."""

    def case(folder):
        instance = load(source, folder, **(model or {}))
        result = stprouter.solve(instance, threads=threads, time_limit=TIME_LIMIT, **options)
        verdict = stprouter.check(result)
        outputs = attributes(result, RESULT_KEYS) | {"check.ok": verdict.ok}
        if result.start:
            outputs |= prefixed("start", result.start | {"faults": len(result.start["faults"])})
        if threads > 1 and result.stop == "proved":
            return outputs
        outputs |= attributes(result, ("proof", "certificate"))
        outputs["certificate.kind"] = result.certificate and result.certificate["kind"]
        if result.routed:
            outputs |= prefixed("check", verdict_outputs(verdict))
        return outputs | counters(result.statistics)

    return case


def bound(source, relaxation):
    """Return a case that computes a lower bound through the API, which always uses all cores.

    The relaxations `cut` and `partition` of a large box solve the LPs of its nets in parallel, and stop as soon as
    the sum is good enough. That depends on timing, so such a box needs `bound_command`.
    """

    def case(folder):
        found = stprouter.bound(load(source, folder), relaxation=relaxation, time_limit=TIME_LIMIT)
        return attributes(found, BOUND_KEYS) | counters(found.statistics)

    return case


def bound_command(path, relaxation):
    """Return a case that computes a lower bound with the command, on one thread."""

    def case(folder):
        options = ["--relaxation", relaxation, "--threads", 1, "--time-limit", TIME_LIMIT, "--json"]
        process = run_command(folder, "bound", path, *options)
        found = json.loads(process.stdout)
        return {"exit": process.returncode} | {key: found[key] for key in BOUND_KEYS} | counters(found["statistics"])

    return case


def check(path, reprove=False, **changes):
    """Return a case that checks a result file, after replacing some of its keys."""

    def case(folder):
        changed = folder / "result.json"
        changed.write_text(json.dumps(json.loads(path.read_bytes()) | changes))
        return verdict_outputs(stprouter.check(changed, reprove=reprove, time_limit=TIME_LIMIT))

    return case


def route(design, lef, *requests, threads=1):
    """Return a case that routes a DEF design once for each request, each time starting from the last output.

    `design` is the text of the DEF, and a request is a dictionary of options for `stprouter.route`.
    """

    def case(folder):
        path = folder / "design.def"
        path.write_text(design)
        outputs = {}
        for number, request in enumerate(requests):
            result = stprouter.route(path, lef=lef, output=path, threads=threads, time_limit=TIME_LIMIT, **request)
            step = attributes(result, ROUTE_KEYS) | {"def": path.read_text()}
            step["covers"] = {key: result.covers[key] for key in ("windows", "nets", "layers", "jogs")}
            # The diagnosis of an infeasible design adds to the same counters as the search.
            if threads == 1 and result.routed:
                step |= counters(result.statistics)
            outputs |= prefixed(f"route{number}", step)
        return outputs

    return case


def inspect_design(design, lef):
    """Return a case that checks and draws the text of a DEF design with the command."""

    def case(folder):
        (folder / "design.def").write_text(design)
        process = run_command(folder, "check", "design.def", "--lef", lef, "--json")
        report = json.loads(process.stdout)
        outputs = {key: report[key] for key in ("ok", "wire_um", "vias", "opens", "violations", "open_nets", "places")}
        run_command(folder, "draw", "design.def", "--lef", lef, "-o", "design.svg")
        return outputs | {"exit": process.returncode, "svg": svg_geometry((folder / "design.svg").read_text("utf-8"))}

    return case


def read(source, **model):
    """Return a case that stores what a reader makes of a file, or that it refuses the file.

    The whole box is public only as the key `box` of a result file, so the case finds a first routing and saves it.
    """

    def case(folder):
        try:
            instance = load(source, folder, **model)
        except stprouter.InputError:
            return {"refused": True}
        result = stprouter.solve(instance, gap=1, threads=1, time_limit=TIME_LIMIT)
        outputs = {"name": instance.name, "svg": svg_geometry(stprouter.draw(instance))}
        outputs["warnings"] = len(result.warnings)
        if isinstance(instance, stprouter.Network):
            stprouter.save(result, folder / "result.sol")
            return outputs | attributes(instance, ("nodes", "nets")) | {"sol": (folder / "result.sol").read_text()}
        stprouter.save(result, folder / "result.json")
        return outputs | {"box": json.loads((folder / "result.json").read_bytes())["box"]}

    return case


def write(path, **export_options):
    """Return a case that writes a stored result in every format, and as a layout too if it has layers."""

    def case(folder):
        result = stprouter.load_result(path)
        stprouter.save(result, folder / "result.json")
        stprouter.save(result, folder / "result.yaml")
        if result.routed and result.box.layers:
            stprouter.export(result, folder / "layout.def", **export_options)
            stprouter.export(result, folder / "layout.gds", **export_options)
        outputs = {file.name: file.read_bytes().hex() for file in sorted(folder.iterdir())}
        outputs["svg"] = svg_geometry(stprouter.draw(result, folder / "page.html"))
        outputs["html"] = svg_geometry((folder / "page.html").read_text("utf-8"))
        return outputs | prefixed("check", verdict_outputs(stprouter.check(folder / "result.yaml")))

    return case


def draw_result(source):
    """Return a case that solves an instance and draws the result."""

    def case(folder):
        result = stprouter.solve(load(source, folder), threads=1, time_limit=TIME_LIMIT)
        return {"svg": svg_geometry(stprouter.draw(result))}

    return case


def draw_command(path, *options):
    """Return a case that draws a file as SVG with the command."""

    def case(folder):
        process = run_command(folder, "draw", path, *options, "-o", "picture.svg")
        return {"exit": process.returncode, "svg": svg_geometry((folder / "picture.svg").read_text("utf-8"))}

    return case


def draw_in_terminal(path):
    """Return a case that draws a result in the terminal, and keeps the lines that hold wires and no words."""

    def case(folder):
        lines = run_command(folder, "draw", path).stdout.splitlines()
        return {"picture": [line for line in lines if re.search("[─│]", line) and not re.search("[a-z]{4}", line)]}

    return case


def generate(*options):
    """Return a case that generates a random box with the command."""

    def case(folder):
        process = run_command(folder, "generate", *options, "-o", "box.yaml")
        lines = (folder / "box.yaml").read_text("utf-8").splitlines()
        return {"exit": process.returncode, "box": [line for line in lines if not line.startswith("#")]}

    return case


def batch(paths, *options):
    """Return a case that runs `batch` on copies of some boxes, and keeps the summary and the fingerprints."""

    def case(folder):
        (folder / "boxes").mkdir()
        for path in paths:
            shutil.copy(path, folder / "boxes")
        fixed_options = ["--jobs", 1, "--threads", 1, "--time-limit", TIME_LIMIT]
        process = run_command(folder, "batch", "boxes", "-o", "out", *fixed_options, *options)
        outputs = {"exit": process.returncode}
        for row in csv.DictReader((folder / "out" / "summary.csv").read_text("utf-8").splitlines()):
            outputs[f"summary.{row['name']}"] = [row[key] for key in row if key not in ("seconds", "message")]
        for file in sorted((folder / "out").glob("*.json")):
            outputs[f"fingerprint.{file.stem}"] = json.loads(file.read_bytes())["fingerprint"]
        return outputs

    return case


def separate_partition(graph, offset):
    """Return a case that finds the most violated partition inequality x(edges between p parts) >= p + offset."""

    def case(folder):
        parts, violation = stprouter.most_violated_partition(graph, offset)
        return {"parts": [sorted(part) for part in parts], "violation": violation}

    return case
