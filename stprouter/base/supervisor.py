"""The search works on a thread of its own, while the caller watches the clock.

A kernel, or its compilation, can't be stopped from outside. So the caller waits only briefly past the limit, and
then answers from what has been found.
"""

import threading
from collections.abc import Callable

from stprouter.base.deadline import Deadline, Stopped

WATCH = 0.05  # seconds between looks at the search
GRACE = 0.5  # seconds that a stopped search gets to unwind


def supervise(search: Callable[[], None], deadline: Deadline, look: Callable[[], None]) -> None:
    """Return when the search is done, or soon after the clock stops.

    `look` is called meanwhile, and once more if the search still runs when the clock has stopped.
    """
    errors: list[BaseException] = []

    def guarded() -> None:
        try:
            search()
        except Stopped:
            pass
        except BaseException as error:
            errors.append(error)

    worker = threading.Thread(target=guarded, daemon=True)
    worker.start()
    try:
        while worker.is_alive():
            stopped = deadline.stop_reason()
            worker.join(0 if stopped else WATCH)
            look()
            if stopped:
                break
    except BaseException:
        deadline.stop("interrupted")
        raise
    finally:
        worker.join(GRACE)
        raised = errors[:1]  # what the cleanups cause in an abandoned thread is no error
        deadline.clean_up()
    if raised:
        raise raised[0]
