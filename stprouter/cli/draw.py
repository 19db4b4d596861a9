"""The command `stprouter draw`, which shows an instance, a routing, a design, a fractional point or a log.

The option `--prices` shades the picture by the Lagrangian multipliers of the capacity constraints. Result files and
the option call them prices. A large multiplier marks a place that the nets compete for.
"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from stprouter.base.errors import InputError, printable
from stprouter.base.search_log import LogFile
from stprouter.cli import options as shared
from stprouter.cli.designs import is_design, load_design, reject_box_options
from stprouter.cli.exit_codes import ExitCode
from stprouter.cli.signals import interruptible_deadline
from stprouter.formats.files import name_file_in_errors
from stprouter.model.box import Instance
from stprouter.model.options import ModelOptions, Options
from stprouter.model.result import Bound, Result
from stprouter.views.messages import say, warn

if TYPE_CHECKING:
    from stprouter.views.congestion import CongestionMap
    from stprouter.views.content import PictureContent
    from stprouter.views.scene import Scene

DEFAULT_TIME_LIMIT = 20.0  # seconds for computing multipliers

Certificate = dict[str, Any]  # as in the result file; it is empty if there is none


@click.command("draw")
@click.argument("file", type=shared.INPUT)
@shared.lef_option
@click.option(
    "--window",
    metavar="X1,Y1,X2,Y2",
    help="Draw only this rectangle of a design. Give two opposite corners, in microns.  [default: the whole design]",
)
@shared.box_option
@click.option(
    "-o",
    "--output",
    type=shared.OUTPUT,
    metavar="PICTURE",
    help="Write the picture to this file: .svg, .png, .pdf, or .html for a page with zoom and search. `-` writes SVG "
    "to standard output. A design needs this option.  [default: draw in the terminal]",
)
@click.option(
    "--prices",
    is_flag=True,
    help="Shade the congested places of a box by their Lagrangian multipliers (prices). These are taken from the "
    "result if it has them, and are computed otherwise.",
)
@click.option(
    "--time-limit",
    type=float,
    metavar="SECONDS",
    help="Stop computing the multipliers for --prices after about this many seconds. 0 means no limit."
    f"  [default: {DEFAULT_TIME_LIMIT:g}]",
)
@shared.model_options
@shared.quiet_option
def command(
    file: Path,
    lefs: tuple[Path, ...],
    window: str | None,
    box: Path | None,
    output: Path | None,
    prices: bool,
    time_limit: float | None,
    model: ModelOptions,
    quiet: bool,
) -> ExitCode:
    """Draw an instance, a routing, a design, a bound or a log.

    FILE is an instance or a result of `stprouter solve`. With --box it is a routing of that box, and with --lef it is
    a design in DEF. `-` reads it from standard input.

    For a result of `stprouter bound`, the picture shows the fractional point net by net. For a file of --log, it plots
    the lower bound and the cost over time. Both need -o.

    The picture marks the faults of a routing. For an infeasible result, it shows the nets that cannot be routed
    together.

    \b
    Examples:
      stprouter draw result.json --prices -o routing.svg
      stprouter draw --box box.yaml routing.json -o routing.html
      stprouter draw routed.def --lef tech.lef --window 10,20,42,60 -o part.svg
    """
    if is_design(file, lefs):
        reject_box_options(
            {
                "--box": bool(box),
                "--prices": prices,
                "--time-limit": bool(time_limit),
                "a model option": model != ModelOptions(),
            }
        )
        _draw_design(file, lefs, window, output)
        return ExitCode.SUCCESS

    if window:
        raise InputError("--window is for designs, which need --lef")
    subject = _read_subject(file, box, model)
    if isinstance(subject, Bound | LogFile):
        if prices or time_limit is not None:
            raise InputError("--prices and --time-limit apply neither to a bound nor to a log")
        _draw_plot(file, subject, output)
        return ExitCode.SUCCESS
    return _draw_instance(file, box, subject, output, prices, time_limit, quiet)


def _draw_plot(file: Path, subject: Bound | LogFile, output: Path | None) -> None:
    """Write the picture of a bound's fractional point, or the plot of a log."""
    from stprouter.views.pictures import check_picture_path, plot_of, write_picture

    if not output:
        raise InputError("a bound or a log is drawn to a file: give -o FILE.svg, .html, .png or .pdf")
    check_picture_path(output, subject.files)
    with name_file_in_errors(file):
        picture = plot_of(subject)
    warn(write_picture(output, picture), output)


def _draw_instance(
    file: Path,
    box: Path | None,
    subject: tuple[PictureContent | CongestionMap, Certificate],
    output: Path | None,
    prices: bool,
    time_limit: float | None,
    quiet: bool,
) -> ExitCode:
    """Draw an instance, with its routing if it has one. The options are the command's. Return the exit code."""
    from stprouter.views.box_svg import box_picture
    from stprouter.views.congestion import CongestionMap
    from stprouter.views.pictures import check_picture_path, picture_of, write_picture
    from stprouter.views.scene import Scene
    from stprouter.views.terminal import fits_terminal

    options = Options(time_limit=DEFAULT_TIME_LIMIT if time_limit is None else time_limit)
    content, certificate = subject
    if time_limit is not None and not prices:
        warn(["--time-limit has no effect without --prices"])
    if output:
        check_picture_path(output, [file, *content.instance.files])
    if isinstance(content, CongestionMap):
        return _draw_congestion(content, certificate, output, options if prices else None, quiet)

    code = ExitCode.SUCCESS
    with name_file_in_errors(box or file):
        if output and not prices:  # Only this kind of picture can show a graph that is not a grid.
            warn(write_picture(output, picture_of(content)), output)
            return code
        scene = Scene(content)
        # A box that is too large for the terminal is not shown there, so it needs no multipliers.
        if prices and (output or fits_terminal(scene.box)):
            code = _shade_by_multipliers(scene, certificate, options.time_limit, quiet)
    if output:
        warn(write_picture(output, box_picture(scene)), output)
    else:
        _print_scene(scene)
    return code


