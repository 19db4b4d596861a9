"""Work units, the deterministic measure of time in which the search states its budgets.

The kernels count their elementary steps, and each step is one work unit. A budget in work units ends at the same point
on every machine, so a run can be repeated exactly. CP-SAT's deterministic time follows the same idea.
"""

WORK_PER_SECOND = 500_000  # One core does roughly this many work units in a second.
DETERMINISTIC_SECONDS_PER_WORK = 0.6 / WORK_PER_SECOND  # This converts work units to CP-SAT's deterministic time.

# These rates account for the work that the kernels do not count themselves.
KERNEL_CALL_WORK = 30  # One call of a kernel from Python costs this many work units.
TREE_ELEMENTS_PER_WORK = 100  # Copying this many elements of trees costs one work unit.
TABLE_ENTRIES_PER_WORK = 12  # Computing this many entries of a future-cost table costs one work unit.
ARRAY_ELEMENTS_PER_WORK = 300  # One pass over this many elements of an array costs one work unit.
