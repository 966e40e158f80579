"""Reduce bases that are given in doubles. The results are unimodular transforms, in doubles."""

import math
from typing import NamedTuple

import numpy as np

from intdft._core import deadline, tuning
from intdft._core.arrays import FloatArray, IntArray
from intdft._lattice import fplll
from intdft._lattice._lattice_loops import givens_lll

_ENTRY_BITS = 46  # of the integers handed to fpylll
_DELTA = 0.99
_CONFIRMED_DELTA = 0.98  # below ours, so that rounding cannot set the two at odds


class Attempt(NamedTuple):
    """A transform, and whether to go on from rows that are worked out afresh."""

    transform: FloatArray
    needs_fresh_rows: bool


def attempt(rows: FloatArray) -> Attempt:
    """LLL-reduce in compiled code, as far as the precision of these rows allows."""
    transform, is_reduced = givens_lll(rows, _DELTA)
    # Fresh rows are no help if it could not take a single step from these.
    return Attempt(transform, not (is_reduced or np.array_equal(transform, np.identity(len(rows)))))


def correction(triangle: FloatArray) -> FloatArray | None:
    """Return None if fpylll finds a lower-triangular basis reduced, and otherwise its transform.

    It checks projected segments that share their ends, and so every pair of neighbours.
    """
    rank = len(triangle)
    for start in range(0, rank - 1, tuning.FPLLL_SEGMENT - 1):
        deadline.check()
        span = slice(start, start + tuning.FPLLL_SEGMENT)
        if not fplll.is_reduced(_to_integers(triangle[span, span]), _CONFIRMED_DELTA):
            span, transform = (
                slice(rank) if rank <= tuning.FPLLL_WHOLE_RANK else span,
                np.identity(rank),
            )
            transform[span, span] = fplll.lll_transform(_to_integers(triangle[span, span]))
            return transform
    return None


def lll(rows: FloatArray) -> FloatArray:
    """Return the transform that LLL-reduces rows that are nearly reduced."""
    transform = attempt(rows).transform
    corrected = correction(np.transpose(np.linalg.qr((transform @ rows).T, mode="r")))
    return transform if corrected is None else corrected @ transform


def bkz(rows: FloatArray) -> FloatArray:
    """Return the transform of a few BKZ tours on rows that are nearly reduced."""
    return fplll.bkz_transform(_to_integers(rows), tuning.BKZ_BLOCK_SIZE).astype(np.float64)


def _to_integers(rows: FloatArray) -> IntArray:
    exponent = math.frexp(np.abs(rows).max())[1]
    return np.rint(np.ldexp(rows, _ENTRY_BITS - exponent)).astype(np.int64)