def _draw_congestion(
    content: CongestionMap, certificate: Certificate, output: Path | None, prices: Options | None, quiet: bool
) -> ExitCode:
    """Draw the map of a global routing instance, and return the exit code.

    With the options `prices`, the map shows the multipliers of the certificate, or else those of a new search.
    """
    from rich.console import Console

    from stprouter.views.congestion_svg import congestion_picture
    from stprouter.views.congestion_terminal import congestion_text
    from stprouter.views.pictures import write_picture

    code = ExitCode.SUCCESS
    if prices and not certificate.get("prices"):
        deadline = interruptible_deadline(prices.time_limit)
        from stprouter.solving.solve import solve
        from stprouter.views.progress import showing_progress

        with showing_progress(quiet) as watcher:
            certificate = solve(content.instance, prices, deadline, watcher).certificate or {}
        if deadline.requested_stop == "interrupted":
            code = ExitCode.INTERRUPTED
    if prices:
        content = content.with_multipliers(certificate)
    if output:
        warn(write_picture(output, congestion_picture(content)), output)
        return code
    click.echo(congestion_text(content, Console()), color=True)
    _print_verdict(content)
    return code


def _read_subject(
    file: Path, box: Path | None, model: ModelOptions
) -> tuple[PictureContent | CongestionMap, Certificate] | Bound | LogFile:
    """Read the input, and return a bound, a log, or else what the picture shows with the certificate of a result."""
    from stprouter.engine.presolve.tracks import with_least_tracks
    from stprouter.formats.instance import read_instance
    from stprouter.formats.result_reader import read_drawable, read_routing
    from stprouter.views.pictures import content_of

    shared.reject_two_stdin_inputs(box, file)
    if box:
        instance = read_instance(box, model)
        warn(instance.warnings, box)
        return content_of(instance, read_routing(file, instance)), {}

    subject = read_drawable(file, model)
    if isinstance(subject, Bound | LogFile):
        return subject
    if isinstance(subject, Result):
        warn(subject.box.warnings, file)
        return content_of(subject), subject.certificate or {}
    warn(subject.warnings, file)
    return content_of(with_least_tracks(subject)), {}


def _shade_by_multipliers(scene: Scene, certificate: Certificate, time_limit: float, quiet: bool) -> ExitCode:
    """Shade the scene by the multipliers of the certificate, or by new ones if it has none. Return the exit code."""
    interrupted = False
    if not certificate.get("prices"):
        certificate, interrupted = _compute_multipliers(scene.content.instance, time_limit, quiet)
    scene.set_heat_map(certificate)
    if not scene.heat:
        say("all Lagrangian multipliers are zero, so nothing is shaded")
    return ExitCode.INTERRUPTED if interrupted else ExitCode.SUCCESS


def _compute_multipliers(instance: Instance, time_limit: float, quiet: bool) -> tuple[Certificate, bool]:
    """Return Lagrangian multipliers in the form of a certificate, and whether a signal interrupted the search."""
    deadline = interruptible_deadline(time_limit)
    from stprouter.solving.congestion import congestion
    from stprouter.views.progress import showing_progress

    with showing_progress(quiet) as watcher:
        certificate = congestion(instance, deadline, watcher)
    if deadline.stop_reason():
        cause = "interrupt" if deadline.requested_stop else "time limit"
        say(f"the shading shows the multipliers that were found before the {cause}")
    return certificate, deadline.requested_stop == "interrupted"


def _print_scene(scene: Scene) -> None:
    """Print the picture to standard output, and then its caption and its notes."""
    from rich.console import Console

    from stprouter.views.terminal import fits_terminal, picture_text

    if fits_terminal(scene.box):
        click.echo(picture_text(scene, Console()), color=True)
    else:
        click.echo("Too large to show here: write it with -o FILE.svg, .html, .png or .pdf.")
    _print_verdict(scene.content)


def _print_verdict(content: PictureContent | CongestionMap) -> None:
    """Print the caption and the notes. They follow the picture, so that a large one cannot scroll them away."""
    for line in (content.caption, *content.notes):
        click.echo(printable(line))


def _draw_design(file: Path, lefs: tuple[Path, ...], window: str | None, output: Path | None) -> None:
    """Write a picture of a design, with its open nets and its violations marked."""
    from stprouter.chip.drc.report import check_design
    from stprouter.chip.request import parse_window
    from stprouter.chip.shapes import fixed_shapes
    from stprouter.views.design_svg import design_picture
    from stprouter.views.pictures import check_picture_path, write_picture

    if not output:
        raise InputError("a design is drawn to a file: give -o FILE.svg, .html, .png or .pdf")
    view = None if window is None else parse_window(window)
    check_picture_path(output, [file, *lefs])
    design = load_design(file, lefs)
    fixed = fixed_shapes(design)
    with name_file_in_errors(file):
        report = check_design(design, fixed)
        picture = design_picture(design, fixed, report, view)
    warn(write_picture(output, picture), output)
