"""Single seeded calls of `recover` on both sides of what their samples can carry.

Each trial returns the signal's family, its number of axes and the outcome.
"""

import math
import sys
import warnings
from typing import Any

import numpy as np
import scipy.fft

import intdft
from benches import baselines, masks
from benches.signals import FAMILIES, Shape, Signal, per_class

Trial = tuple[str, int, str]

SHAPES: list[Shape] = [
    *((n,) for n in (5, 7, 8, 9, 11, 12, 13, 15, 16, 17, 19, 21, 23, 25, 29, 30, 31, 32, 49)),
    *((5, 5), (7, 7), (8, 8), (9, 9), (11, 11), (3, 7), (5, 7), (5, 10), (4, 16)),
    *((2, 3, 5), (5, 5, 2), (5, 5, 5), (3, 3, 9)),
]
MEASUREMENTS = ("numpy double", "scipy single", "last bit", "stated noise")
_MASKED_SHAPES: list[Shape] = [
    *((n,) for n in (12, 15, 21, 30, 35, 36, 45, 60)),
    *((6, 6), (8, 8), (9, 9), (10, 10), (12, 12), (6, 15), (7, 14), (13, 13), (15, 15)),
    *((4, 4, 4), (3, 5, 6)),
]
_UNIT_SHAPES: list[Shape] = [
    *((n,) for n in (127, 128, 211, 256, 331, 420)),
    *((n, n) for n in (23, 25, 27, 31, 32, 35, 37, 42, 48, 64)),
    *((16, 64), (9, 35), (11, 11, 11)),
]
_DETAILS = ("faint pixel", "ripple", "texture", "checkerboard")
_GUESSES = (
    "near guess",
    "guess without a detail",
    "unrelated guess",
    "zero-filled guess",
    "least-squares guess",
)
_SECONDS = 0.5  # the costly search that would follow has trials of its own


