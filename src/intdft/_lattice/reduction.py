"""Reduce bases that are given in doubles. The results are unimodular transforms, in doubles."""

import numpy as np

from intdft._core import deadline, tuning
from intdft._core.arrays import FloatArray
from intdft._lattice import fplll
from intdft._lattice.lattice_loops import givens_lll, scaled_integers

_ENTRY_BITS = 46  # of the integers handed to fpylll
_DELTA = 0.99
_CONFIRMED_DELTA = 0.98  # below ours, so that rounding cannot set the two at odds


def attempt(rows: FloatArray) -> tuple[FloatArray, bool]:
    """LLL-reduce as far as these rows' precision allows; say whether to go on from fresh ones."""
    transform, is_reduced = givens_lll(rows, _DELTA)
    # Fresh rows are no help if it could not take a single step from these.
    return transform, not (is_reduced or np.array_equal(transform, np.identity(len(rows))))


def correction(triangle: FloatArray) -> FloatArray | None:
    """Return None if fpylll finds a lower-triangular basis reduced, and otherwise its transform.

    It checks projected segments that share their ends, and so every pair of neighbours.
    """
    rank = len(triangle)
    for start in range(0, rank - 1, tuning.FPLLL_SEGMENT - 1):
        deadline.check()
        span = slice(start, start + tuning.FPLLL_SEGMENT)
        segment = scaled_integers(triangle[span, span], _ENTRY_BITS)
        if not fplll.is_reduced(segment, _CONFIRMED_DELTA):
            span = slice(rank) if rank <= tuning.FPLLL_WHOLE_RANK else span
            segment, transform = scaled_integers(triangle[span, span], _ENTRY_BITS), np.eye(rank)
            transform[span, span] = fplll.lll_transform(np.array(segment))
            return transform
    return None


def lll(rows: FloatArray) -> FloatArray:
    """Return the transform that LLL-reduces rows that are nearly reduced."""
    transform, _ = attempt(rows)
    corrected = correction(np.transpose(np.linalg.qr((transform @ rows).T, mode="r")))
    return transform if corrected is None else corrected @ transform


def bkz(rows: FloatArray) -> FloatArray:
    """Return the transform of a few BKZ tours on rows that are nearly reduced."""
    return fplll.bkz_transform(np.array(scaled_integers(rows, _ENTRY_BITS))).astype(np.float64)
