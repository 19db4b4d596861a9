from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from stprouter.base.deadline import Deadline
from stprouter.base.errors import InputError
from stprouter.cli import options as shared
from stprouter.cli.designs import is_design, load_design, refuse_for_designs
from stprouter.cli.exits import FAULT, exit_code, interruptible_deadline
from stprouter.model.options import ModelOptions, Options
from stprouter.model.result import Result, Verdict
from stprouter.views.messages import warn


@click.command("check")
@click.argument("result", type=shared.INPUT, metavar="RESULT-OR-DESIGN")
@shared.lef_option
@shared.box_option
@click.option("--reprove", is_flag=True, help="Prove anew what rests on a search.")
@shared.time_option
@shared.quiet_option
@shared.json_option
@shared.model_options
def command(
    result: Path,
    lefs: tuple[Path, ...],
    box: Path | None,
    reprove: bool,
    time_limit: float,
    quiet: bool,
    as_json: bool,
    **given: Any,
) -> int:
    """Check a routing and its proof, or a design, independently of the search.

    \b
    Example:
      stprouter check result.json
      stprouter check --box box.yaml routing.json
      stprouter check routed.def --lef tech.lef
    """
    from stprouter.checker.verdict import check_result
    from stprouter.formats.result_file import read_result
    from stprouter.formats.result_text import json_text
    from stprouter.views.summary import verdict_text

    model = shared.take_model(given)
    if is_design(result, lefs):
        refuse_for_designs({"--box": box, "--reprove": reprove, "a model option": model != ModelOptions()})
        return _check_design(result, lefs, as_json)
    shared.one_stream(box, result)
    if box is None and model != ModelOptions():
        raise InputError("the model options need --box, as a result holds its own box")
    if box and reprove:
        raise InputError("--reprove needs a result, as a routing alone claims nothing to prove")
    options, deadline = Options(time_limit=time_limit), None
    if box:
        verdict = _check_against(box, model, result)
    else:
        warn((found := read_result(result)).box.warnings, result)
        if reprove:
            verdict = _reprove(found, options, deadline := interruptible_deadline(time_limit), quiet)
        else:
            verdict = check_result(found)
    undecided = reprove and verdict.ok and bool(verdict.unconfirmed)
    text = json_text({"ok": verdict.ok} | asdict(verdict)) if as_json else verdict_text(verdict, undecided)
    click.echo(text, nl=not as_json)
    return exit_code("unknown", deadline) if undecided and deadline else 0 if verdict.ok else FAULT


def _check_design(file: Path, lefs: tuple[Path, ...], as_json: bool) -> int:
    from stprouter.chip.drc.report import check_design
    from stprouter.chip.drc.verdict import report_data, verdict_of
    from stprouter.chip.shapes import fixed_shapes
    from stprouter.formats.result_text import json_text
    from stprouter.views.design_summary import totals_text
    from stprouter.views.summary import verdict_text

    report = check_design(design := load_design(file, lefs), fixed_shapes(design))
    verdict = verdict_of(design, report)
    if as_json:
        click.echo(json_text({"ok": verdict.ok, "faults": verdict.faults} | report_data(design, report)), nl=False)
    else:
        click.echo(f"{totals_text(report.totals())}\n{verdict_text(verdict)}")
    return 0 if verdict.ok else FAULT


def _reprove(result: Result, options: Options, deadline: Deadline, quiet: bool) -> Verdict:
    from stprouter.solving.reprove import reprove_result
    from stprouter.views.progress import showing_progress

    with showing_progress(quiet) as watch:
        return reprove_result(result, options, deadline, watch)


def _check_against(box: Path, model: ModelOptions, routing: Path) -> Verdict:
    from stprouter.checker.verdict import check_routing
    from stprouter.formats.instance import read_instance
    from stprouter.formats.result_file import read_routing

    instance, given = read_instance(box, model), read_routing(routing)
    warn(instance.warnings, box)
    return check_routing(given.sized(instance), given.nets, **given.claims)
