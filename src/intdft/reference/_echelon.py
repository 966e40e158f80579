"""Integer elimination: only steps that keep the lattice of the rows."""

from collections.abc import Iterable

Rows = list[list[int]]


def eliminate(rows: Iterable[list[int]], width: int) -> tuple[Rows, Rows]:
    """Clear the first `width` columns with Euclid's algorithm.

    Returns the pivot rows, and rows that generate every combination that is zero in those columns.
    """
    pivots, rest = [], list(rows)
    for column in range(width):
        live = [row for row in rest if row[column]]
        rest = [row for row in rest if not row[column]]
        while len(live) > 1:
            # Small pivots, and among them small rows, keep the entries from growing.
            pivot, *others = sorted(live, key=lambda row: (abs(row[column]), sum(map(abs, row))))
            live = [pivot]
            for row in others:
                quotient = (2 * row[column] + pivot[column]) // (2 * pivot[column])
                reduced = [a - quotient * b for a, b in zip(row, pivot, strict=True)]
                (live if reduced[column] else rest).append(reduced)
        pivots += live
    return pivots, rest
