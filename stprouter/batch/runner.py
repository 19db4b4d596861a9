"""Running a batch. Each result carries a fingerprint of its box and options, by which a second run resumes."""

from __future__ import annotations

import contextlib
import hashlib
import json
import math
import queue
import threading
import time
from collections.abc import Iterator, Sequence
from typing import Any

from stprouter.base.deadline import POLL_SECONDS, Deadline
from stprouter.base.errors import InputError
from stprouter.batch.jobs import Job
from stprouter.batch.workers import WorkerDied, Workers
from stprouter.formats.files import naming, write_text
from stprouter.formats.instance import read_instance
from stprouter.formats.result_text import json_text
from stprouter.model.box import Instance
from stprouter.model.options import ModelOptions, Options
from stprouter.model.result import BatchRow

PARTING_SECONDS = 20  # after an interrupt, for the running boxes to hand in what they have
FINAL_STOPS = ("proved", "gap", "finished")  # more time would change nothing


class Batch:
    def __init__(self, model: ModelOptions, options: Options, workers: Workers, deadline: Deadline) -> None:
        self.model, self.options, self.workers, self.deadline = model, options, workers, deadline
        self.writing = threading.Lock()
        self.warnings: dict[str, Sequence[str]] = {}  # by the job's label

    def run(self, jobs: Sequence[Job]) -> Iterator[BatchRow]:
        """A row for each job as it ends. Once the clock stops, the running ones end early and the rest are skipped."""
        pending = iter(jobs)
        left = {job.label: job for job in jobs}
        # On a busy machine, SimpleQueue.get in Python 3.11 can miss its timeout and wait for ever. Queue.get can't.
        done = queue.Queue[BatchRow]()

        def take_jobs() -> None:
            for job in pending:
                done.put(self._row(job))

        for _ in range(min(self.workers.count, len(jobs))):
            threading.Thread(target=take_jobs, daemon=True).start()
        deadline = math.inf
        while left and (time.monotonic() < deadline or not done.empty()):
            if self.deadline.stop_reason():
                deadline = min(deadline, time.monotonic() + PARTING_SECONDS)
                self.workers.interrupt()
            with contextlib.suppress(queue.Empty):
                row = done.get(timeout=POLL_SECONDS)
                del left[row.file]
                yield row
        with self.writing:  # let a file that is being written become whole
            yield from map(_skipped, left.values())

    def _row(self, job: Job) -> BatchRow:
        try:
            return self._solve(job)
        except InputError as error:
            message = str(error)
        except WorkerDied as error:
            if self.deadline.stop_reason():
                return _skipped(job)
            message = str(error)
        except Exception as error:
            message = f"{type(error).__name__}: {error}"
        return BatchRow(job.source.stem, "error", message=message, file=job.label)

    def _solve(self, job: Job) -> BatchRow:
        if self.deadline.stop_reason() and not job.target.exists():
            return _skipped(job)
        instance = read_instance(job.source, self.model)
        fingerprint = self._fingerprint(instance)
        earlier = _earlier(job, fingerprint)
        if earlier and self._stands(earlier, fingerprint):
            return BatchRow.of(instance.name, job.label, earlier)
        if self.deadline.stop_reason():
            return _skipped(job)
        data = self.workers.solve(instance, self.options)
        self.warnings[job.label] = data["warnings"]
        data["fingerprint"] = "/".join([*fingerprint, f"{self.options.time_limit or math.inf:g}"])
        if earlier and _rank(earlier) < _rank(data):
            return BatchRow.of(instance.name, job.label, earlier)
        with self.writing, naming(job.target):
            job.target.parent.mkdir(parents=True, exist_ok=True)
            write_text(job.target, json_text(data))
        return BatchRow.of(instance.name, job.label, data)

    def _stands(self, earlier: dict[str, Any], fingerprint: tuple[str, str]) -> bool:
        """Whether a result of the same box is all that this run could give."""
        _, search, limit = earlier["fingerprint"].split("/")
        if search != fingerprint[1] or earlier["status"] == "unknown" or earlier["stop"] == "interrupted":
            return False
        return earlier["stop"] in FINAL_STOPS or float(limit) >= (self.options.time_limit or math.inf)

    def _fingerprint(self, instance: Instance) -> tuple[str, str]:
        """Of the box as it is solved, and of the way to search."""
        options, box = self.options, hashlib.sha256(repr(self.model).encode())
        for path in instance.files:
            with naming(path):
                box.update(path.read_bytes())
        chosen = options.method, options.solver, options.gap, options.seed, *["certify"] * options.certify
        search = hashlib.sha256(repr(chosen).encode())
        return box.hexdigest()[:32], search.hexdigest()[:16]


def _skipped(job: Job) -> BatchRow:
    return BatchRow(job.source.stem, "skipped", message="the batch was interrupted first", file=job.label)


def _earlier(job: Job, fingerprint: tuple[str, str]) -> dict[str, Any] | None:
    """The result in the job's place, if it is whole and of the same box."""
    with contextlib.suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
        data: dict[str, Any] = json.loads(job.target.read_bytes())
        box, _, limit = data["fingerprint"].split("/")
        if box == fingerprint[0] and float(limit) > 0 and _rank(data) and BatchRow.of("", "", data):
            return data
    return None


def _rank(data: dict[str, Any]) -> tuple[float, ...]:
    """The lower, the better the result."""
    proved, routed = data["stop"] == "proved", data["cost"] is not None
    return not proved, not routed, data["tracks"] or 0, data["cost"] or 0
