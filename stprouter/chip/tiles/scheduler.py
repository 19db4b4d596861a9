"""Run the windows of one pass on all workers.

The windows have a fixed order. One may start as soon as all earlier windows that can affect it have been merged. So the
result is the same as if they ran one after another, for any number of workers, here or on a cluster.
"""

from __future__ import annotations

import heapq
import queue
import threading
from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np

from stprouter.base.deadline import POLL_SECONDS, Stopped
from stprouter.base.errors import is_out_of_memory
from stprouter.chip.design import Design, Net
from stprouter.chip.graph.off_grid import Position
from stprouter.chip.rects import Longs, expanded, touches, touching_pairs_in_plane
from stprouter.chip.shapes import wire_shapes
from stprouter.chip.tiles.excerpt import Cutout, FixedCutter
from stprouter.chip.tiles.tile_router import PassContext, TileResult, TileTask, run_task
from stprouter.chip.tiles.windows import Window
from stprouter.chip.tiles.wiring_table import WiringTable, halo_widths, reach_of_shapes
from stprouter.workers.interface import ClusterLost, WorkerDied, Workers

Answer = tuple[int, TileResult | BaseException]  # The index of a window, and what its task has returned or raised.


class TilePass:
    """The state of one pass over some windows.

    Attributes:
        num_done: The number of windows that have been merged.
        violations: The rectangles of the violations that are known at present.
        seconds: The timers of the finished tasks, added up.
        warnings: Their warnings.
    """

    def __init__(
        self,
        design: Design,
        cutter: FixedCutter,
        context: PassContext,
        windows: list[Window],
        movable: Collection[int],
        violations: Longs,
    ) -> None:
        self.windows = windows
        self.num_done = 0
        self.violations = violations
        # The same, with those that have been repaired. Which of them a window sees does not depend on the timing.
        self._all_violations = violations
        self.seconds: Counter[str] = Counter()
        self.warnings: set[str] = set()
        self._cutter = cutter
        self._context = context
        self._movable = movable
        rects = np.array([window.rect for window in windows], np.int64).reshape(-1, 4)
        planned_nets = {subnet.net for window in windows for subnet in window.subnets}
        self._wiring = WiringTable(design, sorted(planned_nets.union(_nets_near(design, rects))))
        self._pending_pins: dict[int, tuple[int, Position]] = {}  # The net and the place of each boundary pin in use.
        self._subnets_left = Counter(subnet.net for window in windows for subnet in window.subnets)
        self._failed_nets: set[int] = set()

        halos = expanded(rects, halo_widths(design).max())
        earlier, later = touching_pairs_in_plane(halos, halos)
        self._successors: list[list[int]] = [[] for _ in windows]
        for index, successor in np.column_stack([earlier, later])[earlier < later].tolist():
            self._successors[index].append(successor)
        self._num_awaited = np.bincount(later[earlier < later], minlength=len(windows))
        self._ready = np.flatnonzero(self._num_awaited == 0).tolist()  # A heap.

    @property
    def num_open_nets(self) -> int:
        """The number of nets that have a subnet which is not connected yet."""
        return len(self._subnets_left.keys() | self._failed_nets)

    @property
    def num_paths_to_check(self) -> int:
        """The number of paths of the nets that have changed."""
        return self._wiring.num_paths_to_check

    def run(self, workers: Workers, must_stop: Callable[[], bool], report_progress: Callable[[], None]) -> None:
        """Run all windows, or stop early and drop the running ones. Raise what a task has raised, or WorkerDied."""
        # On a busy machine, SimpleQueue.get in Python 3.11 can miss its timeout and wait for ever. Queue.get can't.
        answers = queue.Queue[Answer]()
        tasks = queue.Queue[tuple[int, TileTask] | None]()
        for _ in range(workers.count):
            threading.Thread(target=self._serve, args=(workers, tasks, answers), daemon=True).start()
        num_running = 0
        try:
            while self.num_done < len(self.windows) and not must_stop():
                # One task more than there are workers is prepared, so that none of them waits for the next.
                while self._ready and num_running <= workers.count:
                    index = heapq.heappop(self._ready)
                    tasks.put((index, self._task(self.windows[index])))
                    num_running += 1
                report_progress()
                try:
                    index, answer = answers.get(timeout=POLL_SECONDS)
                except queue.Empty:
                    continue
                if isinstance(answer, BaseException):
                    raise answer
                num_running -= 1
                self._merge(index, answer)
        finally:
            for _ in range(workers.count):
                tasks.put(None)

    def changed_nets(self) -> dict[int, Net]:
        """Return the nets that the merged windows have changed."""
        return self._wiring.changed_nets()

    def _serve(
        self, workers: Workers, tasks: queue.Queue[tuple[int, TileTask] | None], answers: queue.Queue[Answer]
    ) -> None:
        """Pass tasks to one worker, until None comes in place of a task."""
        for index, task in iter(tasks.get, None):
            try:
                answers.put((index, _run_with_retries(workers, task)))
            except BaseException as error:
                answers.put((index, error))

    def _task(self, window: Window) -> TileTask:
        design, fixed = self._cutter.cut_out(window.rect)
        paths = self._wiring.cut_out(window.rect)
        entries = {edge for subnet in window.subnets for edge in subnet.entries}
        subnets = []
        for subnet in window.subnets:
            served = [self._pending_pins[edge][1] for edge in subnet.entries if edge in self._pending_pins]
            subnets.append(replace(subnet, terminals=subnet.terminals + served))
        left, bottom, right, top = window.rect
        pending_pins = [
            (net, (x, y, level))
            for edge, (net, (x, y, level)) in self._pending_pins.items()
            if left <= x <= right and bottom <= y <= top and edge not in entries
        ]
        movable = {net for net in (*paths, *(subnet.net for subnet in subnets)) if net in self._movable}
        cutout = Cutout(window.rect, design, fixed, paths, movable, subnets, pending_pins)
        return TileTask(self._context, cutout, has_violations=bool(touches(self._all_violations, window.rect).any()))

    def _merge(self, index: int, result: TileResult) -> None:
        """Apply the result of a window, and release the windows that have waited for it."""
        window = self.windows[index]
        self._wiring.merge(window.rect, result.changes)
        for subnet in window.subnets:
            for edge in subnet.entries:
                self._pending_pins.pop(edge, None)
            self._pending_pins |= {
                edge: (subnet.net, result.exits[edge]) for edge in subnet.exits if edge in result.exits
            }
        self._subnets_left -= Counter(subnet.net for subnet in window.subnets)
        self._failed_nets |= result.failed_nets
        left = np.array(result.violations, np.int64).reshape(-1, 4)
        self.violations = np.concatenate([self.violations[~touches(self.violations, window.rect)], left])
        self._all_violations = np.concatenate([self._all_violations, left])
        self.seconds.update(result.seconds)
        self.warnings.update(result.warnings)
        self.num_done += 1
        for successor in self._successors[index]:
            self._num_awaited[successor] -= 1
            if self._num_awaited[successor] == 0:
                heapq.heappush(self._ready, successor)


def _run_with_retries(workers: Workers, task: TileTask) -> TileResult:
    """Run a task, and repeat it if its worker dies, is stopped from outside, or runs out of memory."""
    for _ in range(1 + task.context.settings.tiles.retries):
        try:
            return workers.run(run_task, task)
        except ClusterLost:
            raise
        except Exception as error:
            if not (isinstance(error, WorkerDied | Stopped) or is_out_of_memory(error)):
                raise
    raise WorkerDied


def _nets_near(design: Design, windows: Longs) -> list[int]:
    """Return the nets that have wiring which one of these windows can see."""
    shapes = wire_shapes(design)
    reach = reach_of_shapes(design, shapes)
    shape, _ = touching_pairs_in_plane(reach, windows)
    return np.unique(shapes.net[shape]).tolist()
