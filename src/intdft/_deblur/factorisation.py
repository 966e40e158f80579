"""Bring one axis's band to a triangle, block by block, in time linear in its length.

Each coordinate gets a *dual row* w, for which ``w @ band`` is one at that coordinate and zero at
those before it. It is a column of Q, from the QR factorisation of a window, over its pivot. The
pivots are level but for the last few dozen, so only those coordinates are changed by LLL.
"""

import math
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from intdft._core import deadline, tuning
from intdft._core.arrays import FloatArray, IntArray
from intdft._deblur.blur import ROUNDING, BandMatrix
from intdft._lattice import reduction

_ROWS_AT_ONCE = 2**12


class Block(NamedTuple):
    """The dual rows of some coordinates, and their products with the later ones.

    `leak` is the 1-norm of what each product leaves where it should be zero.
    """

    duals: FloatArray
    triangle: FloatArray
    leak: FloatArray


class Factorisation:
    """``duals @ band[row_order][:, column_order]`` is a unit upper triangle but for its leak.

    `blocks` holds each block's first row of the band, and equal blocks are one object. The last
    entries of a signal are `change` times its last coordinates. The norms are of the dual rows.
    """

    def __init__(
        self,
        row_order: IntArray | None,
        column_order: IntArray | None,
        blocks: list[tuple[int, Block]],
        change: FloatArray,
    ) -> None:
        self.row_order, self.column_order = row_order, column_order
        self.blocks, self.change = blocks, change
        self._distinct = {id(block): (first, block) for first, block in blocks}
        duals, triangles, leaks = zip(*(block for _, block in self._distinct.values()), strict=True)
        ends = np.cumsum(list(map(len, duals)))
        spans = dict(zip(self._distinct, np.split(np.arange(ends[-1]), ends[:-1]), strict=True))
        self._which = which = np.concatenate([spans[id(block)] for _, block in blocks])
        self.length, self.leaks = len(which), np.hstack(leaks)[which]
        self.one_norms = np.hstack([np.abs(rows).sum(axis=1) for rows in duals])[which]
        self.two_norms = np.hstack([np.linalg.norm(rows, axis=1) for rows in duals])[which]
        # As `_banded.substitute` takes it: the distinct rows, from just after their diagonals.
        width = max(triangle.shape[1] for triangle in triangles)
        rows = np.zeros((ends[-1], width))
        for number, (place, row) in enumerate(chain(*map(enumerate, triangles))):
            rows[number, : len(row) - place - 1] = row[place + 1 :]
        counts = np.where(rows.any(axis=1), width - (rows[:, ::-1] != 0).argmax(axis=1), 0)
        self.triangle = rows, counts, which

    def duals_times(self, array: FloatArray, axis: int, *, absolute: bool = False) -> FloatArray:
        """Multiply an image along one axis by the dual rows, or by their absolute values."""
        array = array if self.row_order is None else array.take(self.row_order, axis)
        before, after = array.shape[:axis], array.shape[axis + 1 :]
        stacked = array.reshape(math.prod(before), array.shape[axis], -1)
        result, start = np.empty((len(stacked), self.length, stacked.shape[2])), 0
        for first, block in self.blocks:
            deadline.check()
            duals = np.abs(block.duals) if absolute else block.duals
            rows, out = stacked[:, first : first + duals.shape[1]], slice(start, start + len(duals))
            if stacked.shape[2] == 1:
                result[:, out, 0] = rows[..., 0] @ duals.T
            else:
                result[:, out] = duals @ rows
            start += len(duals)
        return result.reshape(*before, -1, *after)

    def entries(self, coordinates: FloatArray, axis: int) -> FloatArray:
        """Return the signal with these coordinates along one axis. They are used up."""
        tail = np.moveaxis(coordinates, axis, -1)[..., -len(self.change) :]
        tail[:] = tail @ self.change.T
        if self.column_order is None:
            return coordinates
        return coordinates.take(np.argsort(self.column_order), axis)

    @cached_property
    def peak_gains(self) -> FloatArray:
        """The most that each dual row amplifies one frequency. It is the 2-norm if it is flat."""
        peaks = []
        for first, block in self._distinct.values():
            places = np.arange(first, first + block.duals.shape[1])
            order = np.argsort(places if self.row_order is None else self.row_order[places])
            peaks.append(np.abs(np.fft.rfft(block.duals[:, order], 4 * len(places))).max(axis=1))
        return np.hstack(peaks).take(self._which)


