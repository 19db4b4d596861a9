"""Work units."""

# Budgets are in *ticks*, which count what the kernels do, so that a run is the same on every machine.
SECOND = 500_000  # ticks, roughly
EFFORT_A_TICK = 0.6 / SECOND  # *effort* is in the deterministic seconds of CP-SAT
CALL_TICKS = 30  # for calling a kernel
ITEMS_A_TICK, ENTRIES_A_TICK, ELEMENTS_A_TICK = 100, 12, 300  # of trees copied, of a table made, of an array passed
