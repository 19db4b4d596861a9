"""The command `stprouter check`, which verifies a result, a routing from another program, or a design."""

from contextlib import closing
from dataclasses import asdict
from pathlib import Path

import click

from stprouter.base.errors import InputError
from stprouter.cli import options as shared
from stprouter.cli.designs import is_design, load_design, reject_box_options
from stprouter.cli.exit_codes import ExitCode, exit_code
from stprouter.cli.signals import interruptible_deadline
from stprouter.model.options import ModelOptions, Options
from stprouter.model.result import Result, Verdict
from stprouter.views.messages import warn


@click.command("check")
@click.argument("file", type=shared.INPUT)
@shared.lef_option
@shared.box_option
@click.option(
    "--reprove",
    is_flag=True,
    help="Run a new search for each claim of the result that has no certificate. This detects a forged file, but it "
    "uses the same search as `stprouter solve`.",
)
@shared.time_limit_option("End the search of --reprove after about this many seconds.")
@shared.quiet_option
@shared.json_option
@shared.model_options
def command(
    file: Path,
    lefs: tuple[Path, ...],
    box: Path | None,
    reprove: bool,
    time_limit: float,
    quiet: bool,
    as_json: bool,
    model: ModelOptions,
) -> ExitCode:
    """Verify a routing and its certificate, or a design.

    The check is independent of the search. It names each fault, and says which claims it confirmed and which have no
    certificate. In a design, it looks for open nets, shorts and violations of the design rules.

    FILE is a result of `stprouter solve`. With --box it is a routing of that box, and with --lef it is a design in
    DEF. `-` reads it from standard input.

    The options --model, --layers, --via-cost, --tracks and --format need --box, and apply to that box.

    \b
    Examples:
      stprouter check result.json
      stprouter check --box box.yaml routing.json
      stprouter check routed.def --lef tech.lef
    """
    from stprouter.checker.verdict import check_result
    from stprouter.formats.result_reader import read_result

    has_model_options = model != ModelOptions()
    if is_design(file, lefs):
        reject_box_options({"--box": bool(box), "--reprove": reprove, "a model option": has_model_options})
        return _check_design(file, lefs, as_json)

    shared.reject_two_stdin_inputs(box, file)
    if has_model_options and not box:
        raise InputError("the model options need --box, because a result already contains its box")
    if box and reprove:
        raise InputError("--reprove needs a result, because a routing alone makes no claim to prove")
    options = Options(time_limit=time_limit)

    if box:
        return _report(_check_routing(file, box, model), as_json)
    result = read_result(file)
    warn(result.box.warnings, file)
    if reprove:
        return _reprove(result, options, quiet, as_json)
    return _report(check_result(result), as_json)


def _report(verdict: Verdict, as_json: bool, undecided: bool = False) -> ExitCode:
    """Print the verdict, and return the exit code that says whether it has a fault.

    `undecided` means that `--reprove` could neither confirm nor refute some claim.
    """
    from stprouter.formats.result_writer import json_text
    from stprouter.views.summary import verdict_text

    if as_json:
        click.echo(json_text({"ok": verdict.ok} | asdict(verdict)), nl=False)
    else:
        click.echo(verdict_text(verdict, undecided))
    return ExitCode.SUCCESS if verdict.ok else ExitCode.FAULT


def _check_routing(routing_file: Path, box_file: Path, model: ModelOptions) -> Verdict:
    """Return the verdict on a routing whose instance is in a separate file."""
    from stprouter.checker.supplied_routing import check_routing
    from stprouter.formats.instance import read_instance
    from stprouter.formats.result_reader import read_routing

    instance = read_instance(box_file, model)
    routing = read_routing(routing_file, instance)
    warn(instance.warnings, box_file)
    return check_routing(instance, routing)


def _reprove(result: Result, options: Options, quiet: bool, as_json: bool) -> ExitCode:
    """Check a result, with a new search for each claim that has no certificate. Print the verdict.

    Return the exit code. If a claim stays undecided, it is that of a search which ended without an answer.
    """
    deadline = interruptible_deadline(options.time_limit)
    from stprouter.solving.reprove import reprove_result
    from stprouter.views.progress import showing_progress

    with showing_progress(quiet) as watcher:
        verdict = reprove_result(result, options, deadline, watcher)
    undecided = verdict.ok and bool(verdict.unconfirmed)
    code = _report(verdict, as_json, undecided)
    return exit_code("unknown", deadline) if undecided else code


def _check_design(file: Path, lefs: tuple[Path, ...], as_json: bool) -> ExitCode:
    """Check the connections and the design rules of a design. Print the report, and return the exit code."""
    from stprouter.base.threads import Threads
    from stprouter.chip.drc.report import check_design
    from stprouter.chip.drc.verdict import design_verdict, report_data
    from stprouter.chip.shapes import fixed_shapes
    from stprouter.formats.result_writer import json_text
    from stprouter.model.options import cores
    from stprouter.views.design_summary import totals_text
    from stprouter.views.summary import verdict_text

    design = load_design(file, lefs)
    with closing(Threads(cores())) as threads:
        report = check_design(design, fixed_shapes(design), threads)
    verdict = design_verdict(design, report)
    if as_json:
        data = {"ok": verdict.ok, "faults": verdict.faults} | report_data(design, report)
        click.echo(json_text(data), nl=False)
    else:
        click.echo(f"{totals_text(report.totals())}\n{verdict_text(verdict)}")
    return ExitCode.SUCCESS if verdict.ok else ExitCode.FAULT
