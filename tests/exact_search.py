"""Find every integer signal that fits, in integers and fractions. It uses none of the fast path."""

import itertools
import math

import gmpy2
import numpy as np
from gmpy2 import mpq

from intdft.reference._cyclotomic import scaled_roots
from intdft.reference._integral_lll import IntegralBasis
from intdft.reference._verify import relative_fft_error

ROOT_BITS, ROW_BITS = 200, 24


def exactly(number):
    return mpq(*map(int, number.as_integer_ratio()))


class Problem:
    """``signal @ matrix`` is near `target`: each group of columns within its tolerance.

    Beyond the tolerances, the groups may miss by ``shared * |signal|`` in all, in the 2-norm.
    """

    def __init__(self, matrix, target, groups, tolerances, bounds, shared=0):
        self.matrix, self.target = np.array(matrix, object), np.array(target, object)
        self.groups, self.tolerances = groups, tolerances
        self.bounds, self.shared = bounds, shared

    def fits(self, signal):
        if not self.bounds[0] <= min(signal) <= max(signal) <= self.bounds[1]:
            return False
        misses, beyond = np.array(signal, object) @ self.matrix - self.target, 0
        with gmpy2.context(precision=ROOT_BITS):
            for group, tolerance in zip(self.groups, self.tolerances, strict=True):
                size = gmpy2.sqrt(gmpy2.mpfr(sum(misses[group] ** 2)))
                beyond += max(size - tolerance - 2.0**-120, 0) ** 2
            return beyond <= self.shared**2 * sum(int(entry) ** 2 for entry in signal)

    def weighted(self):
        """Return a reduced basis, a target and a squared radius whose ball holds all that fit."""
        (low, high), size = self.bounds, len(self.matrix)
        extra = self.shared * (math.isqrt(size) + 1) * max(-low, high)
        weights = np.zeros(self.matrix.shape[1], object)
        for group, tolerance in zip(self.groups, self.tolerances, strict=True):
            weights[group] = 2**ROW_BITS / (tolerance + extra + mpq(1, 2**100))
        # Twice the entries less the sum of the bounds are within the range, and come first.
        unit = 2**ROW_BITS // max(high - low, 1)
        largest = max(-low, high, 1) * size
        scale = 2 ** int(largest).bit_length()  # so that rounding the rows moves no point far
        rows = np.hstack([2 * unit * np.identity(size, object), self.matrix * weights]) * scale
        target = np.hstack([[unit * (low + high)] * size, self.target * weights]) * scale
        rounded = np.frompyfunc(lambda entry: int(entry), 1, 1)
        basis = IntegralBasis(rounded(rows).tolist())
        basis.reduce()
        radius = (size + len(self.groups)) * (2**ROW_BITS * scale) ** 2 * mpq(101, 100)
        return np.array(basis.vectors, object), rounded(target), radius, 2 * unit * scale

    def faint_patterns(self):
        """Return integer signals that move the data little."""
        vectors, _, _, unit = self.weighted()
        return (vectors[:, : len(self.matrix)] // unit).clip(-(2**60), 2**60).astype(np.int64)

    def solutions(self, most=2):
        """Return up to so many signals that fit, or all of them if there are fewer."""
        (low, high), size = self.bounds, len(self.matrix)
        if (high - low + 1) ** size <= 2**13:
            candidates = self._by_listing()
        else:
            vectors, target, radius, unit = self.weighted()
            candidates = (point[:size] // unit for point in _in_ball(vectors, target, radius))
        return list(itertools.islice(filter(self.fits, candidates), most))

    def _by_listing(self):
        """Doubles only drop those that miss by far more than they can be off."""
        (low, high), size = self.bounds, len(self.matrix)
        steps = np.array(list(itertools.product(range(high - low + 1), repeat=size)))
        start = (np.full(size, low, object) @ self.matrix - self.target).astype(float)
        matrix = self.matrix.astype(float)
        misses, slack = np.abs(steps @ matrix + start), 1e-9 * np.abs(matrix).max()
        slack += float(self.shared) * size * max(-low, high)
        near = np.ones(len(steps), bool)
        for group, tolerance in zip(self.groups, self.tolerances, strict=True):
            near &= misses[:, group].max(axis=1) <= 1.001 * float(tolerance) + slack
        return (steps[near] + low).tolist()


def _in_ball(vectors, target, squared_radius):
    """Fincke and Pohst's enumeration, in fractions."""
    orthogonal, squares = [], []
    for vector in vectors:
        for other, square in zip(orthogonal, squares, strict=True):
            vector = vector - other * (mpq(vector @ other) / square)
        orthogonal.append(vector)
        squares.append(mpq(vector @ vector))
    orthogonal, squares = np.array(orthogonal), np.array(squares)
    mu, centres = vectors @ orthogonal.T / squares, target @ orthogonal.T / squares

    def descend(level, centres, room, steps):
        if level < 0:
            yield np.array(steps, object) @ vectors
            return
        nearest = int(gmpy2.f_div(*(centres[level] + mpq(1, 2)).as_integer_ratio()))
        for side in itertools.count(nearest), itertools.count(nearest - 1, -1):
            for step in side:
                left = room - (step - centres[level]) ** 2 * squares[level]
                if left < 0:
                    break
                yield from descend(level - 1, centres - step * mu[level], left, [step, *steps])

    outside = target @ target - centres**2 @ squares
    return descend(len(vectors) - 1, centres, squared_radius - outside, [])


def of_samples(samples, bounds):
    """Pose the samples of one signal. They must hold no repeats or conjugates."""
    shape, period = samples.shape, math.lcm(*samples.shape)
    places = np.indices(shape).reshape(len(shape), -1).T * (period // np.array(shape))
    turns = places @ samples.frequencies.T % period
    roots = np.array(scaled_roots(period, ROOT_BITS), object) * mpq(1, 2**ROOT_BITS)
    matrix = np.stack([roots[0][turns], roots[1][turns]], axis=2).reshape(len(places), -1)
    target = [exactly(part) for value in samples.values for part in (value.real, value.imag)]
    errors = np.zeros(len(samples)) if samples.error is None else samples.error
    groups = np.arange(2 * len(samples)).reshape(-1, 2)
    # The bound covers the conjugates too, so the sampled half gets the root of a half of it.
    shared = exactly(relative_fft_error(samples)) * exactly(math.sqrt(len(places) / 2))
    return Problem(matrix, target, groups, list(map(exactly, errors)), bounds, shared)


def of_matrix(matrix, image, error, bounds):
    """Pose a blur, given the image of each unit signal."""
    rows = np.frompyfunc(exactly, 1, 1)(matrix.reshape(len(matrix), -1).astype(object))
    groups, target = np.arange(image.size)[:, None], list(map(exactly, image.ravel().tolist()))
    return Problem(rows, target, groups, [exactly(error)] * image.size, bounds)
