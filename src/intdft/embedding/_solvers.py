"""Three ways to find short vectors. Each returns them in rows, as Python integers."""

import numpy as np

from intdft._core.arrays import AnyArray
from intdft._core.errors import InputError
from intdft._lattice import fplll
from intdft.embedding._parameters import Solver

_MAX_ENUMERATED_RANK = 255  # fplll's
_SPARES = 3  # enumeration ranks in floating point, so a few more are fetched and ranked exactly


def check_rank(rows: AnyArray, solver: Solver) -> None:
    """Refuse a lattice that the solver cannot take."""
    if solver != "lll" and len(rows) > _MAX_ENUMERATED_RANK:
        raise InputError(
            f"solver={solver!r} cannot enumerate a lattice of rank {len(rows)}; the limit is "
            f'{_MAX_ENUMERATED_RANK}. Use solver="lll".'
        )


def short_vectors(rows: AnyArray, solver: Solver, delta: float, count: int) -> AnyArray:
    """Return the reduced basis, the `count` shortest vectors, or the shortest with gamma = 1."""
    if solver == "closest":
        return _closest(rows, delta)
    reduced = fplll.lll_in_doubles(rows, delta)
    return reduced if solver == "lll" else _shortest(reduced, count)


def _shortest(reduced: AnyArray, count: int) -> AnyArray:
    """Return the shortest nonzero vectors, one of each pair ``v, -v``."""
    squares = sorted(_squared_lengths(reduced))
    # That many basis vectors lie within the one radius, and multiples of the first in the other.
    radius_squared = _with_margin(min(squares[count - 1], count**2 * squares[0]))
    found = fplll.nearest_coefficients(reduced.tolist(), radius_squared, count + _SPARES)
    return _by_length(np.array(found, object) @ reduced)[:count]


def _closest(rows: AnyArray, delta: float) -> AnyArray:
    """Return the shortest vector that takes the last row once."""
    # With so tall an extra coordinate the last row stays last, and LLL only shortens it: that
    # brings it near enough to the origin for an enumeration in doubles.
    height = 1 << (max(_squared_lengths(rows)).bit_length() // 2 + 2)
    column = np.array([0] * (len(rows) - 1) + [height], object)
    tall = fplll.lll_in_doubles(np.column_stack([rows, column]), delta)
    reduced, near = tall[:-1, :-1], tall[-1, :-1]
    radius_squared = _with_margin(_squared_lengths(near[None])[0])
    found = fplll.nearest_coefficients(reduced.tolist(), radius_squared, _SPARES, near.tolist())
    return _by_length(near - np.array([[0] * len(reduced), *found], object) @ reduced)[:1]


def _with_margin(radius_squared: int) -> int:
    return radius_squared + (radius_squared >> 20) + 1


def _squared_lengths(vectors: AnyArray) -> list[int]:
    lengths: list[int] = (vectors * vectors).sum(axis=1).tolist()
    return lengths


def _by_length(vectors: AnyArray) -> AnyArray:
    return vectors[sorted(range(len(vectors)), key=_squared_lengths(vectors).__getitem__)]
