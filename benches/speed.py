"""Time the class decoder: its headline cases, its growth, random shapes, and a second core.

Run as ``python -m benches.speed``. Each figure is a ratio within one run, its answer checked.
"""

import argparse
import math
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from tabulate import tabulate

import intdft
from benches import signals
from benches.cases import CASES
from benches.signals import Signal
from benches.timing import best_of, first_recovery, inverse_fft_seconds

Row = list[str]
HEADER = ["case", "coefficients", "seconds", "F", "memory, in spectra"]
_REPEATS = 3
_SHAPES, _LARGEST_SIDE = 100, 1024


def _first_call(case: str, signal: Signal, samples: intdft.Samples) -> Row:
    seconds, memory = first_recovery(signal, samples, _REPEATS)
    return [*_timed(case, signal, samples, seconds), f"{memory / 16 / signal.size:.1f}"]


def _timed(case: str, signal: Signal, samples: intdft.Samples, seconds: float) -> Row:
    share, unit = len(samples) / math.prod(samples.shape), inverse_fft_seconds(signal.shape)
    return [case, f"{share:.1%}", f"{seconds:.3f}", f"{seconds / unit:.0f}"]


def headline(photo: Path | None, qr: Path | None) -> Iterator[Row]:
    """Yield a row for each first call, and one for a later call."""
    code = signals.qr_code(22, qr)
    yield _first_call("105 x 105 QR code, minimal set", code, signals.minimal_samples(code, 133))
    for case, (shape, measure) in CASES.items():
        image = signals.photograph(shape, photo if shape == (210, 210) else None)
        yield _first_call(case, image, samples := measure(image))
        if case.endswith("8 doubles per class"):
            yield _timed("The same, cached", image, samples, _later_call(image, samples))


def _later_call(signal: Signal, samples: intdft.Samples) -> float:
    return best_of(lambda: signals.check(intdft.recover(samples).signal, signal), 20)


def growth() -> Iterator[Row]:
    """Yield pairs of planned cases, the second with ten times the entries."""
    for shape in (320, 320), (1024, 1000), (65536,), (655360,):
        signal = signals.photograph(shape) if len(shape) == 2 else signals.noise(shape)
        yield _first_call(" x ".join(map(str, shape)), signal, signals.planned_samples(signal))


def random_shapes() -> Iterator[Row]:
    """Yield the median and the three slowest of seeded random shapes, with nothing cached."""
    rng, rows = np.random.default_rng(0), []
    for shape in (
        np.exp2(rng.uniform(6, math.log2(_LARGEST_SIDE), (_SHAPES, 2))).astype(int).tolist()
    ):
        image = signals.photograph(tuple(shape))
        samples = signals.planned_samples(image)
        intdft.clear_cache()
        start = time.perf_counter()
        signals.check(intdft.recover(samples).signal, image)
        rows.append(_timed(f"{shape[0]} x {shape[1]}", image, samples, time.perf_counter() - start))
    rows.sort(key=lambda row: float(row[3]))
    yield [f"median: {rows[_SHAPES // 2][0]}", *rows[_SHAPES // 2][1:]]
    yield from rows[-3:]


def cores(photo: Path | None) -> Iterator[Row]:
    """Yield workers, seconds and gain, for a mask with other samples in each class."""
    image = signals.photograph((210, 210), photo)
    samples = signals.scattered_samples(image, 8)
    times = {n: first_recovery(image, samples, _REPEATS, workers=n).seconds for n in (1, 2)}
    for count, seconds in times.items():
        yield [str(count), f"{seconds:.2f}", f"{times[1] / seconds:.2f}"]


def main() -> None:
    """Print the tables in Markdown."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["headline", "growth", "shapes", "cores"])
    signals.add_image_options(parser)
    options = parser.parse_args()
    tables = {
        "headline": (headline(options.photo, options.qr), HEADER),
        "growth": (growth(), HEADER),
        "shapes": (random_shapes(), HEADER[:-1]),
        "cores": (cores(options.photo), ["workers", "seconds", "gain"]),
    }
    for name, (rows, header) in tables.items():
        if options.only in (None, name):
            print(tabulate(rows, header, "github", disable_numparse=True), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
