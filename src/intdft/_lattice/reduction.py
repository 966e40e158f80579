"""Reduce bases that are given in doubles. The results are unimodular transforms, in doubles."""

import math
from typing import NamedTuple

import numpy as np

from intdft._core import deadline
from intdft._core.arrays import FloatArray, IntArray
from intdft._lattice import fplll
from intdft._lattice._lattice_loops import Triangle

_ENTRY_BITS = 46  # of the integers handed to fpylll
_SEGMENT = 34  # fpylll is fast on so many rows, and its doubles suffice
_WHOLE_RANK = 128  # above it, a whole reduction by fpylll would keep a time limit waiting
_BLOCK_SIZE = 16
_DELTA = 0.99
_CONFIRMED_DELTA = 0.98  # below ours, so that rounding cannot set the two at odds


class Attempt(NamedTuple):
    """A transform, and whether to go on from rows that are worked out afresh."""

    transform: FloatArray
    needs_fresh_rows: bool


def attempt(rows: FloatArray) -> Attempt:
    """LLL-reduce in compiled code, as far as the precision of these rows allows."""
    triangle = Triangle(rows)
    is_reduced, transform = triangle.reduce(_DELTA, deadline.check), triangle.transform()
    # Fresh rows are no help if it could not take a single step from these.
    return Attempt(transform, not (is_reduced or np.array_equal(transform, np.identity(len(rows)))))


def correction(rows: FloatArray) -> FloatArray | None:
    """Return None if fpylll finds the rows reduced, and otherwise its own transform.

    It checks projected segments that share their ends, and so every pair of neighbours.
    """
    rank, triangle = len(rows), Triangle(rows)
    for start in range(0, rank - 1, _SEGMENT - 1):
        deadline.check()
        stop = start + _SEGMENT
        if not fplll.is_reduced(triangle.integers(start, stop, _ENTRY_BITS), _CONFIRMED_DELTA):
            first, last = (0, rank) if rank <= _WHOLE_RANK else (start, stop)
            transform, square = np.identity(rank), triangle.integers(first, last, _ENTRY_BITS)
            transform[first:last, first:last] = fplll.lll_transform(np.array(square))
            return transform
    return None


def lll(rows: FloatArray) -> FloatArray:
    """Return the transform that LLL-reduces rows that are nearly reduced."""
    transform = attempt(rows).transform
    corrected = correction(transform @ rows)
    return transform if corrected is None else corrected @ transform


def bkz(rows: FloatArray) -> FloatArray:
    """Return the transform of a few BKZ tours on rows that are nearly reduced."""
    return fplll.bkz_transform(_to_integers(rows), _BLOCK_SIZE).astype(np.float64)


def _to_integers(rows: FloatArray) -> IntArray:
    exponent = math.frexp(np.abs(rows).max())[1]
    return np.rint(np.ldexp(rows, _ENTRY_BITS - exponent)).astype(np.int64)
