"""The one module that imports fpylll. Basis vectors are rows, and arguments are never changed."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from intdft._arithmetic.array_loops import magnitude_bits
from intdft._core import deadline, isolation, tuning
from intdft._core.arrays import AnyArray, IntArray

with isolation.signals_kept():
    from fpylll import BKZ, FPLLL, GSO, LLL, Enumeration, EnumerationError, IntegerMatrix
    from fpylll.util import ReductionError

# fpylll's precision and its signal handling are global, and BKZ runs without the GIL.
_LOCK = isolation.fork_safe_lock()

_MACHINE_BITS = 48  # entries up to this size can grow within a machine integer


def lll_transform(basis: IntArray) -> IntArray:
    """Return the unimodular matrix that LLL-reduces a basis with entries below ``2**52``."""
    with _LOCK:
        try:
            gso = _machine_gso(basis)
            LLL.Reduction(gso)()
            return _to_array(gso.U)
        except ReductionError:
            # Doubles were not enough for this basis; the wrapper picks its own precision.
            transform = IntegerMatrix.identity(len(basis))
            LLL.reduction(IntegerMatrix.from_matrix(basis.tolist()), transform)
            return _to_array(transform)


def is_reduced(basis: list[list[int]], delta: float) -> bool:
    """Return whether LLL makes no swap in a basis with entries below ``2**52``."""
    with _LOCK, suppress(ReductionError):
        matrix = IntegerMatrix.from_matrix(basis, int_type="long")
        reduction = LLL.Reduction(GSO.Mat(matrix), delta=delta)
        reduction()
        return not reduction.nswaps
    return False


def bkz_transform(basis: IntArray) -> IntArray:
    """Return the unimodular matrix of a few BKZ tours on a basis that is nearly reduced."""
    rank = len(basis)
    with _LOCK:
        gso = _machine_gso(basis)
        lll, options = LLL.Reduction(gso), BKZ.Param(min(tuning.BKZ_BLOCK_SIZE, rank))
        bkz = BKZ.Reduction(gso, lll, options)
        try:
            lll()
            for tour in range(tuning.BKZ_TOURS):
                deadline.check()
                if bkz.tour(tour, options, 0, rank)[0]:
                    break
        except (ReductionError, RuntimeError):
            return np.identity(rank, np.int64)  # the search goes on with the basis that it had
        return _to_array(gso.U)


def lll(rows: Sequence[Sequence[int]], delta: float) -> list[list[int]]:
    """Return the LLL reduction of a basis with entries of any size."""
    with _LOCK:
        matrix = IntegerMatrix.from_matrix([list(map(int, row)) for row in rows])
        LLL.reduction(matrix, delta=delta)
        return [list(row) for row in matrix]


def lll_in_doubles(rows: AnyArray, delta: float) -> AnyArray:
    """Do the same without the closing proof, which is the main cost on a nearly reduced basis."""
    int_type = "long" if magnitude_bits(rows) <= _MACHINE_BITS else "mpz"
    with _LOCK, suppress(ReductionError):
        matrix = IntegerMatrix.from_matrix(rows.tolist(), int_type=int_type)
        flags = GSO.DEFAULT if int_type == "long" else GSO.ROW_EXPO
        LLL.Reduction(GSO.Mat(matrix, flags=flags), delta=delta)()
        return np.array(matrix.to_matrix([[0] * matrix.ncols for _ in rows]), object)
    return np.array(lll(rows.tolist(), delta), object)


def nearest_coefficients(
    rows: Sequence[Sequence[int]],
    radius_squared: int,
    count: int,
    target: Sequence[int] | None = None,
) -> list[list[int]]:
    """Enumerate up to `count` lattice vectors in a ball, and return their coefficients.

    The basis must be LLL-reduced. With no target, the zero vector is left out and ``v, -v`` count
    once. A target must be size-reduced against the basis, and the ball then reaches no further
    from it than the origin does. The search is in doubles: check distances exactly.
    """
    with _LOCK, FPLLL.precision(max(240, 2 * len(rows))):
        stacked = [list(map(int, row)) for row in (rows if target is None else [*rows, target])]
        gso = GSO.Mat(IntegerMatrix.from_matrix(stacked), float_type="mpfr", update=True)
        rank = len(rows)
        # Squared lengths are in units of 2**exponent, and capped far above the radius.
        exponent = radius_squared.bit_length()
        radius = radius_squared / (1 << exponent)
        logs = np.array([gso.get_log_det(i, i + 1) for i in range(rank)])
        squares = np.exp(np.minimum(logs - exponent * np.log(2), 600))
        centre = [0.0 if target is None else gso.get_mu(rank, i) for i in range(rank)]
        if target is not None:
            # fplll leaves the part of the target outside the span out of its distances.
            radius = min(radius, 1.001 * float(np.square(centre) @ squares))
        # Rows too long to take part would drown the others, or underflow them, in doubles.
        while rank and (1 - abs(centre[rank - 1])) ** 2 * squares[rank - 1] > radius:
            rank -= 1
        if not rank:
            return []
        try:
            found = Enumeration(gso, nr_solutions=count).enumerate(
                0, rank, radius, exponent, target=None if target is None else centre[:rank]
            )
        except EnumerationError:
            return []
        return [[*map(round, coefficients), *[0] * (len(rows) - rank)] for _, coefficients in found]


def _machine_gso(basis: IntArray) -> GSO.Mat:
    matrix = IntegerMatrix.from_matrix(basis.tolist(), int_type="long")
    return GSO.Mat(matrix, U=IntegerMatrix.identity(len(basis), int_type="long"))


def _to_array(matrix: IntegerMatrix) -> IntArray:
    rows = [[0] * matrix.ncols for _ in range(matrix.nrows)]
    return np.array(matrix.to_matrix(rows), np.int64)
