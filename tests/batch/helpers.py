"""The boxes and the functions that the tests of `stprouter batch` share."""

import csv
import time

from stprouter.formats.box_writer import box_text
from stprouter.model.generate import random_box

EASY_BOX = "top: a 0 a\nheight: 2\n"
HARD_BOX = box_text(random_box(60, 60, 40, 1)) + "layers: hv,hv\n"  # This is routed at once, and never proved.
WAIT_SECONDS = 100


def read_summary(folder):
    """Return the rows of the summary in an output folder, by their column `file`."""
    with (folder / "summary.csv").open(encoding="utf-8") as file:
        return {row["file"]: row for row in csv.DictReader(file)}


def wait_for(condition):
    """Call `condition` until its value is true, and return that value. Fail if this takes too long."""
    give_up_at = time.monotonic() + WAIT_SECONDS
    while True:
        value = condition()
        if value:
            return value
        assert time.monotonic() < give_up_at
        time.sleep(0.02)
