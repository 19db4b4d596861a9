"""The largest input that is accepted. docs/box-file.md lists these."""

import resource
from pathlib import Path

from stprouter.base.errors import InputError

MAX_NODES = 10_000_000
MAX_NETS = 50_000
MAX_LAYERS = 64
MAX_FILE_BYTES = 64 * 2**20
MAX_DESIGN_BYTES = 512 * 2**20  # of a LEF or a DEF; docs/chips.md lists this and the next three
MAX_MICRONS = 1_000_000  # of a coordinate
MAX_COPIES = 1_000_000  # in one DO of tracks, vias or cuts
MAX_CROSSINGS = 6_000_000  # in a part of a design that is routed at once
MAX_NUMBER = 10**9  # of a weight, a via cost or a capacity
MAX_NESTING = 20  # of YAML lists and mappings
MAX_ALIASES = 1_000
MAX_VALUES = 500_000  # in a box file, with each alias counted at its full size
MAX_RESULT_VALUES = 20_000_000  # the same in a result or a routing


def check_nodes(count: int, line: int | None = None) -> None:
    if count > MAX_NODES:
        raise InputError(f"the box has {count:,} nodes; the limit is {MAX_NODES:,}", line=line)


def check_free_memory(megabytes: int) -> None:
    """Before loading a library that aborts the process where `ulimit -v` leaves it less than this."""
    limit, usage = resource.getrlimit(resource.RLIMIT_AS)[0], Path("/proc/self/statm")
    if limit != resource.RLIM_INFINITY and usage.exists():
        used = int(usage.read_text().split()[0]) * resource.getpagesize()
        if limit - used < megabytes * 2**20:
            raise MemoryError


def check_nets(count: int, line: int | None = None) -> None:
    if count > MAX_NETS:
        raise InputError(f"there are more than {MAX_NETS:,} nets, which is the limit", line=line)
