"""Congruences for the last few classes, from the fractional parts of all the others.

The signal is an integer one, so its unsolved part is known modulo one. A class is constant along
some shifts, and the difference across such a shift removes it. Once only one class is left, its
coefficient times the differences' response is known modulo the size over its order.
"""

import math
from collections.abc import Iterator

import numpy as np

from intdft._arithmetic import unit_dft
from intdft._arithmetic.classes import ClassName, ClassTable
from intdft._arithmetic.integers import divisors, half_units, prime_powers, primes_of, totient
from intdft._arithmetic.ring import ring_of
from intdft._core import deadline, tuning
from intdft._core.arrays import IntArray
from intdft._core.fft_error import fft_error


class Differences:
    """The shifts that remove each of these classes. Phases are in turns over `_period`."""

    def __init__(self, table: ClassTable, names: list[ClassName]) -> None:
        self._size, self._period, shape = table.size, math.lcm(*table.shape), np.array(table.shape)
        self._names, self._orders = names, np.array([order for order, _ in names])
        generators = table.unflatten(np.array([table.generators[o][row] for o, row in names]))
        self._sides = shape // np.gcd(generators, shape)  # with which each class repeats
        weights, rng = generators * (self._period // shape), np.random.default_rng(0)
        self._steps = np.empty_like(generators)  # along which each class's phase grows by one
        for i, order in enumerate(self._orders.tolist()):
            while True:
                step = rng.integers(shape)
                phase = int(weights[i] @ step) * order // self._period
                if math.gcd(phase, order) == 1:
                    break
            self._steps[i] = step * pow(phase, -1, order) % shape
        shifts = rng.integers(shape, size=(tuning.SHIFT_CHOICES, len(shape)))
        phases = weights @ shifts.T % self._period * self._orders[:, None] // self._period
        self._shifts = (shifts - phases[..., None] * self._steps[:, None]) % shape
        self._phases = self._shifts @ weights.T % self._period  # (removed, shift, class)
        strides = divisors(self._period)
        bits = np.array([_log2_mean_response(self._period // stride) for stride in strides])
        self._losses = bits[np.searchsorted(strides, np.gcd(self._phases, self._period))]

    def congruences(self, scaled: IntArray) -> Iterator[tuple[ClassName, int, IntArray]]:
        """Yield classes, each with a modulus and a signal that has its coefficient up to that.

        `scaled` is the size times the signal that has only the other classes.
        """
        everything = np.argsort(-self._orders, kind="stable")
        yield from self._isolate(-scaled, everything, np.empty((0, len(everything)), np.int64))

    def _isolate(
        self, residues: IntArray, wanted: IntArray, phases: IntArray
    ) -> Iterator[tuple[ClassName, int, IntArray]]:
        """Halve the classes that are left in the residues. `phases` are of the shifts so far."""
        deadline.check()
        sides = np.lcm.reduce(self._sides[wanted])
        residues = residues[*map(slice, sides)] % self._size
        if len(wanted) == 1:
            yield from self._divided(residues, int(wanted[0]), phases[:, wanted[0]])
            return
        halves = np.array_split(wanted, 2)
        for kept, removed in halves, halves[::-1]:
            rest, so_far = residues, phases
            for other in removed:
                if so_far[:, other].all():
                    best = self._losses[other][:, kept].sum(axis=1).argmin()
                    rest = rest - np.roll(rest, -self._shifts[other, best], range(rest.ndim))
                    so_far = np.vstack([so_far, self._phases[other, best]])
                    rest = rest % self._size if len(so_far) % 32 == 0 else rest
            if len(kept := kept[so_far[:, kept].all(axis=0)]):
                yield from self._isolate(rest, kept, so_far)

    def _divided(
        self, residues: IntArray, index: int, phases: IntArray
    ) -> Iterator[tuple[ClassName, int, IntArray]]:
        """Divide the response out, if doubles do that exactly. Its norm comes off the modulus."""
        order = int(self._orders[index])
        orders = (self._period // np.gcd(phases, self._period)).tolist()
        lost = 1
        for prime in primes_of(order):
            exponent = sum(1 / totient(o) for o in orders if primes_of(o) == (prime,))
            lost *= prime ** math.ceil(exponent - 1e-9)
        common = math.gcd(lost, self._size // order)
        modulus, excess = self._size // order // common, lost // common
        if modulus == 1 or totient(order) <= 2:
            return
        cells = np.outer(self._steps[index], np.arange(order)) % np.array(residues.shape)[:, None]
        line = residues[*cells]
        turns = np.outer(phases, half_units(order)) % self._period / self._period
        gains = excess / order / (1 - np.exp(2j * np.pi * turns)).prod(axis=0)
        relative = 2 * fft_error((order,)) + (len(phases) + 1) * order * 2.0**-50
        error = 2 ** len(primes_of(order)) * relative * np.abs(gains).max() * np.linalg.norm(line)
        if error < 1 / 4:
            ring, values = ring_of(order), np.fft.rfft(line)[half_units(order)] * gains
            quotient = np.rint(ring.coordinates(unit_dft.signals_of(order, values[None]))[0])
            start = np.zeros(order, np.int64)
            start[ring.free] = quotient.astype(np.int64) % modulus * pow(excess, -1, modulus)
            yield self._names[index], modulus, start % modulus


def _log2_mean_response(order: int) -> float:
    """Return log2 of the geometric mean of ``|1 - z|`` over the roots of unity of this order."""
    if order == 1:
        return tuning.SHIFT_REMOVAL_BITS
    return math.log2(primes_of(order)[0]) / totient(order) * (len(prime_powers(order)) == 1)