def every_class(seed: int) -> Trial:
    """A signal whose amplitude is near the most that a few samples of each class can carry."""
    rng = np.random.default_rng(seed)
    family, shape = list(FAMILIES)[seed % len(FAMILIES)], SHAPES[rng.integers(len(SHAPES))]
    measurement = MEASUREMENTS[rng.integers(len(MEASUREMENTS))]
    bits = {"numpy double": 53, "scipy single": 24}.get(measurement) or int(rng.integers(12, 90))
    rank, size = max(map(len, intdft.frequency_classes(shape))), math.prod(shape)
    count = int(rng.integers(1, max(1, min(5, rank // 4)) + 1))

    threshold = (2 * count * bits - 30) / rank - 2 - math.log2(size / math.lcm(*shape)) / 2
    spread = 1 + 24 / rank
    amplitude = 2 ** np.clip(threshold + rng.uniform(-spread, spread + 1), -2, 40)
    signal = FAMILIES[family](rng, shape, amplitude)
    choose = per_class if rng.integers(2) else _lined_up
    samples = _measure(rng, signal, choose(shape, count), measurement, bits)
    bounds = (int(signal.min()), int(signal.max())) if rng.integers(4) == 0 else None
    return family, len(shape), _outcome(seed, signal, samples, bounds)


def any_mask(seed: int) -> Trial:
    """Few levels and tight bounds, under a mask that misses classes, often with uneven errors."""
    rng = np.random.default_rng(seed)
    family = list(FAMILIES)[seed % len(FAMILIES)]
    shape = _MASKED_SHAPES[rng.integers(len(_MASKED_SHAPES))]
    signal, top = FAMILIES[family](rng, shape, 1000), int(rng.choice([1, 1, 1, 2, 5, 255]))
    low, high = np.quantile(signal, np.sort(rng.uniform(0.05, 0.95, 2)))
    signal = np.rint(top * ((signal - low) / max(high - low, 1)).clip(0, 1)).astype(np.int64)
    share = rng.uniform(0.05, 0.45 if top == 1 else 0.9)
    mask = masks.disc(shape, share) if rng.integers(2) else rng.random(shape) < share
    mask.flat[rng.integers(2)] = True
    frequencies, measurement = np.argwhere(mask), MEASUREMENTS[rng.integers(len(MEASUREMENTS))]
    if rng.integers(2):
        samples = _measure(rng, signal, frequencies, measurement, int(rng.integers(8, 44)))
    else:
        errors = 2.0 ** (rng.uniform(-36, -2) + rng.uniform(0, 16) * rng.random(len(frequencies)))
        noise = 0.99 * errors * rng.random(len(errors)) ** rng.random()
        values = np.fft.fftn(signal)[mask] + noise * np.exp(2j * np.pi * rng.random(len(errors)))
        samples = intdft.Samples(shape, frequencies, values, error=errors + 1e-10)
    return family, len(shape), _outcome(seed, signal, samples, (0, top + int(rng.random() < 0.1)))


def by_units(seed: int) -> Trial:
    """A random mask that gives each class its own samples, near the most that a unit can take."""
    rng = np.random.default_rng(seed)
    family, shape = (
        list(FAMILIES)[seed % len(FAMILIES)],
        _UNIT_SHAPES[rng.integers(len(_UNIT_SHAPES))],
    )
    measurement, chance = MEASUREMENTS[rng.integers(len(MEASUREMENTS))], rng.uniform(0.2, 0.7)
    bits = {"numpy double": 53, "scipy single": 24}.get(measurement) or int(rng.integers(16, 60))
    threshold = (1 - (1 - chance) ** 2) * bits - 5
    signal = FAMILIES[family](rng, shape, 2 ** np.clip(threshold + rng.uniform(-6, 1), -2, 36))
    frequencies = np.argwhere(masks.scattered(shape, chance, seed))
    bounds = (int(signal.min()), int(signal.max())) if rng.integers(4) == 0 else None
    samples = _measure(rng, signal, frequencies, measurement, bits)
    return family, len(shape), _outcome(seed, signal, samples, bounds, time_limit=_SECONDS)


def by_proposals(seed: int) -> Trial:
    """A piecewise-constant image with a faint detail that total variation would smooth away."""
    rng = np.random.default_rng(seed)
    detail, side = _DETAILS[seed % len(_DETAILS)], int(rng.choice([16, 17, 20, 23, 24, 27, 29, 32]))
    signal = masks.patches(side, seed, rng.integers(4)) // rng.choice([1, 16, 128]) + rng.choice(
        [0, 0, 3]
    )
    signal += _detail(rng, detail, signal.shape)
    mask = [
        masks.radial(side, rng.integers(3, 12)),
        masks.disc(signal.shape, rng.uniform(0.05, 0.5)),
        masks.variable_density(signal.shape, rng.uniform(0.05, 0.4), seed=seed),
    ][rng.integers(3)]
    mask |= masks.scattered(signal.shape, 0) & bool(rng.integers(3))
    measurement = MEASUREMENTS[rng.integers(len(MEASUREMENTS))]
    samples = _measure(rng, signal, np.argwhere(mask), measurement, int(rng.integers(8, 40)))
    bounds = (min(int(signal.min()), 0), max(int(signal.max()), 255)) if rng.integers(3) else None
    return detail, 2, _outcome(seed, signal, samples, bounds, time_limit=_SECONDS)


def by_guesses(seed: int) -> Trial:
    """Few samples of each class, and a guess that is near, unrelated, or fitted to the samples."""
    rng = np.random.default_rng(seed)
    kind, shape = _GUESSES[seed % len(_GUESSES)], SHAPES[rng.integers(len(SHAPES))]
    make = list(FAMILIES.values())[rng.integers(len(FAMILIES))]
    signal = make(rng, shape, amplitude := 2 ** rng.uniform(-2, 12))
    frequencies = (per_class if rng.integers(2) else _lined_up)(shape, int(rng.integers(1, 4)))
    measurement = MEASUREMENTS[rng.integers(len(MEASUREMENTS))]
    samples = _measure(rng, signal, frequencies, measurement, int(rng.integers(10, 60)))
    bounds = int(signal.min()), int(signal.max()) + 1
    if kind == "near guess":
        guess = signal + make(rng, shape, amplitude * 2 ** rng.uniform(-12, -1))
    elif kind == "guess without a detail":
        guess = signal - _detail(rng, rng.choice(_DETAILS), shape)
    elif kind == "unrelated guess":
        guess = make(rng, shape, amplitude)
    elif kind == "zero-filled guess":
        guess = samples.least_norm()
    else:
        guess = baselines.bounded_least_squares(samples, bounds, 100)
    return (
        kind,
        len(shape),
        _outcome(seed, signal, samples, bounds if rng.integers(3) == 0 else None, guess=guess),
    )


def _detail(rng: np.random.Generator, kind: str, shape: Shape) -> Signal:
    pattern = (np.arange(math.prod(shape)) == rng.integers(math.prod(shape))).reshape(shape) * 1
    if kind == "checkerboard":
        rows = np.indices(shape)[0] < rng.choice([1, shape[0] // 2, shape[0]])
        return np.indices(shape).sum(axis=0) % 2 * rows
    if kind == "texture":
        return (rng.random(shape) < rng.choice([0.02, 0.5])) * 1
    for axis in rng.integers(len(shape), size=rng.integers(1, 7) if kind == "ripple" else 0):
        pattern = pattern - np.roll(pattern, 1, axis)
    return pattern


def _outcome(
    seed: int,
    signal: Signal,
    samples: intdft.Samples,
    bounds: tuple[int, int] | None,
    **options: Any,
) -> str:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = intdft.recover(samples, bounds=bounds, **options)
        except intdft.RecoveryError:
            return "refused"
    if np.array_equal(result.signal, signal):
        return "right"
    outcome = "wrong, with a warning" if caught else "wrong"
    print(f"Seed {seed}: {outcome}: {samples}, bounds={bounds}, {result}", file=sys.stderr)
    return outcome


def _lined_up(shape: Shape, count: int) -> Signal:
    """Take samples that lie in one column, or on one stride, and so may repeat one another."""
    prime = next(d for d in range(2, shape[0] + 1) if shape[0] % d == 0)
    period = shape[-1] if len(shape) > 1 else shape[0] // prime
    classes = intdft.frequency_classes(shape)
    lined = (members[(members[:, -1] - members[0, -1]) % period == 0] for members in classes)
    return np.concatenate([members[:count] for members in lined])


def _measure(
    rng: np.random.Generator, signal: Signal, frequencies: Signal, measurement: str, bits: int
) -> intdft.Samples:
    index = tuple(frequencies.T)
    if measurement == "numpy double":
        return intdft.Samples(signal.shape, frequencies, np.fft.fftn(signal)[index])
    if measurement == "scipy single":
        values = scipy.fft.fftn(signal.astype(np.float32))[index]
        return intdft.Samples(signal.shape, frequencies, values)
    if measurement == "last bit" or bits > 44:
        return intdft.sample(signal, intdft.Plan(signal.shape, frequencies, bits))
    exact = intdft.sample(signal, intdft.Plan(signal.shape, frequencies, "double"))
    level = (1 + np.linalg.norm(signal)) * 2.0**-bits
    noise = level * np.sqrt(rng.random(len(exact))) * np.exp(2j * np.pi * rng.random(len(exact)))
    return intdft.Samples(
        signal.shape, frequencies, exact.values + noise, error=level + 4 * exact.error
    )
