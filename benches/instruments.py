"""Recover images from the masks that instruments give, beside total variation on the same input.

Run as ``python -m benches.instruments``. Every answer is checked.
"""

import argparse
import itertools
import math
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from tabulate import tabulate

import intdft
from benches import baselines, masks, signals
from benches.masks import Mask, Signal
from benches.timing import first_recovery, inverse_fft_seconds

Row = list[str]
BYTES, BITS = (0, 255), (0, 1)


class Case(NamedTuple):
    """An image, its mask, and the bounds that `recover` is told."""

    signal: Signal
    mask: Mask
    bounds: tuple[int, int] | None = None

    @property
    def samples(self) -> intdft.Samples:
        """NumPy's doubles."""
        return masks.masked(self.signal, self.mask)

    def by_baseline(self) -> Signal:
        """Return what bounded least squares finds of a binary image, or else total variation."""
        if self.bounds == BITS:
            return baselines.bounded_least_squares(self.samples, BITS, 200)
        return baselines.total_variation(self.samples, BYTES)


def _photograph(shape: tuple[int, int], chance: float) -> Callable[[int], Case]:
    return lambda seed: Case(masks.picture(shape, seed), masks.scattered(shape, chance, seed))


CASES: dict[str, Callable[[int], Case]] = {
    "photograph, 512 x 512, chance 0.3": _photograph((512, 512), 0.3),
    "photograph, 1024 x 1024, chance 0.4": _photograph((1024, 1024), 0.4),
    "photograph, 509 x 509, chance 0.4": _photograph((509, 509), 0.4),
    "photograph, 500 x 500, chance 0.4": _photograph((500, 500), 0.4),
    "photograph, 480 x 640, chance 0.4": _photograph((480, 640), 0.4),
    "blobs, 512 x 512, lowest 25%": lambda seed: Case(
        masks.blobs(512, seed + 1), masks.disc((512, 512), 0.25), BITS
    ),
    "thresholded photograph, 512 x 512, lowest 50%": lambda seed: Case(
        masks.thresholded((512, 512), seed), masks.disc((512, 512), 0.5), BITS
    ),
    "phantom, 256 x 256, 24 radial lines": lambda _: Case(
        masks.phantom(256), masks.radial(256, 24), BYTES
    ),
    "grey patches, 256 x 256, 24 radial lines": lambda seed: Case(
        masks.patches(256, seed), masks.radial(256, 24), BYTES
    ),
}


def _first_call(case: Case, **options: Any) -> Row:
    seconds, memory = first_recovery(case.signal, case.samples, 3, bounds=case.bounds, **options)
    unit = inverse_fft_seconds(case.signal.shape)
    return [f"{seconds:.2f}", f"{seconds / unit:.0f}", f"{memory / 16 / case.signal.size:.0f}"]


def _attempt(signal: Signal, samples: intdft.Samples, **options: Any) -> tuple[float, Any]:
    """Return the seconds with nothing cached, and the refusal if there is one."""
    intdft.clear_cache()
    start = time.process_time()
    try:
        signals.check(intdft.recover(samples, **options).signal, signal)
    except intdft.RecoveryError as refusal:
        return time.process_time() - start, refusal
    return time.process_time() - start, None


def times(seed: int) -> Iterator[Row]:
    """Yield each case's first call, and what the simple method takes and gets wrong."""
    yield ["case", "seconds", "F", "memory, in spectra", "baseline, F", "its wrong entries"]
    for name, make in CASES.items():
        case, start = make(seed), time.perf_counter()
        wrong = np.mean(case.by_baseline() != case.signal)
        ffts = (time.perf_counter() - start) / inverse_fft_seconds(case.signal.shape)
        yield [name, *_first_call(case), f"{ffts:.0f}", f"{wrong:.2%}"]


def growth(seed: int) -> Iterator[Row]:
    """Yield a random mask at growing sizes, and with a second core."""
    yield ["side, at chance 0.45", "workers", "seconds", "F", "memory, in spectra"]
    for side, workers in (320, 1), (1024, 1), (1024, 2), (640, 1), (2048, 1), (2048, 2):
        yield [
            str(side),
            str(workers),
            *_first_call(_photograph((side, side), 0.45)(seed), workers=workers),
        ]


