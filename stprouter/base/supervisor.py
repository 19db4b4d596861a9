"""Run a search on a thread of its own, while the calling thread watches the deadline.

A compiled kernel, or its compilation, cannot be stopped from outside. So the caller waits only briefly once the
deadline has passed, and then answers from what the search has established.
"""

import threading
from collections.abc import Callable

from stprouter.base.deadline import Deadline, Stopped

MONITOR_SECONDS = 0.05  # between two calls of the monitor
GRACE_SECONDS = 0.5  # for a stopped search to unwind


def supervise(search: Callable[[], None], deadline: Deadline, monitor: Callable[[], None]) -> None:
    """Run `search`, and return when it is done or soon after the deadline. Raise its errors, except `Stopped`.

    `monitor` is called at short intervals, and once more if the search is still running at the deadline. A search that
    has not ended `GRACE_SECONDS` later is left running, and the cleanups of the deadline are called.
    """
    errors: list[BaseException] = []

    def search_and_keep_error() -> None:
        try:
            search()
        except Stopped:
            pass
        except BaseException as error:
            errors.append(error)

    worker = threading.Thread(target=search_and_keep_error, daemon=True)
    worker.start()
    try:
        while worker.is_alive():
            is_stopped = deadline.stop_reason() is not None
            worker.join(0 if is_stopped else MONITOR_SECONDS)
            monitor()
            if is_stopped:
                break
    except BaseException:
        deadline.stop("interrupted")
        raise
    finally:
        worker.join(GRACE_SECONDS)
        # Cleaning up may make an abandoned search fail, which is no error of the run.
        errors_before_cleanup = list(errors)
        deadline.clean_up()
    if errors_before_cleanup:
        raise errors_before_cleanup[0]
