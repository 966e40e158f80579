"""Reduce a weighted kernel lattice by raising the weight in steps, and keep the rungs."""

import math
import threading
from collections import OrderedDict
from typing import NamedTuple

import numpy as np

from intdft._data.arrays import AnyArray, FloatArray, IntArray, magnitude_bits
from intdft._data.deadline import Deadline
from intdft._lattice import fplll
from intdft._lattice.rung import Rung
from intdft._lattice.weighted import WeightedLattice

STEP = 16  # bits of weight per reduction: the imbalance that fpylll's doubles handle with ease
_ENTRY_BITS = 46  # of the integers handed to fpylll
_BLOCK_SIZE = 16
_CACHE_BYTES = 2**27


class _Key(NamedTuple):
    lattice: WeightedLattice
    weight: int
    strong: bool


class _RungCache:
    """The most recently used rungs, within a budget of memory."""

    def __init__(self) -> None:
        self._rungs: OrderedDict[_Key, Rung] = OrderedDict()
        self._bytes = 0
        self._lock = threading.Lock()

    def get(self, key: _Key) -> Rung | None:
        with self._lock:
            if key in self._rungs:
                self._rungs.move_to_end(key)
            return self._rungs.get(key)

    def put(self, key: _Key, rung: Rung) -> Rung:
        with self._lock:
            if key not in self._rungs:
                self._rungs[key] = rung
                self._bytes += rung.footprint
            while self._bytes > _CACHE_BYTES and len(self._rungs) > 1:
                self._bytes -= self._rungs.popitem(last=False)[1].footprint
        return rung

    def clear(self) -> None:
        with self._lock:
            self._rungs.clear()
            self._bytes = 0


_CACHE = _RungCache()


def clear_cache() -> None:
    """Forget the reduced lattices that `recover` keeps between calls (at most about 128 MB)."""
    _CACHE.clear()


def rung_at(lattice: WeightedLattice, weight: int, deadline: Deadline) -> Rung:
    """Return a basis that is reduced at this weight.

    Each rung comes from a fixed rung below it, so the basis never depends on what is cached.
    """
    missing = []
    while (rung := _CACHE.get(_Key(lattice, weight, False))) is None and weight > 0:
        missing.append(weight)
        weight -= min(weight & -weight, STEP)
    if rung is None:
        rung = _CACHE.put(_Key(lattice, 0, False), _first_rung(lattice, deadline))
    for weight in reversed(missing):
        rung = _CACHE.put(_Key(lattice, weight, False), _reduce_halves(rung, weight, deadline))
    return rung


def strong_rung_at(lattice: WeightedLattice, weight: int, deadline: Deadline) -> Rung:
    """Return a basis at this weight that BKZ has reduced as a whole."""
    key = _Key(lattice, weight, True)
    if (cached := _CACHE.get(key)) is not None:
        return cached
    rung = rung_at(lattice, weight, deadline)
    transform = fplll.bkz_transform(_to_integers(rung.rows), _BLOCK_SIZE, deadline)
    return _CACHE.put(key, Rung(lattice, weight, _combine(transform, rung.basis)))


def _first_rung(lattice: WeightedLattice, deadline: Deadline) -> Rung:
    rung = Rung(lattice, 0, lattice.first_basis())
    return _reduce_halves(rung, 0, deadline) if lattice.twist else rung


def _reduce_halves(below: Rung, weight: int, deadline: Deadline) -> Rung:
    """Reduce the antisymmetric sublattice, and apart from it the projection on the real parts."""
    lattice, half = below.lattice, below.lattice.rank // 2
    rows = below.rows * np.repeat(lattice.gains(weight, below.weight), 2)
    upper = fplll.lll_transform(_to_integers(rows[:half, 1::2]), deadline)
    lower = fplll.lll_transform(_to_integers(rows[half:, 0::2]), deadline)

    # The second half's imaginary parts took no part in that; the first half shortens them.
    steps = np.linalg.solve((upper @ rows[:half, 1::2]).T, (lower @ rows[half:, 1::2]).T).T
    antisymmetric = _combine(upper, below.basis[:half])
    transform: IntArray = np.hstack([-np.rint(steps).astype(np.int64), lower])
    others = _combine(transform, np.vstack([antisymmetric, below.basis[half:]]))
    basis: AnyArray = np.vstack([antisymmetric, others])
    return Rung(lattice, weight, basis)


def _combine(transform: IntArray, basis: AnyArray) -> AnyArray:
    """Return the product exactly, in the fastest arithmetic that holds it."""
    bits = magnitude_bits(transform) + magnitude_bits(basis) + len(basis).bit_length()
    kind = np.float64 if bits <= 53 else np.int64 if bits <= 63 else object
    product: AnyArray = transform.astype(kind) @ basis.astype(kind)
    return product if kind is object else product.astype(np.int64)


def _to_integers(rows: FloatArray) -> IntArray:
    exponent = math.frexp(np.abs(rows).max())[1]
    return np.rint(np.ldexp(rows, _ENTRY_BITS - exponent)).astype(np.int64)
