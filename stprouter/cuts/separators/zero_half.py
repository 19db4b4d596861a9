"""{0, 1/2}-cuts: add up tight rows, halve the sum, and round it up (Caprara and Fischetti).

The result is violated if the sum's right-hand side is odd, and the rows' slack and the variables with an odd
coefficient weigh less than 1 together. Gaussian elimination modulo 2 clears the heaviest variables first.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from stprouter.cuts.rows import MIN_VIOLATION, FractionalPoint, Row

MAX_ROWS, MAX_COLUMNS = 2_500, 2_500  # of the system
MOST = 60  # cuts in a round
LEAST = 0.02  # the violation that a cut must have
LARGEST = 4  # coefficient of a row that is used again; it keeps the LP well scaled
LOOKS = 6  # times in the elimination at which rows are tried


def separate(point: FractionalPoint) -> Iterator[Row]:
    x = point.x.ravel()
    weight = np.minimum(x, 1 - x)
    columns = np.flatnonzero(weight > MIN_VIOLATION)
    if not 0 < len(columns) <= MAX_COLUMNS:
        return
    columns = columns[np.lexsort((point.rng.random(len(columns)), -np.round(weight[columns], 3)))]
    place = np.full(len(x), -1)
    place[columns] = np.arange(len(columns))
    rows, slack, odd = _system(point, place, len(columns))
    used, parity = odd[:, len(columns) : -1], odd[:, -1]
    promising: dict[bytes, tuple[float, np.ndarray]] = {}
    free = np.ones(len(rows), bool)
    for step, column in enumerate(odd.T[: len(columns)], 1):
        holders = np.flatnonzero(column)
        if len(pivots := holders[free[holders] & (slack[holders] < MIN_VIOLATION)]):
            free[pivots[0]] = False
            odd[holders[holders != pivots[0]]] ^= odd[pivots[0]]
        if step % (len(columns) // LOOKS + 1) == 0 or step == len(columns):
            point.check()
            found = np.flatnonzero(parity)
            loss = slack[found] + odd[found, : len(columns)] @ weight[columns]
            for number, lost in zip(found[loss < 1 - 2 * LEAST], loss[loss < 1 - 2 * LEAST], strict=True):
                parts = np.flatnonzero(used[number])
                promising[parts.tobytes()] = len(parts) / (1 - lost) ** 2, parts
    for _, parts in sorted(promising.values(), key=lambda entry: entry[0])[:MOST]:
        yield _halved([rows[part] for part in parts], x)


def _system(point: FractionalPoint, place: np.ndarray, width: int) -> tuple[list[Row], np.ndarray, np.ndarray]:
    """Rows, their slack, and modulo 2: their fractional variables, the rows that they sum, their right side."""
    problem, x = point.problem, point.x.ravel()
    distinct: dict[tuple[bytes, int], tuple[Row, float, np.ndarray, int]] = {}
    spare = problem.graph.capacity[: problem.num_elements] - point.x.sum(axis=0)
    full = [
        Row.of(
            problem, [(net, [element], -1) for net in range(problem.num_nets)], -int(problem.graph.capacity[element])
        )
        for element in np.flatnonzero(spare < 1 - MIN_VIOLATION)
    ]
    usable = [row for row in [*full, *point.known] if np.abs(row.value).max(initial=0) <= LARGEST]
    slacks = [round(max(0.0, -point.violation(row)), 6) for row in usable]
    for slack, row in sorted(zip(slacks, usable, strict=True), key=lambda entry: (entry[0], len(entry[1].index))):
        index = row.index[row.value % 2 == 1]
        own = place[index]
        parity = int(row.rhs + (x[index] > 0.5).sum()) % 2  # a variable near 1 is rounded by x <= 1
        distinct.setdefault((own[own >= 0].tobytes(), parity), (row, slack, own[own >= 0], parity))
    kept = list(distinct.values())[:MAX_ROWS]
    odd = np.zeros((len(kept), width + len(kept) + 1), bool)
    for number, (_, _, own, parity) in enumerate(kept):
        odd[number, own], odd[number, width + number], odd[number, -1] = True, True, parity
    return [entry[0] for entry in kept], np.array([entry[1] for entry in kept]), odd


def _halved(rows: Sequence[Row], x: np.ndarray) -> Row:
    index, where = np.unique(np.concatenate([row.index for row in rows]), return_inverse=True)
    value = np.bincount(where, np.concatenate([row.value for row in rows]))
    down = (value % 2 == 1) & (x[index] > 0.5)
    value = np.ceil((value - down) / 2)
    return Row(index[value != 0], value[value != 0], float(np.ceil((sum(row.rhs for row in rows) - down.sum()) / 2)))
