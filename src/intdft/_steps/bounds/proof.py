"""Prove that the box holds no other signal with the known values. See docs/guarantees.md."""

import math
from collections.abc import Iterator
from functools import cache, partial

import numpy as np

from intdft._core import deadline
from intdft._core.arrays import AnyArray, BoolArray, FloatArray, IntArray
from intdft._core.checks import Bounds
from intdft._steps.bounds.convex import Subspace, douglas_rachford

_SMALL_GRAM, _LARGEST_GRAM = 600, 1500  # the larger's eigenvalues take about half a second
_PROBES, _FAILURE_BITS, _PROBE_ITERATIONS = 8, 80, 200
_SETTLED = 1e-9
_SPARE = 4  # so that a proof also passes a check that rounds the other way
_ROUNDING = 1e-9  # allows for the rounding of that matrix and of its least eigenvalue


def certificates(
    subspace: Subspace, signal: IntArray, bounds: Bounds
) -> Iterator[FloatArray | None]:
    """Yield None now and then, until a signal on the known frequencies pushes against the bounds.

    It is positive where the signal is at its upper bound, negative at the lower, and about zero
    between. Any rival would then have a smaller product with it, which the known values forbid.
    """
    signs = (signal == bounds[1]).astype(np.int8) - (signal == bounds[0])
    least_gain = cache(partial(_least_gain, subspace, signs == 0))
    gaps = subspace.residuals(signal) + subspace.errors  # between the signal and any rival
    # The 2-norm of their difference's known part.
    leak = math.sqrt(subspace.mean(gaps**2)) + subspace.fft_error
    if not leak < 1 or not signs.any() or np.mean(signs == 0) > subspace.share:
        return
    if _SPARE * subspace.fft_error * math.sqrt(np.count_nonzero(signs)) >= 1:
        return  # even the shortest certificate would gather too much of an FFT's error

    def holds(dual: FloatArray, gain: float) -> bool:
        arithmetic_error = subspace.arithmetic_error(dual)
        sizes = np.abs(np.fft.rfftn(dual)) + arithmetic_error
        # Only its known part counts. The rest, which is rounding, moves no entry by more than this.
        blur = subspace.mean(np.where(subspace.known, 0, sizes))
        inside = (np.linalg.norm(dual[signs == 0]) + blur * math.sqrt(dual.size)) / gain
        push = (dual * signs)[signs != 0].min() - blur
        product = subspace.mean(sizes * gaps) + np.linalg.norm(dual) * subspace.fft_error
        return bool(push > 0.5 / _SPARE and _SPARE * (product + inside * (1 + leak)) < push)

    # Balanced between the two bounds, it is a proof already if only the mean is unknown.
    ratio = max(int((signs < 0).sum()), 1) / max(int((signs > 0).sum()), 1)
    start = signs * np.where(signs > 0, max(ratio, 1), max(1 / ratio, 1))
    for _, dual in douglas_rachford(
        start, lambda x: signs * np.maximum(signs * x, 1), subspace.known_part, _SETTLED
    ):
        # The gain can take long to find, and is at most one.
        is_near = (dual * signs)[signs != 0].min() > 0 and holds(dual, 1)
        if is_near and not leak < least_gain():
            return
        yield dual if is_near and holds(dual, least_gain()) else None


def _least_gain(subspace: Subspace, inside: BoolArray) -> float:
    """Return how much of its 2-norm any signal on the inner entries keeps on the known frequencies.

    That is also how much any signal on the unknown frequencies keeps on the other entries, so the
    smaller of the two Gram matrices serves.
    """
    unknown = ~subspace.whole_mask
    if not inside.any() or not unknown.any():
        return 1.0
    count = min(inside.sum(), unknown.sum())
    gain = _probed_gain(subspace, inside) if count > _SMALL_GRAM else 0.0
    if gain or count > _LARGEST_GRAM:
        return gain
    kernel: AnyArray
    if inside.sum() <= unknown.sum():
        points, kernel = np.argwhere(inside), subspace.inverse(subspace.known)
    else:
        points, kernel = np.argwhere(unknown), np.fft.ifftn(~inside)
    gram = kernel[tuple(np.subtract.outer(axis, axis) for axis in points.T)]
    return math.sqrt(max(np.linalg.eigvalsh(gram)[0] - _ROUNDING, 0))


def _probed_gain(subspace: Subspace, inside: BoolArray) -> float:
    """Bound it from below by random right-hand sides; that fails with a chance below 2**-80.

    Its square is the least eigenvalue of A, which takes a signal on the inner entries to its known
    part there. For that eigenvector v, a probe z and any y,
    ``|v . z| <= eigenvalue * |y| + |z - A y|``.
    """
    # The mean of so many squared normal numbers is below t with a chance under (e t)**(count / 2).
    least = 2 ** (-_FAILURE_BITS / _PROBES) / math.sqrt(math.e)
    rng, longest = np.random.default_rng(inside.shape), 0.0
    for _ in range(_PROBES):
        probe = rng.standard_normal(inside.shape) * inside
        solution, residual, direction = np.zeros(inside.shape), probe.copy(), probe
        for _ in range(_PROBE_ITERATIONS):  # conjugate gradients
            if (square := np.vdot(residual, residual)) < (least / 4) ** 2:
                break
            deadline.check()
            image = subspace.known_part(direction) * inside
            step = square / max(np.vdot(direction, image), square * _ROUNDING)
            solution += step * direction
            residual -= step * image
            direction = residual + np.vdot(residual, residual) / square * direction
        length = float(np.linalg.norm(solution))
        image = subspace.known_part(solution) * inside
        if np.linalg.norm(probe - image) + _ROUNDING * length > least / 2:
            return 0.0
        longest = max(longest, length)
    return math.sqrt(least / 2 / longest)
