"""What a user would try instead: plain convex methods, and then rounding."""

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import Bounds, minimize

import intdft
from benches.signals import Signal

_ITERATIONS = 300


def zero_filled(samples: intdft.Samples, bounds: tuple[int, int]) -> Signal:
    """Round the inverse transform, with zeros where there is no sample."""
    return np.rint(samples.least_norm().clip(*bounds)).astype(np.int64)


def bounded_least_squares(
    samples: intdft.Samples, bounds: tuple[int, int], iterations: int = 2000
) -> Signal:
    """Round the signal within the bounds that fits the samples best, by L-BFGS-B."""
    start, known = samples.least_norm(), _known(samples)

    def cost(flat: np.ndarray) -> tuple[float, np.ndarray]:
        residual = np.fft.ifftn(np.fft.fftn(flat.reshape(start.shape)) * known).real - start
        return (residual**2).sum() / 2, residual.ravel()

    options = {"maxiter": iterations, "ftol": 0, "gtol": 1e-10}
    first = start.clip(*bounds).ravel()
    best = minimize(cost, first, jac=True, bounds=Bounds(*bounds), options=options)
    return np.rint(best.x.reshape(start.shape)).astype(np.int64)


def total_variation(samples: intdft.Samples, bounds: tuple[int, int]) -> Signal:
    """Round the signal within the bounds that has the least total variation, by split Bregman."""
    start, axes = samples.least_norm(), range(len(samples.shape))
    laplacian = sum(np.ix_(*(4 * np.sin(np.pi * np.fft.fftfreq(n)) ** 2 for n in samples.shape)))
    gains = (~_known(samples) / (laplacian + 0.1))[..., : samples.shape[-1] // 2 + 1]
    threshold = np.std([start - np.roll(start, 1, axis) for axis in axes])
    signal, duals = start, np.zeros((len(axes) + 1, *start.shape))
    for _ in range(_ITERATIONS):
        pulled = signal + duals[-1]
        duals[-1] = pulled - pulled.clip(*bounds)
        pulled = 0.1 * (pulled - 2 * duals[-1])
        for axis in axes:
            slopes = np.roll(signal, -1, axis) - signal + duals[axis]
            duals[axis] = slopes.clip(-threshold, threshold)
            slopes -= 2 * duals[axis]
            pulled += np.roll(slopes, 1, axis) - slopes
        signal = start + np.fft.irfftn(np.fft.rfftn(pulled) * gains, start.shape, axes)
    return np.rint(signal.clip(*bounds)).astype(np.int64)


def _known(samples: intdft.Samples) -> NDArray[np.bool_]:
    mask = samples.mask
    return mask | np.roll(np.flip(mask), 1, range(mask.ndim))
