"""Convex methods that look for an integer signal with the known values.

Each yields its estimate every few iterations, and stops once that is no longer improving.
"""

from collections.abc import Callable, Iterator

import numpy as np

from intdft._core import deadline, tuning
from intdft._core.arrays import AnyArray, FloatArray
from intdft._core.checks import Bounds
from intdft._steps.bounds.subspace import Subspace
from intdft._steps.knowledge import STRIDE

Projector = Callable[[FloatArray], FloatArray]

_MOST_ITERATIONS = 6000
_MOST_WORK = 2**29  # iterations times entries, though never fewer than a few hundred iterations
_SETTLED = 1e-5  # once the gap between the sets changes by less, the iteration has its answer
_LARGEST_IN_SINGLES = 2**14


def _iterations(size: int) -> range:
    return range(max(min(_MOST_ITERATIONS, _MOST_WORK // size), 30 * STRIDE))


def douglas_rachford(
    state: FloatArray, onto_box: Projector, onto_subspace: Projector, settled: float = 0
) -> Iterator[tuple[FloatArray, FloatArray]]:
    """Yield a point of each convex set. They meet if the sets do."""
    last_gap = np.array(np.inf)
    for iteration in _iterations(state.size):
        deadline.check()
        boxed = onto_box(state)
        fitted = onto_subspace(2 * boxed - state)
        gap = fitted - boxed
        state = state + gap
        if iteration % STRIDE == 0:
            yield boxed, fitted
            if np.abs(gap - last_gap).max() < settled:
                return
            last_gap = gap


def within_bounds(subspace: Subspace, bounds: Bounds | None) -> Iterator[FloatArray]:
    """Seek any signal in the box. The first estimate takes the unknown values as zero."""
    assert bounds is not None
    low, high = bounds
    yield (start := subspace.nearest(np.full(subspace.shape, (low + high) / 2)))
    margin = min((high - low) / 20, 0.5)
    overshoot = np.mean((start < low + margin) | (start > high - margin))
    if overshoot >= tuning.LEAST_OVERSHOOT * (1 - subspace.share):
        for boxed, _ in douglas_rachford(
            start, lambda x: x.clip(low, high), subspace.nearest, _SETTLED
        ):
            yield boxed


def least_variation(subspace: Subspace, bounds: Bounds | None) -> Iterator[FloatArray]:
    """Seek the signal in the box with the least anisotropic total variation, by ADMM.

    The values fix it only if its differences are sparse, so it stops unless they become sparser.
    """
    shape, axes = subspace.shape, range(len(subspace.shape))
    low, high = bounds or (-np.inf, np.inf)
    start: AnyArray = subspace.nearest(np.zeros(shape))
    kind = np.float32 if np.abs(start).max() < _LARGEST_IN_SINGLES else np.float64
    frequencies = [*map(np.fft.fftfreq, shape[:-1]), np.fft.rfftfreq(shape[-1])]
    laplacian = sum(np.ix_(*(4 * np.sin(np.pi * f) ** 2 for f in frequencies)))
    gains: AnyArray = np.where(subspace.known, 0, 1 / (laplacian + tuning.ADMM_BOX_WEIGHT)).astype(
        kind
    )

    def differences(signal: AnyArray) -> AnyArray:
        return np.stack([np.roll(signal, -1, axis) - signal for axis in axes])

    signal = start = start.astype(kind)
    threshold = float(np.sqrt(np.mean(differences(start) ** 2)))
    duals, box_dual, tails = np.zeros((len(shape), *shape), kind), np.zeros(shape, kind), []
    small = max(duals.size - int(subspace.share * signal.size / 2), 1)
    for iteration in _iterations(signal.size):
        deadline.check()
        slopes = differences(signal)
        if iteration % STRIDE == 0:
            yield signal.astype(np.float64)
            tails.append(np.partition(np.abs(slopes).ravel(), small - 1)[:small].sum())
            wanted = tuning.ADMM_PROGRESS * min(tails[: len(tails) // 2 + 1])
            if len(tails) > tuning.ADMM_FIRST_CHECKS and min(tails) >= wanted:
                return
        slopes += duals
        slopes -= 2 * slopes.clip(-threshold, threshold, out=duals)
        pulled = signal + box_dual
        box_dual = pulled - pulled.clip(low, high)
        pulled = tuning.ADMM_BOX_WEIGHT * (pulled - 2 * box_dual)
        for axis in axes:
            pulled += np.roll(slopes[axis], 1, axis) - slopes[axis]
        signal = start + subspace.inverse(np.fft.rfftn(pulled) * gains)
