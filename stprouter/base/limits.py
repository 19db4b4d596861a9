"""Limits on the size of the input, so that an oversized file gets a message instead of exhausting the memory.

docs/box-file.md lists the limits for boxes, and docs/chips.md those for designs.
"""

import resource
from pathlib import Path

from stprouter.base.errors import InputError

# These limits apply to boxes, networks and results.
MAX_NODES = 10_000_000  # The nodes of an instance, over all layers.
MAX_NETS = 1_000_000
MAX_LAYERS = 64
MAX_FILE_BYTES = 256 * 2**20
MAX_NUMBER = 10**9  # The value of a weight, a via cost or a capacity.
MAX_NESTING = 20  # The depth of nested lists and mappings.
MAX_ALIASES = 1_000  # The aliases in a YAML file.
MAX_VALUES = 500_000  # The values in a box file, where each alias counts at its full size.
MAX_RESULT_VALUES = 60_000_000  # The values in a result file or a routing file, counted in the same way.

# These limits apply to designs in LEF and DEF.
MAX_DESIGN_BYTES = 512 * 2**20  # The size of one file.
MAX_MICRONS = 1_000_000  # The magnitude of a coordinate.
MAX_COPIES = 1_000_000  # The tracks, vias or cuts that one DO statement creates.


def check_nodes(count: int, line: int | None = None) -> None:
    """Raise InputError if an instance has too many nodes. The message names the `line` of the file, if given."""
    if count > MAX_NODES:
        raise InputError(f"the box has {count:,} nodes; the limit is {MAX_NODES:,}", line=line)


def check_nets(count: int, line: int | None = None) -> None:
    """Raise InputError if an instance has too many nets. The message names the `line` of the file, if given."""
    if count > MAX_NETS:
        raise InputError(f"there are more than {MAX_NETS:,} nets, which is the limit", line=line)


def check_free_memory(megabytes: int) -> None:
    """Raise MemoryError if the limit of `ulimit -v` leaves this process less than so much address space.

    Call this before importing a library that would abort the whole process in that case. It only works on Linux.
    """
    soft_limit, _ = resource.getrlimit(resource.RLIMIT_AS)
    usage_file = Path("/proc/self/statm")
    if soft_limit == resource.RLIM_INFINITY or not usage_file.exists():
        return
    used_pages = int(usage_file.read_text().split()[0])
    free_bytes = soft_limit - used_pages * resource.getpagesize()
    if free_bytes < megabytes * 2**20:
        raise MemoryError
