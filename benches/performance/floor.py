"""The least that any program must do for a network: CHOLMOD orders and factors a matrix of its pattern.

Usage: floor.py SIDE, for the grid; or floor.py FILE, with the numbers of the two ends of a baseline on each line.
Needs cvxopt. Prints the best of three times, in seconds, on one thread.
"""
import itertools
import os
import sys
import timeit
from collections.abc import Iterator

os.environ["OPENBLAS_NUM_THREADS"] = "1"
for tuning in ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE"):
    os.environ.pop(tuning, None)

from cvxopt import cholmod, spmatrix  # noqa: E402


def rows_of_grid(side: int) -> Iterator[tuple[int, ...]]:
    """A direction joins both coordinates of its two ends, and the orientation at the first."""
    for i, j, across, up in itertools.product(range(side), range(side), (-1, 0, 1), (-1, 0, 1)):
        if (across or up) and 0 <= i + across < side and 0 <= j + up < side:
            here, there = 3 * (i * side + j), 3 * ((i + across) * side + j + up)
            yield here, here + 1, here + 2, there, there + 1


def rows_of_baselines(path: str) -> Iterator[tuple[int, ...]]:
    """A baseline joins all three coordinates of its two ends."""
    with open(path) as lines:
        for line in lines:
            yield tuple(3 * int(end) + axis for end in line.split() for axis in range(3))


if __name__ == "__main__":
    given: str = sys.argv[1]
    joined: set[tuple[int, int]] = set()
    for unknowns in rows_of_grid(int(given)) if given.isdigit() else rows_of_baselines(given):
        joined.update(itertools.combinations(sorted(unknowns, reverse=True), 2))
    rows, columns = map(list, zip(*joined))
    diagonal: list[int] = list(range(max(rows) + 1))
    # A diagonal above the sum of the rest of its row keeps the matrix positive definite.
    degrees: list[float] = [1.0] * len(diagonal)
    for unknown in rows + columns:
        degrees[unknown] += 0.5
    matrix = spmatrix([-0.5] * len(rows) + degrees, rows + diagonal, columns + diagonal)
    print(min(timeit.repeat(lambda: cholmod.numeric(matrix, cholmod.symbolic(matrix)), number=1, repeat=3)))
