"""What people measure, at full scale: each family fills a shape with entries from low to high."""

from collections.abc import Callable

import numpy as np
import scipy.fft
from numpy.typing import NDArray

import intdft

Shape = tuple[int, ...]
Wave = NDArray[np.float64]


def _phases(rng: np.random.Generator, shape: Shape, *, whole_cycles: bool) -> Wave:
    cycles = rng.integers(0, shape) + (0 if whole_cycles else rng.random(len(shape)))
    return np.moveaxis(np.indices(shape), 0, -1) @ (cycles / shape)


def _tone(rng: np.random.Generator, shape: Shape) -> Wave:
    phases = _phases(rng, shape, whole_cycles=rng.random() < 0.75)
    return np.sin(2 * np.pi * (phases + rng.choice([0, 0.25, rng.random()])))


def _near_period(rng: np.random.Generator, shape: Shape) -> Wave:
    """A tone whose period nearly divides each side, or is nearly a few entries."""
    periods = rng.integers(2, 13, len(shape))
    cycles = np.rint(shape / periods) + rng.choice([0, 0, 1, rng.normal(0, 0.2)])
    times = np.moveaxis(np.indices(shape), 0, -1)
    return np.sin(2 * np.pi * (times @ (cycles / shape) + rng.random()))


def _chord(rng: np.random.Generator, shape: Shape) -> Wave:
    levels = rng.dirichlet(np.full(rng.integers(2, 6), rng.choice([0.2, 2])))
    return sum(level * (_tone, _near_period)[rng.integers(2)](rng, shape) for level in levels)


def _constant(rng: np.random.Generator, shape: Shape) -> Wave:
    """A level near either end, with or without a faint noise on it."""
    faint = rng.choice([0, 10 ** rng.uniform(-5, -2)]) * rng.random(shape)
    return rng.choice([-1, 1]) * (rng.uniform(0.5, 1) - faint)


def _chirp(rng: np.random.Generator, shape: Shape) -> Wave:
    times = np.moveaxis(np.indices(shape), 0, -1)
    first, last = rng.uniform(0, 0.5, (2, len(shape)))
    return np.sin(2 * np.pi * (times * (first + (last - first) * times / shape / 2)).sum(axis=-1))


def _high_pass(rng: np.random.Generator, shape: Shape) -> Wave:
    speeds = np.abs(np.meshgrid(*map(np.fft.fftfreq, shape), indexing="ij")).max(axis=0)
    passed = speeds >= rng.uniform(0.3, 1) * speeds.max()
    wave = np.fft.ifftn(np.fft.fftn(rng.normal(size=shape)) * passed).real
    return wave / np.abs(wave).max()


def _ramp(rng: np.random.Generator, shape: Shape) -> Wave:
    slopes = rng.choice([-1, 1], len(shape)) * rng.dirichlet(np.ones(len(shape)))
    ramp = np.moveaxis(np.indices(shape), 0, -1) @ slopes
    return 2 * (ramp - ramp.min()) / (np.ptp(ramp) or 1) - 1


def _box(rng: np.random.Generator, shape: Shape) -> Wave:
    wave = -np.ones(shape)
    starts = rng.integers(0, shape) * rng.integers(2)
    wave[tuple(map(slice, starts, rng.integers(starts, shape) + 1))] = 1
    return wave


def _two_level(rng: np.random.Generator, shape: Shape) -> Wave:
    if rng.integers(2):
        return np.where(_phases(rng, shape, whole_cycles=True) % 1 < rng.uniform(0.1, 0.9), 1, -1)
    return np.where(rng.random(shape) < rng.random(), 1, -1)


# Each returns values from -1 to 1.
WAVES: dict[str, Callable[[np.random.Generator, Shape], Wave]] = {
    "tone": _tone,
    "near period": _near_period,
    "chord": _chord,
    "constant": _constant,
    "chirp": _chirp,
    "high-pass": _high_pass,
    "ramp": _ramp,
    "box": _box,
    "two-level": _two_level,
}


def waveform(
    family: str, rng: np.random.Generator, shape: Shape, bounds: tuple[int, int]
) -> NDArray[np.int64]:
    """Return a signal that reaches the bounds, or one time in four stays well inside them."""
    (low, high), level = bounds, 1 if rng.integers(4) else rng.random() ** 4
    middle = 0 if low < 0 else (low + high) / 2
    wave = middle + level * (high - middle) * WAVES[family](rng, shape)
    return np.rint(wave).astype(np.int64).clip(low, high)


def bounds_of(bits: int, *, signed: bool) -> tuple[int, int]:
    """Return the range of an integer type."""
    return (-(2**bits) // 2, 2**bits // 2 - 1) if signed and bits > 1 else (0, 2**bits - 1)


def widest_plan(shape: Shape, bits: int, signed: bool, precision: str) -> tuple[intdft.Plan, int]:
    """Return the plan for entries of so many bits, or for the most that the precision allows."""
    try:
        return intdft.plan(shape, bounds=bounds_of(bits, signed=signed), precision=precision), bits
    except intdft.InputError:
        if bits == 1:
            raise
        return widest_plan(shape, bits - 1, signed, precision)


def measured(signal: NDArray[np.int64], plan: intdft.Plan, *, real: bool = False) -> intdft.Samples:
    """Return SciPy's singles or else doubles, from NumPy's complex transform or the `real` one."""
    single = plan.precision == 24
    transform = scipy.fft.fftn if single or real else np.fft.fftn
    spectrum = transform(signal.astype(np.float32 if single else np.float64))
    return intdft.Samples.from_spectrum(spectrum, plan.mask)
