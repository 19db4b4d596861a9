"""The functions of the public API.

They print nothing. Each one validates its arguments with arguments.py, and then calls the package that does the work.
It imports that package only when it is called, so that `import stprouter` does not load numpy, numba or a solver.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from stprouter import arguments
from stprouter.base.deadline import Deadline
from stprouter.base.errors import InputError
from stprouter.base.search_log import LogFile
from stprouter.chip.result import RouteResult
from stprouter.model.box import Box, Instance, Network
from stprouter.model.inequality import UserSeparator
from stprouter.model.labels import with_node_labels, with_node_numbers
from stprouter.model.options import ModelOptions, Options
from stprouter.model.progress import Progress
from stprouter.model.result import Bound, Result, Verdict

if TYPE_CHECKING:
    from stprouter.chip.routed_design import RoutedDesign
    from stprouter.views.svg_document import Picture

File = str | PathLike[str]
Source = File | Mapping[str, Any]  # A file, or its contents as a mapping.


def load(
    path: Source,
    *,
    model: str | None = None,
    layers: str | Sequence[str] | None = None,
    via_cost: float | None = None,
    tracks: int | str | None = None,
    format: str | None = None,
) -> Instance:
    """Read a routing instance. The keyword arguments override what the file says.

    Args:
        path: A box file in YAML or JSON, a channel, a switchbox or a maze as courses write them, a Steiner tree file,
            a global routing instance, or a QOBLIB folder. It may also be a mapping with the keys of a box file. There
            "top", "bottom", "left" and "right" list the net at each position along a side, with 0 for no pin, and
            "width" and "height" give the size if the sides don't.
        model: "knock-knee" for a box without layers, or "manhattan" for the two layers "h,v".
        layers: The direction of each layer, from the lowest, as a string such as "h,v,h" or as a sequence.
            A direction is "h", "v", or "hv" for a layer that allows both.
        via_cost: The cost of a via.
        tracks: The number of tracks of a channel, or "min" to let `solve` minimise it.
        format: The format of the file, if it cannot be detected: "yaml", "json", "channel", "rows", "columns", "csv",
            "tsv", "sb", "stepped", "infile", "grid", "stp" or "global".

    Returns:
        A `Box`, or a `Network` for a Steiner tree file or a QOBLIB folder.

    Raises:
        InputError: The file cannot be read or is not valid, or the value of an argument is not valid.
        TypeError: An argument has the wrong type.

    Example:
        >>> box = stprouter.load({"top": ["a", "b", 0], "bottom": ["b", 0, "a"], "height": 3}, model="manhattan")
        >>> box.width, box.layers
        (3, ('h', 'v'))
    """
    from stprouter.formats.instance import box_from_data, read_instance

    options = arguments.model_options(model=model, layers=layers, via_cost=via_cost, tracks=tracks, format=format)
    if isinstance(path, Mapping):
        return box_from_data(path, options)
    return read_instance(arguments.as_path("path", path, expected="a path or a mapping"), options)


def network(
    graph: Any,
    nets: Mapping[Any, Iterable[Hashable]],
    weight: Hashable | None = "weight",
    capacity: Hashable | None = None,
) -> Network:
    """Create an instance of Steiner tree packing from a networkx graph.

    Args:
        graph: An undirected networkx graph or multigraph.
        nets: The terminals of each net, as nodes of the graph. The keys are converted to strings, and name the nets.
        weight: The edge attribute that holds the weights. An edge without this attribute has the weight 1.
        capacity: How many nets may use each edge: a whole number, or the edge attribute that holds it. An edge without
            this attribute has the capacity 1. With a capacity, trees may share nodes. With None, they may not.

    Returns:
        A `Network` to pass to `solve` or `bound`. The paths in its results consist of the nodes of the graph.

    Raises:
        InputError: The graph is directed, a terminal is not in the graph, or a weight or a capacity is not valid.
        TypeError: An argument has the wrong type.

    Example:
        >>> import networkx
        >>> ring = stprouter.network(networkx.cycle_graph(5), {"a": [0, 2]})
        >>> stprouter.solve(ring).nets
        {'a': [[0, 1, 2]]}
    """
    from stprouter.formats.graphs import network_from_graph, with_capacities

    arguments.check_graph(graph, nets)
    if not isinstance(capacity, Hashable):
        raise arguments.wrong_type("capacity", "a number or the name of an edge attribute", capacity)
    instance = network_from_graph(graph, nets, weight)
    return instance if capacity is None else with_capacities(instance, graph, weight, capacity)


def solve(
    box: Instance | Source,
    *,
    method: str = Options.method,
    solver: str = Options.solver,
    time_limit: float | None = Options.time_limit,
    gap: float = Options.gap,
    seed: int = Options.seed,
    threads: int | None = None,
    certify: bool = False,
    lagrangian: bool = True,
    cuts: str | Sequence[str] | None = None,
    separators: Sequence[UserSeparator] = (),
    start: Result | Source | None = None,
    on_progress: Callable[[Progress], object] | None = None,
    stop_when: Callable[[Progress], object] | None = None,
) -> Result:
    """Find a routing of least cost and prove that it is optimal, or prove that no routing exists.

    If the time runs out first, the result holds the best routing and the best lower bound that were found.

    Args:
        box: The instance: a `Box` or a `Network`, the path of its file, or a mapping with the keys of a box file.
        method: "auto" chooses among all methods, "branch-and-cut" closes with LPs any gap that the Lagrangian bound
            leaves, and "heuristic" runs no exact search.
        solver: The LP solver: "cbc", or another one that PuLP can find, such as "highs".
        time_limit: The limit in seconds. None and 0 mean that there is no limit.
        gap: The search stops once (cost - lower bound) / cost is at most this. For 1 %, pass 0.01.
        seed: The seed of all random choices. The same arguments give the same routing, unless the time runs out.
        threads: The number of threads. The default is one for each core.
        certify: Whether to spend the remaining time on a certificate that `check` can confirm, if the proof would
            otherwise rest on the search.
        lagrangian: With False, branch-and-cut runs on its own, and every bound comes from its LP. This and the next
            two arguments need the method "branch-and-cut".
        cuts: The classes of inequalities to separate, such as ["cut", "partition"]. The default is all of them.
        separators: Functions that take an LP solution, in which `point[net][edge]` is the value of a variable, and
            yield objects of the class `Inequality`. They are not called if the Lagrangian bound leaves no gap.
        start: A routing to start from: a `Result`, the path of a file, or a mapping from the names of nets to lists of
            paths. A path is a list of points, joined by straight wires. The result is never worse than a valid start.
            A start with faults only serves as a hint.
        on_progress: A function that is called with a `Progress` when a figure changes, about once a second otherwise,
            and once more with the final figures. It runs on the caller's thread. An exception in it ends the search.
        stop_when: A function that is called with a `Progress` about 20 times a second, on the caller's thread. Once it
            returns a true value, the search ends with the best that it has found. The result's `stop` is then
            "interrupted", unless the search has already reached a proof or the `gap`.

    Returns:
        A `Result`, whose `status` is "optimal", "feasible", "infeasible" or "unknown". Its `nets` are the paths of each
        net, and it has their `cost` and a `lower_bound`.

    Raises:
        InputError: The instance or the value of an argument is not valid.
        TypeError: An argument has the wrong type.

    Example:
        >>> result = stprouter.solve({"top": ["a", "b", 0], "bottom": ["b", 0, "a"], "height": 3})
        >>> result.status, result.cost
        ('optimal', 7)
    """
    from stprouter.solving.solve import solve as solve_instance

    options = arguments.search_options(
        method=method,
        solver=solver,
        time_limit=time_limit,
        gap=gap,
        seed=seed,
        threads=threads,
        certify=certify,
        lagrangian=lagrangian,
        cuts=cuts,
        separators=separators,
    )
    instance = _as_instance(box)
    watch = arguments.as_watcher("on_progress", on_progress)
    routing = None if start is None else arguments.as_routing("start", start, instance)
    deadline = Deadline(options.time_limit)
    monitor = arguments.with_stop_condition(watch, stop_when, deadline)
    result = solve_instance(instance, options, deadline, monitor, routing)
    if watch:
        watch(Progress("done", result.seconds, result.cost, result.lower_bound, result.tracks))
    return with_node_labels(result)


def bound(
    box: Instance | Source,
    *,
    relaxation: str | None = None,
    solver: str = Options.solver,
    time_limit: float | None = Options.time_limit,
    threads: int | None = None,
    lagrangian: bool = True,
    cuts: str | Sequence[str] | None = None,
    separators: Sequence[UserSeparator] = (),
    on_progress: Callable[[Progress], object] | None = None,
    stop_when: Callable[[Progress], object] | None = None,
) -> Bound:
    """Compute a lower bound on the cost of every routing, by solving a relaxation.

    Args:
        box: The instance: a `Box` or a `Network`, the path of its file, or a mapping with the keys of a box file.
        relaxation: "cut" is the LP with the Steiner cut and capacity inequalities. "partition" adds the Steiner
            partition inequalities, and "joint" also adds the inequalities that involve several nets. "tree" is the
            Dantzig-Wolfe relaxation, whose optimum is the best Lagrangian bound. The default is "partition" in the
            knock-knee model, and "tree" with layers.
        solver: The LP solver: "cbc", or another one that PuLP can find, such as "highs".
        time_limit: The limit in seconds. None and 0 mean that there is no limit.
        threads: The number of threads. The default is one for each core.
        lagrangian: With False, the bound comes from the plain cutting-plane loop, and `save` can write its last LP.
            The default relaxation is then "partition".
        cuts: The classes of inequalities to separate, such as ["cut", "partition"], in place of `relaxation`.
        separators: Functions that are called with each LP solution, on a thread of the search. There
            `point[net][edge]` is the value of a variable. Each yields objects of the class `Inequality`, and those
            that are violated are added to the LP. They cannot be verified, so the result then has a warning.
        on_progress: A function that is called with a `Progress` when a figure changes, about once a second otherwise,
            and once more with the final figures. It runs on the caller's thread.
        stop_when: A function that is called with a `Progress` about 20 times a second. Once it returns a true value,
            the computation ends with the bound that it has reached, and with the `stop` "interrupted".

    Returns:
        A `Bound`. Its `value` is a valid bound even if the time ran out.

    Raises:
        InputError: The instance or the value of an argument is not valid.
        TypeError: An argument has the wrong type.

    Example:
        >>> stprouter.bound({"top": ["a", "b", 0], "bottom": ["b", 0, "a"], "height": 3}).lower_bound
        7
    """
    from stprouter.solving.bound import bound as bound_instance

    instance = _as_instance(box)
    options = arguments.search_options(
        solver=solver,
        time_limit=time_limit,
        relaxation=relaxation,
        threads=threads,
        lagrangian=lagrangian,
        cuts=cuts,
        separators=separators,
    )
    watch = arguments.as_watcher("on_progress", on_progress)
    deadline = Deadline(options.time_limit)
    result = bound_instance(instance, options, deadline, arguments.with_stop_condition(watch, stop_when, deadline))
    if watch:
        watch(Progress("done", result.seconds, None, result.lower_bound, result.tracks))
    return with_node_labels(result)


def check(
    result: Result | RouteResult | Source,
    *,
    box: Instance | Source | None = None,
    reprove: bool = False,
    time_limit: float | None = Options.time_limit,
) -> Verdict:
    """Verify a result, a routing that was made elsewhere, or a routed design, independently of the search.

    In a result, this checks the routing, its figures and the certificate of its lower bound. In a design, it looks for
    open nets, shorts and violations of the design rules, also outside the part that was routed.

    Args:
        result: A `Result`, the path of a result file, or the `RouteResult` that `route` has returned. With `box`, it is
            a routing of that box: a `Result`, the path of a routing file, or a mapping from the names of nets to lists
            of paths. A path is a list of points, joined by straight wires. A point is [x, y], or [x, y, layer] if the
            box has layers, or a node of a network.
        box: The instance that the routing is checked against: a `Box` or a `Network`, the path of its file, or a
            mapping with the keys of a box file. The default is the instance in the result.
        reprove: Whether to search again for a proof of each claim of a result that no certificate covers. This detects
            a forged file, but it uses the same search as `solve`.
        time_limit: The limit in seconds for `reprove`. None and 0 mean that there is no limit.

    Returns:
        A `Verdict`, whose attribute `ok` is true if no fault was found. A fault does not raise an exception, but is
        described in the list `faults`.

    Raises:
        InputError: A file cannot be read, or the value of an argument is not valid.
        TypeError: An argument has the wrong type.

    Example:
        >>> verdict = stprouter.check({"a": [[[0, 0], [2, 0]]]}, box={"top": ["a", 0, "a"], "height": 2})
        >>> verdict.ok, verdict.cost
        (True, 2)
    """
    from stprouter.checker.supplied_routing import check_routing
    from stprouter.checker.verdict import check_result

    options = arguments.search_options(time_limit=time_limit)
    reprove = arguments.as_flag("reprove", reprove)
    if isinstance(result, RouteResult):
        if box is not None or reprove:
            raise InputError("box and reprove are for boxes, and have no meaning for a design")
        return _design_of(result).check(result)
    if box is not None:
        if reprove:
            raise InputError("reprove cannot be combined with box, because a routing alone makes no claim to prove")
        instance = _as_instance(box)
        return check_routing(instance, arguments.as_routing("result", result, instance))
    if isinstance(result, Mapping):
        raise TypeError("result is a mapping, and so is checked as a routing; give its instance as box")

    numbered = _as_numbered_result(result)
    if not reprove:
        return check_result(numbered)

    from stprouter.solving.reprove import reprove_result

    return reprove_result(numbered, options)


def save(result: Result | Bound, path: File) -> None:
    """Write a result or a bound to a file. The file is written completely or not at all.

    Args:
        result: A `Result` or a `Bound`.
        path: The file to write. Its suffix selects the format: .json or .yaml, .sol for a QOBLIB routing, .ost for
            the tree of a Steiner tree file, or .route for a global routing. For a `Bound` that was computed with
            `lagrangian=False`, .lp and .mps give its last LP.

    Raises:
        InputError: The file cannot be written, or it is the file that the instance was read from.
        TypeError: An argument has the wrong type.
    """
    from stprouter.formats.result_writer import write_result

    if not isinstance(result, Result | Bound):
        raise arguments.wrong_type("result", "a Result or a Bound", result)
    write_result(with_node_numbers(result), arguments.as_path("path", path))


def load_result(path: File) -> Result:
    """Read a result file.

    Args:
        path: A file that `save` or `stprouter solve -o` has written.

    Returns:
        The `Result` as the file states it. Pass it to `check` to verify it.

    Raises:
        InputError: The file cannot be read, or is not a result.
        TypeError: `path` is not a path.
    """
    from stprouter.formats.files import name_file_in_errors
    from stprouter.formats.result_reader import read_result

    file = arguments.as_path("path", path)
    with name_file_in_errors(file):
        return with_node_labels(read_result(file))


def draw(subject: Result | RouteResult | Bound | Instance | Source, path: File | None = None) -> str:
    """Draw an instance, a result, a routed design, the fractional point of a bound, or a log.

    Args:
        subject: A `Box`, a `Network`, a `Result` or a `Bound`, the path of a file that holds one of these or a log, a
            mapping with the keys of a box file, or the `RouteResult` that `route` has returned.
        path: A file to which the picture is also written. Its suffix is .svg, .png, .pdf, or .html for an
            interactive page.

    Returns:
        The picture, as the text of an SVG document.

    Raises:
        InputError: The subject cannot be read or drawn, or the file cannot be written.
        TypeError: An argument has the wrong type.
    """
    from stprouter.views.pictures import check_picture_path, write_picture
    from stprouter.views.svg_document import svg_text

    picture, inputs = _picture_and_inputs(subject)
    if path is not None:
        file = arguments.as_path("path", path)
        check_picture_path(file, inputs)
        write_picture(file, picture)
    return svg_text(picture.root)


def export(
    result: Result | File,
    path: File,
    *,
    pitch: float | Sequence[float] = 1,
    width: float | Sequence[float] | None = None,
    layer_names: str | Sequence[str] | None = None,
    cut_names: str | Sequence[str] | None = None,
    via_names: str | Sequence[str] | None = None,
    gds_layers: str | Sequence[int | str | tuple[int, int]] | None = None,
) -> list[Path]:
    """Write the routing of a box with layers as a layout, in DEF or in GDSII.

    A list of names or layers starts at the lowest layer. It may also be given as one string with commas.

    Args:
        result: A `Result` that holds a routing, or the path of such a result file.
        path: The file to write, with the suffix .def or .gds. A LEF file with the layers is written beside a DEF file.
        pitch: The distance between tracks in microns, either for all layers or for each layer.
        width: The width of a wire in microns, either for all layers or for each layer. The default is half the pitch.
        layer_names: The names of the metal layers in DEF. The default is metal1, metal2, and so on.
        cut_names: The names of the cut layers in DEF. The default is via1, via2, and so on.
        via_names: The names of the vias in DEF. The default is VIA1_2, VIA2_3, and so on.
        gds_layers: The GDSII layers of the first metal, the first cut, the second metal, and so on. Each is a number,
            or a layer with a datatype, such as (68, 20) or "68/20". The default is 1, 2, 3, and so on.

    Returns:
        The paths of the files that were written.

    Raises:
        InputError: The result has no valid routing with layers, the value of an argument is not valid, or a file
            cannot be written.
        TypeError: An argument has the wrong type.
    """
    from stprouter.layout.export import applicable_options, write_layout
    from stprouter.layout.geometry import lay_out
    from stprouter.layout.process import ExportOptions

    options = ExportOptions(
        pitch=arguments.as_layer_values("pitch", pitch),
        width=arguments.as_layer_values("width", width),
        gds_layers=arguments.as_layer_values("gds_layers", gds_layers),
        layer_names=arguments.as_layer_values("layer_names", layer_names),
        cut_names=arguments.as_layer_values("cut_names", cut_names),
        via_names=arguments.as_layer_values("via_names", via_names),
    )
    numbered = _as_numbered_result(result)
    file = arguments.as_path("path", path)
    options, _warnings = applicable_options(options, file)
    return write_layout(lay_out(numbered, options), file)


def route(
    design: File,
    *,
    lef: File | Sequence[File],
    output: File,
    window: Sequence[float] | None = None,
    nets: str | Sequence[str] | None = None,
    improve: bool = False,
    routing_layers: str | Sequence[str] | None = None,
    via_cost: float | None = None,
    time_limit: float | None = Options.time_limit,
    gap: float = Options.gap,
    seed: int = Options.seed,
    threads: int | None = None,
    on_progress: Callable[[Progress], object] | None = None,
    stop_when: Callable[[Progress], object] | None = None,
    guides: File | None = None,
    write_guides: File | None = None,
    scheduler: str | None = None,
) -> RouteResult:
    """Route a placed design, or reroute a part of it, and write the new design.

    By default, this connects the open nets and repairs the design rule violations. With `window` or `nets`, it reroutes
    that part at the least cost. The cost is the length of the signal wires plus `via_cost` for each via.

    Args:
        design: The DEF file of the design.
        lef: The LEF file or files with the technology and the cells, in any order.
        output: The DEF file to write. It may be the same as `design`.
        window: A rectangle (x1, y1, x2, y2) in microns. The signal wires in it are rerouted, and nothing else changes.
        nets: The names of the nets to reroute, or shell patterns for them. No other net changes.
        improve: Whether to go on lowering the cost until the time limit, once the design has no violations.
        routing_layers: The names of the lowest and the highest layer for new wires, such as "met1,met4".
        via_cost: The cost of a via, in microns of wire. The default is twice the finest track pitch.
        time_limit: The limit in seconds. None and 0 mean that there is no limit.
        gap: The search stops once (cost - lower bound) / cost is at most this. For 1 %, pass 0.01.
        seed: The seed of all random choices.
        threads: The number of threads. The default is one for each core.
        on_progress: A function that is called with a `Progress` when a figure changes, and about once a second
            otherwise. Its figures are those of the part of the design that is being searched.
        stop_when: A function that is called with each `Progress`. Once it returns a true value, the run ends with the
            `stop` "interrupted". The best design so far is written, and is never worse than the input.
        guides: A file of route guides, from which the open nets take their global routes.
        write_guides: A file to which the route guides of all nets are written.
        scheduler: The address of a Dask scheduler, on whose cluster the tiles of a large design are routed.

    Returns:
        A `RouteResult`, which has the opens, the violations and the wire length before and after. `check` and `draw`
        accept it.

    Raises:
        InputError: A file cannot be read or written or is not valid, or the value of an argument is not valid.
        TypeError: An argument has the wrong type.
    """
    from stprouter.chip.files.def_file import read_design
    from stprouter.chip.files.writing import write_design
    from stprouter.chip.route import route as route_design
    from stprouter.chip.routed_design import RoutedDesign
    from stprouter.formats.files import name_file_in_errors

    design_file = arguments.as_path("design", design)
    lef_files = arguments.as_paths("lef", lef)
    output_file = arguments.as_path("output", output)
    request = arguments.route_request(window, nets, improve, routing_layers, via_cost)
    options = arguments.search_options(time_limit=time_limit, gap=gap, seed=seed, threads=threads)
    watch = arguments.as_watcher("on_progress", on_progress)
    request = arguments.with_tile_arguments(request, guides, write_guides, scheduler)
    request.check_files(design_file, lef_files, output_file)

    deadline = Deadline(options.time_limit)  # Reading the design counts toward the time limit.
    watch = arguments.with_stop_condition(watch, stop_when, deadline)
    placed = read_design(design_file, lef_files)
    with name_file_in_errors(design_file):
        job, result = route_design(placed, request, options, deadline, watch)
    write_design(job.design, output_file)
    files = tuple(file.absolute() for file in (design_file, output_file, *lef_files))
    RoutedDesign.of(job, request, files).attach_to(result)
    return result


def most_violated_partition(graph: Any, b: float = -1, weight: str = "weight") -> tuple[list[set[Hashable]], float]:
    """Solve the separation problem for the partition inequalities of a graph.

    For a partition of the nodes into p >= 2 parts, the inequality is x(edges between parts) >= p + b. With b = -1,
    every spanning tree satisfies it. The arithmetic is exact. The algorithm computes |V| minimum cuts if b <= -1.
    If b > -1, it uses Queyranne's algorithm and up to O(|V|^4) minimum cuts, so the graph should be small.

    Args:
        graph: An undirected networkx graph or multigraph.
        b: The constant on the right-hand side of the inequality.
        weight: The edge attribute that holds x, which must not be negative. An edge without it has x = 1.

    Returns:
        The parts of a most violated partition as sets of nodes, and the violation p + b - x(edges between parts).
        If no inequality is violated, this is ([], 0.0).

    Raises:
        InputError: The graph, a weight or `b` is not valid.
        TypeError: An argument has the wrong type.
    """
    from stprouter.cuts import graph_partition

    return graph_partition.most_violated_partition(graph, b, weight)


def _as_instance(box: Instance | Source) -> Instance:
    """Return the argument `box` as an instance, and load it if it is a path or a mapping."""
    if isinstance(box, Box | Network):
        return box
    if isinstance(box, Mapping):
        return load(box)
    return load(arguments.as_path("box", box, expected="a Box, a Network, a mapping or a path"))


def _as_numbered_result(result: Result | File) -> Result:
    """Return the argument `result` with node numbers in place of labels, and read it if it is a path."""
    from stprouter.formats.result_reader import read_result

    if isinstance(result, Result):
        return with_node_numbers(result)
    return read_result(arguments.as_path("result", result, expected="a Result or a path"))


def _design_of(result: RouteResult) -> RoutedDesign:
    """Return the design that `route` has attached to its result."""
    from stprouter.chip.routed_design import RoutedDesign

    return RoutedDesign.attached_to(result)


def _picture_and_inputs(subject: Result | RouteResult | Bound | Instance | Source) -> tuple[Picture, Sequence[Path]]:
    """Return the picture of the argument `subject`, and the files that it must not overwrite."""
    from stprouter.engine.presolve.tracks import with_least_tracks
    from stprouter.views.pictures import content_of, picture_of, plot_of

    if isinstance(subject, RouteResult):
        from stprouter.views.route_picture import route_picture  # Only a design needs the modules for chips.

        routed = _design_of(subject)
        return route_picture(routed, subject), routed.files
    loaded = _as_drawable(subject)
    if isinstance(loaded, Bound | LogFile):
        return plot_of(loaded), loaded.files
    content = content_of(loaded if isinstance(loaded, Result) else with_least_tracks(loaded))
    return picture_of(content), content.instance.files


def _as_drawable(subject: Result | Bound | Instance | Source) -> Result | Bound | Instance | LogFile:
    """Return the argument `subject` with node numbers in place of labels, and read it if it is a path."""
    from stprouter.formats.result_reader import read_drawable

    if isinstance(subject, Result | Bound):
        return with_node_numbers(subject)
    if isinstance(subject, Box | Network | Mapping):
        return _as_instance(subject)
    file = arguments.as_path("subject", subject, expected="an instance, a result of solve, bound or route, or a path")
    return read_drawable(file, ModelOptions())
