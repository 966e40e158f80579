"""Recover two-level signals from low-pass and random masks, beside what a user would try instead.

Run as ``python -m benches.low_pass``, with ``--only radii`` for the slow search.
"""

import argparse
import time
from collections.abc import Iterator

import numpy as np
from tabulate import tabulate

import intdft
from benches import masks, signals
from benches.baselines import bounded_least_squares, zero_filled
from benches.masks import Mask, Signal
from benches.timing import first_recovery

RADII = {21: 4, 25: 5, 33: 7, 45: 9, 57: 11, 105: 19}
_CODES, _ALLOWED_FAILURES = 10, 1


def cases() -> Iterator[tuple[str, Signal, Mask]]:
    """Yield a name, a signal and its mask."""
    for side, radius in RADII.items():
        yield (
            f"QR code {side}, radius {radius}",
            masks.code(side, 0),
            masks.square((side,) * 2, radius),
        )
    chance = np.random.default_rng(1).random((60, 60)) < 0.2
    yield "random 60 x 60, each with chance 0.2", signals.noise((60, 60), 2), chance
    yield "random 95, radius 14", signals.noise((95,), 2), masks.square((95,), 14)
    yield "random 15 x 15 x 15, radius 5", signals.noise((15,) * 3, 2), masks.square((15,) * 3, 5)
    for shape in (64, 64), (61, 67):
        name, disc = f"{shape[0]} x {shape[1]}, disc of 25%", masks.disc(shape, 0.25)
        yield f"thresholded photograph {name}", masks.thresholded(shape, 0), disc
        yield f"text {name}", masks.text(shape, 0), disc


def _wrong(signal: Signal, samples: intdft.Samples) -> list[str]:
    methods = (zero_filled, bounded_least_squares)
    return [f"{np.mean(method(samples, (0, 1)) != signal):.1%}" for method in methods]


def times() -> Iterator[list[str]]:
    """Yield each case's first call, and the entries that the other methods get wrong."""
    for name, signal, mask in cases():
        samples = masks.masked(signal, mask)
        seconds = first_recovery(signal, samples, 1, bounds=(0, 1)).seconds
        yield [name, f"{mask.mean():.0%}", f"{seconds:.2f}", *_wrong(signal, samples)]


def _comes_back(side: int, radius: int) -> tuple[int, float]:
    """Return how many codes do, unless too many fail, and the longest call."""
    mask, failures, longest = masks.square((side, side), radius), 0, 0.0
    for seed in range(_CODES):
        code, start = masks.code(side, seed), time.perf_counter()
        try:
            signals.check(intdft.recover(masks.masked(code, mask), bounds=(0, 1)).signal, code)
        except intdft.RecoveryError:
            failures += 1
        longest = max(longest, time.perf_counter() - start)
        if failures > _ALLOWED_FAILURES:
            return 0, longest
    return _CODES - failures, longest


def radii() -> Iterator[list[str]]:
    """Yield, for each side, the least radius at which nine codes of ten come back."""
    for side, radius in RADII.items():
        best = _comes_back(side, radius)
        while (lower := _comes_back(side, radius - 1))[0]:
            radius, best = radius - 1, lower
        code, mask = masks.code(side, 0), masks.square((side, side), radius)
        figures = [side, radius, f"{mask.mean():.1%}", best[0], f"{best[1]:.1f}", f"{lower[1]:.1f}"]
        yield [*map(str, figures), *_wrong(code, masks.masked(code, mask))]


def main() -> None:
    """Print a table in Markdown."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["times", "radii"], default="times")
    others = ["wrong, zero-filled", "wrong, least squares"]
    if parser.parse_args().only == "times":
        rows, header = times(), ["case", "spectrum", "seconds"]
    else:
        rows, header = (
            radii(),
            ["side", "radius", "spectrum", "of 10", "seconds", "to refuse one less"],
        )
    print(tabulate(rows, header + others, "github", disable_numparse=True))


if __name__ == "__main__":
    main()
