"""Tell a grid's row and column labels from its entries."""

from typing import NamedTuple

from intdft._samples.files.text import Line, has_row_names


class Labels(NamedTuple):
    """Whether a grid's first row, and its first column, hold labels."""

    header: bool = False
    rows: bool = False


NO_LABELS = Labels()


def marked_labels(titles: list[Line], lines: list[Line], delimiter: str) -> Labels:
    """Return the labels that the file itself marks, as R and pandas do. A title is no header."""
    if titles and has_row_names(titles[-1], lines, delimiter):
        return Labels(rows=True)
    # The first row may have lost its label, and must not pass for a second header.
    if any(_has_empty_corner(title, lines[1:] or lines, delimiter) for title in titles):
        return Labels(rows=True)
    marked = _has_empty_corner(lines[0], lines[1:], delimiter)
    marked = marked or has_row_names(lines[0], lines[1:], delimiter)
    return Labels(marked, marked)


def suspicions(grid: list[list[str]], labels: Labels, titled: bool) -> list[str]:
    """Return notes on entries that count up as labels do, but that nothing marks as labels."""
    if min(len(grid), len(grid[0])) < 2:
        return []
    notes = []
    if not titled and _counts_from(0, grid[0]):
        notes.append(
            "The first row counts up from 0, like the column names of pandas, but is kept as "
            "entries. --header drops it."
        )
    column = [row[0] for row in grid]
    if titled and not labels.rows and (_counts_from(0, column) or _counts_from(1, column)):
        notes.append(
            "The first column counts the rows, but is kept as entries. --row-labels drops it."
        )
    return notes


def _has_empty_corner(header: Line, lines: list[Line], delimiter: str) -> bool:
    names = header.cells(delimiter)
    left = next((place for place, name in enumerate(names) if name), 0)
    if not left or not lines:
        return False
    width = len(names) - next(place for place, name in enumerate(reversed(names)) if name)
    rows = (line.cells(delimiter) for line in lines)
    return all(names[left:width]) and all(
        len(row) >= width and row[left - 1] and not any(row[: left - 1] + row[width:])
        for row in rows
    )


def _counts_from(first: int, cells: list[str]) -> bool:
    return all(cell == str(count) for count, cell in enumerate(cells, first))