def nested(seed: int) -> Iterator[Row]:
    """Yield the seconds on growing masks, and the most that more samples or bounds slow a call."""
    yield ["image and masks", "seconds, without bounds and with them", "worst slowdown"]
    shape, keys = (256, 256), np.random.default_rng(seed).random((256, 256))
    photo, needed = masks.picture(shape, seed), masks.scattered(shape, 0)
    plans = intdft.plan(shape, bounds=BYTES), intdft.band_plan(shape, bounds=BYTES)
    discs = [masks.disc(shape, share) for share in (0.05, 0.1, 0.25, 0.5, 0.9)]
    lines = [masks.radial(256, count) for count in (24, 48, 96, 192)]
    families = {
        "blobs, discs": (masks.blobs(256, seed + 1), discs, BITS),
        "phantom, radial lines": (masks.phantom(256), lines, BYTES),
        "photograph, random": (
            photo,
            [needed | (keys < p) for p in (0.2, 0.25, 0.3, 0.5, 0.9)],
            BYTES,
        ),
        "photograph, plan and more": (
            photo,
            [plans[0].mask | (keys < p) for p in (0, 0.01, 0.1, 0.5)],
            BYTES,
        ),
        "photograph, band and more": (
            photo,
            [plans[1].mask | (keys < p) for p in (0, 0.01, 0.1, 0.5)],
            BYTES,
        ),
    }
    for name, (signal, growing, bounds) in families.items():
        seconds = np.full((2, len(growing)), np.nan)  # where it is refused
        for (i, given), (j, mask) in itertools.product(
            enumerate([None, bounds]), enumerate(growing)
        ):
            taken, refusal = min(
                (_attempt(signal, masks.masked(signal, mask), bounds=given) for _ in "12"),
                key=lambda pair: pair[0],
            )
            seconds[i, j] = math.nan if refusal else taken
        least = np.fmin.accumulate(np.fmin.accumulate(seconds, axis=1))
        shown = "; ".join(" ".join(f"{value:.3f}" for value in row) for row in seconds)
        yield [name, shown.replace("nan", "-"), f"{np.nanmax(seconds / least):.1f}"]


def lines(_: int) -> Iterator[Row]:
    """Yield the phantom from ever fewer radial lines."""
    yield ["lines", "spectrum", "recover", "seconds", "wrong entries of total variation"]
    for count in 24, 20, 16, 14, 12, 11, 10, 9:
        case = Case(masks.phantom(256), masks.radial(256, count), BYTES)
        seconds, refusal = _attempt(case.signal, case.samples, bounds=BYTES, time_limit=120)
        wrong = np.mean(case.by_baseline() != case.signal)
        outcome = refusal.reason if refusal else "exact"
        yield [str(count), f"{case.mask.mean():.1%}", outcome, f"{seconds:.1f}", f"{wrong:.2%}"]


def guesses(seed: int) -> Iterator[Row]:
    """Yield the fewest samples of each class, and the fewest bits of 8, that give a photograph."""
    yield ["guess", "doubles in each class", "spectrum", "bits, with 8 in each class"]
    shape, rng = (210, 210), np.random.default_rng(seed)
    photo = masks.picture(shape, seed)
    moved = photo.copy()
    moved[90:110, 90:110] = photo[88:108, 91:111]
    for name, guess in {
        "none": None,
        "the frame before a patch of 20 x 20 moved": moved,
        "with noise of deviation 1": photo + rng.normal(size=shape),
        "with one pixel changed": photo + (np.arange(photo.size) == 777).reshape(shape),
        "another photograph": masks.picture(shape, seed + 1),
    }.items():

        def works(samples: intdft.Samples, guess: Signal | None = guess) -> bool:
            return not _attempt(photo, samples, guess=guess, time_limit=10)[1]

        count = next(
            n
            for n in itertools.count(1)
            if works(signals.fft_samples(photo, signals.per_class(shape, n)))
        )
        plans = (intdft.Plan(shape, signals.per_class(shape, 8), n) for n in itertools.count(12, 2))
        bits = next(plan.precision for plan in plans if works(intdft.sample(photo, plan)))
        yield [
            name,
            str(count),
            f"{len(signals.per_class(shape, count)) / photo.size:.1%}",
            str(bits),
        ]


def suggestions(seed: int) -> Iterator[Row]:
    """Yield what it takes to finish a variable-density mask by following the refusals."""
    yield ["spectrum", "power", "calls", "samples added", "seconds"]
    for number, (share, power) in enumerate([(0.33, 6), (0.3, 2), (0.25, 4), (0.2, 2), (0.15, 3)]):
        photo, mask = (
            masks.picture((256, 256), seed + number),
            masks.variable_density((256, 256), share, power, seed),
        )
        first, total, calls, refusal = mask.sum(), 0.0, 0, True
        while refusal:
            seconds, refusal = _attempt(photo, masks.masked(photo, mask))
            total, calls = total + seconds, calls + 1
            if refusal:
                mask[*refusal.suggested.T] = True
        yield [
            f"{share:.0%}",
            str(power),
            str(calls),
            f"{mask.sum() / first - 1:.2%}",
            f"{total:.1f}",
        ]


def main() -> None:
    """Print the tables in Markdown."""
    tables = {
        table.__name__: table for table in (times, growth, nested, lines, guesses, suggestions)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=tables, action="append")
    parser.add_argument("--seed", type=int, default=0, help="chooses other images and masks")
    options = parser.parse_args()
    for name in options.only or tables:
        rows = tables[name](options.seed)
        print(tabulate(rows, "firstrow", "github", disable_numparse=True), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
