"""Work units."""

# Budgets are in *ticks*, which count what the kernels do, so that a run is the same on every machine.
WORK_PER_SECOND = 500_000  # ticks, roughly
DETERMINISTIC_SECONDS_PER_WORK = 0.6 / WORK_PER_SECOND  # *effort* is in the deterministic seconds of CP-SAT
KERNEL_CALL_WORK = 30  # for calling a kernel
TREE_ELEMENTS_PER_WORK, TABLE_ENTRIES_PER_WORK, ARRAY_ELEMENTS_PER_WORK = (
    100,
    12,
    300,
)  # of trees copied, of a table made, of an array passed
