"""Run the jobs of a batch.

One thread for each worker takes the next job, reads its instance, waits for the worker's result and writes it.
Only these threads touch files, so the workers of a cluster need no shared disk.
"""

from __future__ import annotations

import math
import queue
import threading
import time
from collections.abc import Iterator, Sequence

from stprouter.base.deadline import POLL_SECONDS, Deadline
from stprouter.base.errors import InputError
from stprouter.batch.jobs import Job
from stprouter.batch.resume import Fingerprint, ResultData, is_better, is_up_to_date, read_earlier_result
from stprouter.formats.files import name_file_in_errors, write_text
from stprouter.formats.instance import read_instance
from stprouter.formats.result_writer import json_text, result_data
from stprouter.model.box import Instance
from stprouter.model.options import ModelOptions, Options
from stprouter.model.result import BatchRow
from stprouter.workers.interface import WorkerDied, Workers

GRACE_SECONDS = 20  # After an interrupt, the running jobs have this long to return their incumbents.


class Batch:
    """Solves many instances with the same options, and writes a result file for each.

    Attributes:
        model: The options with which each instance is read.
        options: The options of each search. Their time limit applies to one instance.
        workers: The processes or the cluster that do the solving.
        deadline: Stopping it interrupts the batch.
        warnings: The warnings of each job that was solved in this run, by the job's label.
    """

    def __init__(self, model: ModelOptions, options: Options, workers: Workers, deadline: Deadline) -> None:
        self.model = model
        self.options = options
        self.workers = workers
        self.deadline = deadline
        self.warnings: dict[str, Sequence[str]] = {}
        self._write_lock = threading.Lock()

    def run(self, jobs: Sequence[Job]) -> Iterator[BatchRow]:
        """Run the jobs, and yield one row of the summary for each, in the order in which they end.

        After an interrupt, the running jobs return what they have found, and the others get the status `skipped`. So
        does a job that has not returned `GRACE_SECONDS` after the interrupt.
        """
        finished_rows = self._start_threads(jobs)
        unfinished = {job.label: job for job in jobs}
        give_up_at = math.inf
        while unfinished and (time.monotonic() < give_up_at or not finished_rows.empty()):
            if self.deadline.stop_reason():
                give_up_at = min(give_up_at, time.monotonic() + GRACE_SECONDS)
                self.workers.interrupt()
            try:
                row = finished_rows.get(timeout=POLL_SECONDS)
            except queue.Empty:
                continue
            del unfinished[row.file]
            yield row
        with self._write_lock:  # The process may end soon, so we wait for a file that is being written.
            for job in unfinished.values():
                yield _skipped_row(job)

    def _start_threads(self, jobs: Sequence[Job]) -> queue.Queue[BatchRow]:
        """Start the threads that run the jobs, and return the queue on which they put the rows."""
        pending = iter(jobs)  # The threads share this iterator, so each job is taken once.
        # On a busy machine, SimpleQueue.get in Python 3.11 can miss its timeout and wait for ever. Queue.get can't.
        finished_rows = queue.Queue[BatchRow]()

        def take_jobs() -> None:
            for job in pending:
                finished_rows.put(self._run_job(job))

        for _ in range(min(self.workers.count, len(jobs))):
            threading.Thread(target=take_jobs, daemon=True).start()
        return finished_rows

    def _run_job(self, job: Job) -> BatchRow:
        """Run one job and return its row. A failure becomes a row with the status `error`.

        A job whose worker dies after an interrupt gets the status `skipped` instead.
        """
        try:
            return self._solve_or_reuse(job)
        except InputError as error:
            message = str(error)
        except WorkerDied as error:
            if self.deadline.stop_reason():  # An interrupt kills a worker that has no signal handler yet.
                return _skipped_row(job)
            message = str(error)
        except Exception as error:
            message = f"{type(error).__name__}: {error}"
        return BatchRow(job.source.stem, "error", message=message, file=job.label)

    def _solve_or_reuse(self, job: Job) -> BatchRow:
        """Solve the job's instance, unless its earlier result is up to date. Return the row of the result that is kept.

        A new result never replaces a better one of the same instance.
        """
        # Even after an interrupt, a job with an earlier result is read, so that the summary can list that result.
        if self.deadline.stop_reason() and not job.target.exists():
            return _skipped_row(job)
        instance = read_instance(job.source, self.model)
        fingerprint = Fingerprint.of(instance, self.model, self.options)
        earlier = read_earlier_result(job.target, fingerprint)
        if earlier and is_up_to_date(earlier, fingerprint):
            return BatchRow.from_result(instance.name, job.label, earlier)
        if self.deadline.stop_reason():
            return _skipped_row(job)

        result = self.workers.run(_solve_on_worker, (instance, self.options))
        self.warnings[job.label] = result["warnings"]
        if earlier and is_better(earlier, result):
            return BatchRow.from_result(instance.name, job.label, earlier)
        result["fingerprint"] = str(fingerprint)
        self._write_result(result, job)
        return BatchRow.from_result(instance.name, job.label, result)

    def _write_result(self, result: ResultData, job: Job) -> None:
        with self._write_lock, name_file_in_errors(job.target):
            job.target.parent.mkdir(parents=True, exist_ok=True)
            write_text(job.target, json_text(result))


def _solve_on_worker(task: tuple[Instance, Options], interrupt: Deadline) -> ResultData:
    """Solve an instance with these options, and return the data of its result."""
    from stprouter.solving.solve import solve  # Only the workers need the engine.

    instance, options = task
    return result_data(solve(instance, options, interrupt.child(options.time_limit)))


def _skipped_row(job: Job) -> BatchRow:
    return BatchRow(job.source.stem, "skipped", message="the batch was interrupted first", file=job.label)
