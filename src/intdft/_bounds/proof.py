"""Prove that the box holds no other signal with the known values. See docs/guarantees.md."""

import math

import numpy as np

from intdft._bounds.search import douglas_rachford
from intdft._bounds.subspace import Subspace
from intdft._core.arrays import AnyArray, BoolArray, FloatArray, IntArray
from intdft._core.checks import Bounds

_LARGEST_GRAM = 1500  # its eigenvalues take about half a second
_SPARE = 4  # so that a proof also passes a check that rounds the other way
_ROUNDING = 1e-9  # allows for the rounding of that matrix and of its least eigenvalue


def certificate(subspace: Subspace, signal: IntArray, bounds: Bounds) -> FloatArray | None:
    """Return a real signal on the known frequencies that pushes each entry against its bound.

    It is positive where the signal is at its upper bound, negative at the lower, and about zero
    between. Any rival would then have a smaller product with it, which the known values forbid.
    """
    signs = (signal == bounds[1]).astype(np.int8) - (signal == bounds[0])
    gain = _least_gain(subspace, signs == 0)
    gaps = subspace.misses(signal) + subspace.errors  # between the signal and any rival
    # The 2-norm of their difference's known part.
    leak = math.sqrt(subspace.mean(gaps**2)) + subspace.fft_error
    if not leak < gain or not signs.any():
        return None

    def holds(dual: FloatArray) -> bool:
        own_error = subspace.own_error(dual)
        sizes = np.abs(np.fft.rfftn(dual)) + own_error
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
        start,
        lambda x: signs * np.maximum(signs * x, 1),
        lambda x: subspace.inverse(np.fft.rfftn(x) * subspace.known),
    ):
        if holds(dual):
            return dual
    return None


def _least_gain(subspace: Subspace, inside: BoolArray) -> float:
    """Return how much of its 2-norm any signal on the inner entries keeps on the known frequencies.

    That is also how much any signal on the unknown frequencies keeps on the other entries, so the
    smaller of the two Gram matrices serves.
    """
    unknown = ~subspace.whole_mask
    if not inside.any() or not unknown.any():
        return 1.0
    kernel: AnyArray
    if inside.sum() <= unknown.sum():
        points, kernel = np.argwhere(inside), subspace.inverse(subspace.known)
    else:
        points, kernel = np.argwhere(unknown), np.fft.ifftn(~inside)
    if len(points) > _LARGEST_GRAM:
        return 0.0
    gram = kernel[tuple(np.subtract.outer(axis, axis) for axis in points.T)]
    return math.sqrt(max(np.linalg.eigvalsh(gram)[0] - _ROUNDING, 0))
