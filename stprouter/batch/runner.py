"""Running a batch. Each result carries a fingerprint of its box and options, by which a second run skips it."""

from __future__ import annotations

import contextlib
import hashlib
import json
import queue
import threading
from collections.abc import Iterator, Sequence
from dataclasses import replace

from stprouter.batch.jobs import Job
from stprouter.batch.workers import WorkerDied, Workers
from stprouter.formats.files import naming, write_text
from stprouter.formats.instance import read_instance
from stprouter.formats.qoblib import FILES
from stprouter.formats.result_text import json_text
from stprouter.model.errors import InputError
from stprouter.model.options import ModelOptions, Options
from stprouter.model.result import BatchRow
from stprouter.search.runtime.clock import POLL, Clock


class Batch:
    def __init__(self, model: ModelOptions, options: Options, workers: Workers, clock: Clock) -> None:
        self.model, self.options, self.workers, self.clock = model, options, workers, clock
        self.writing = threading.Lock()

    def run(self, jobs: Sequence[Job]) -> Iterator[BatchRow]:
        """A row for each job as it ends, until the clock stops."""
        pending, done = iter(jobs), queue.SimpleQueue[BatchRow]()

        def take_jobs() -> None:
            for job in pending:
                if self.clock.why():
                    return
                row = self._row(job)
                if not self.clock.why():
                    done.put(row)

        for _ in range(min(self.workers.count, len(jobs))):
            threading.Thread(target=take_jobs, daemon=True).start()
        left = len(jobs)
        while left and not (self.clock.why() and done.empty()):
            with contextlib.suppress(queue.Empty):
                yield done.get(timeout=POLL)
                left -= 1
        with self.writing:  # let a file that is being written become whole
            pass

    def _row(self, job: Job) -> BatchRow:
        try:
            return self._solve(job)
        except InputError as error:
            message = str(error)
        except WorkerDied:
            message = "the worker died while solving this box, perhaps for lack of memory"
        except Exception as error:
            message = f"{type(error).__name__}: {error}"
        return BatchRow(job.source.stem, "error", message=message, file=job.label)

    def _solve(self, job: Job) -> BatchRow:
        instance = read_instance(job.source, self.model)
        fingerprint = self._fingerprint(job)
        with contextlib.suppress(OSError, ValueError, LookupError, TypeError):
            data = json.loads(job.target.read_bytes())
            if data["fingerprint"] == fingerprint:
                return BatchRow.of(instance.name, job.label, data)
        data = self.workers.solve(instance, self.options)
        with self.writing, naming(job.target):
            self.clock.check()
            job.target.parent.mkdir(parents=True, exist_ok=True)
            write_text(job.target, json_text(data | {"fingerprint": fingerprint}))
        return BatchRow.of(instance.name, job.label, data)

    def _fingerprint(self, job: Job) -> str:
        digest = hashlib.sha256(repr((self.model, replace(self.options, threads=None))).encode())
        with naming(job.source):
            for path in [job.source / name for name in FILES] if job.source.is_dir() else [job.source]:
                digest.update(path.read_bytes())
        return digest.hexdigest()