def factorise(band: BandMatrix, window: int, tail: int, ridge: float) -> Factorisation:
    """Let each dual row look `window` coordinates back, and reduce the last `tail` of them.

    `ridge` times the identity stands under the band. It shortens the dual rows where the band is
    nearly singular, at the price of a leak.
    """
    length, column_order = band.length, None
    ranks = np.arange(length + 1)
    firsts, lasts = _extents(band, ranks)
    if length > 2 * window and (lasts - firsts).max() > length // 2:
        # Taken from both ends in turn, a band that wraps is a plain one of twice the width.
        column_order = np.where(ranks % 2, length - 1 - ranks // 2, ranks // 2)[:-1]
        ranks[column_order], window = np.arange(length), 2 * window
        firsts, lasts = _extents(band, ranks)
    rows = np.argsort(firsts, kind="stable")
    firsts, lasts = firsts[rows], lasts[rows]

    height, tail = max(window // 2, tail), min(tail, length)
    starts = range(length - height, window // 2, -height) if length > 2 * window else range(0)
    blocks, known, change, stop = [], {}, np.identity(tail), length
    for start in [*starts, 0]:
        deadline.check()
        left = max(start - window, 0)
        used = slice(*firsts.searchsorted([left, stop]))
        right = max(int(lasts[used].max(initial=0)) + 1, stop)
        right = length if right > length - tail else right
        is_inner = band.is_convolution and left > 0 and right < length
        key = (firsts[used] - start).tobytes(), (lasts[used] - start).tobytes(), is_inner or start
        if key not in known:
            matrix = np.zeros((used.stop - used.start, right - left + 1))
            columns = band.columns[rows[used]]
            places = np.where(columns < 0, -1, ranks[columns] - left)
            np.add.at(matrix, (np.arange(len(matrix))[:, None], places), band.weights[rows[used]])
            known[key], change = _block(
                matrix[:, :-1], start - left, stop - left, ridge, change, right == length
            )
        blocks.append((int(used.start), known[key]))
        stop = start
    row_order = None if (np.diff(rows) == 1).all() else rows
    return Factorisation(row_order, column_order, blocks[::-1], change)


def _extents(band: BandMatrix, ranks: IntArray) -> tuple[IntArray, IntArray]:
    """Return each row's first and last column, as they are ranked. An empty row comes last."""
    firsts, lasts = [], []
    for start in range(0, len(band.columns), _ROWS_AT_ONCE):
        deadline.check()
        columns = ranks[band.columns[start : start + _ROWS_AT_ONCE]]
        firsts.append(columns.min(axis=1))
        columns[columns == band.length] = -1
        lasts.append(columns.max(axis=1))
    return np.concatenate(firsts), np.concatenate(lasts)


def _block(
    matrix: FloatArray, start: int, stop: int, ridge: float, change: FloatArray, has_tail: bool
) -> tuple[Block, FloatArray]:
    """Return the block of these columns; and the change of the tail, new if they include it."""
    tail = len(change)
    q, r = np.linalg.qr(np.vstack([matrix[:, :stop], ridge * np.identity(stop)]))
    q = q[: len(matrix), start:]
    duals = (q / r.diagonal()[start:]).T.copy()
    if stop == matrix.shape[1] and has_tail:
        duals[-tail:], change = _reduced(q[:, -tail:], r[-tail:, -tail:])
    products = duals @ matrix
    triangle = products[:, start:].copy()
    if has_tail:
        triangle[:, -tail:] = triangle[:, -tail:] @ change
    triangle = np.triu(triangle, 1)
    floor = 64 * ROUNDING * np.abs(duals).sum(axis=1, keepdims=True) * np.abs(matrix).max(initial=0)
    triangle[np.abs(triangle) < floor] = 0
    np.fill_diagonal(triangle, 1)

    kept, sizes = triangle.copy(), np.abs(triangle)
    if has_tail:
        inverse = np.rint(np.linalg.inv(change))
        if not np.array_equal(inverse @ change, np.identity(tail)):
            inverse[:] = np.inf  # no proof can rest on it
        kept[:, -tail:] = triangle[:, -tail:] @ np.nan_to_num(inverse, posinf=0)
        sizes[:, -tail:] = sizes[:, -tail:] @ np.abs(np.nan_to_num(inverse, posinf=1e100))
    products[:, start:] -= kept
    # A sum of n products is off by at most n roundings of their sizes.
    terms = np.count_nonzero(matrix, axis=0).max() + 2
    rounding = terms * np.abs(duals) @ np.abs(matrix).sum(axis=1) + tail * sizes.sum(axis=1)
    return Block(duals, triangle, np.abs(products).sum(axis=1) + ROUNDING * rounding), change


def _reduced(q: FloatArray, r: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the dual rows and the change, after LLL on the fewest last columns that do well.

    More columns level the pivots, but can spread a dual row, and so raise its 1-norm.
    """
    tail, choices = len(r), []
    for count in sorted({1, *(max(tail * eighths // 8, 1) for eighths in (1, 2, 3, 4, 6, 8))}):
        change, last = np.identity(tail), slice(tail - count, None)
        if count > 1:
            change[last, last] = reduction.attempt(r[last, last].T)[0].T
        turn, reduced = np.linalg.qr(r @ change)
        duals = (q @ turn / reduced.diagonal()).T
        # An error that leans one way, as truncation does, meets the sum as well.
        cost = (np.abs(duals).sum(axis=1) + np.abs(duals.sum(axis=1))).max()
        choices.append((cost, (duals, change)))
    least = min(cost for cost, _ in choices)
    return next(choice for cost, choice in choices if not cost > tuning.NEAR_BEST_TAIL * least)
