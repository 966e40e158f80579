"""Measure the speed targets, the awkward shapes and the gain from a second core.

Run as ``python -m benches.speed``. Each figure is a ratio within one run, its answer checked.
"""

import argparse
import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from tabulate import tabulate

import intdft
from benches import signals
from benches.signals import Signal
from benches.timing import best_of, first_call, first_recovery, inverse_fft_seconds
from intdft import embedding, reference

Row = list[str]
REPEATS = 3
_SUBPROBLEMS_TIMED = 3  # of each order


def one_lll_per_subproblem(code: Signal) -> float:
    """Estimate the seconds that the paper's method takes on the minimal set, from a sample."""
    by_order = defaultdict(list)
    for record in intdft.recover(signals.minimal_samples(code, 133)).classes:
        by_order[record.order].append(record.frequency)
    total = 0.0
    for frequencies in by_order.values():
        picks = np.random.default_rng(0).permutation(frequencies)[:_SUBPROBLEMS_TIMED]
        projections = [np.array(reference.project(code, k.tolist()), np.int64) for k in picks]
        total += len(frequencies) * np.mean([_one_lll(y) for y in projections if len(y) > 3] or [0])
    return total


def _one_lll(projection: Signal) -> float:
    subproblem, outcomes = embedding.Subproblem.of(projection, precision=133), []
    seconds = best_of(lambda: outcomes.append(embedding.solve(subproblem)), 1)
    signals.check(outcomes[0].signal, projection)
    return seconds


def targets(code: Signal, photo: Signal) -> Iterator[Row]:
    """Yield case, seconds, the measured ratio and its target."""
    ours = first_recovery(code, signals.minimal_samples(code, 133), REPEATS).seconds
    theirs = one_lll_per_subproblem(code)
    ratio = f"{theirs / ours:.0f} times faster than {theirs:.0f} s"
    yield ["QR code, minimal set, first call", f"{ours:.3f}", ratio, "2000 times"]

    unit = inverse_fft_seconds(photo.shape)
    minimal = first_recovery(photo, signals.minimal_samples(photo, 350), REPEATS).seconds
    yield _in_units("210 x 210, minimal set, first call", minimal, unit, "500 F")
    samples = signals.fft_samples(photo, signals.per_class(photo.shape, 8))
    seconds = best_of(lambda: signals.check(intdft.recover(samples).signal, photo), 20)
    yield _in_units("210 x 210, 8 doubles per class, cached", seconds, unit, "25 F")

    for side in (512, 1024):
        large = signals.photograph((side, side))
        samples = signals.planned_samples(large)
        timing = first_recovery(large, samples, REPEATS)
        name = f"{side} x {side}, `plan` ({len(samples) / large.size:.1%}), first call"
        yield _in_units(name, timing.seconds, inverse_fft_seconds(large.shape), "200 F")
        yield [
            "its peak memory",
            "",
            f"{timing.memory / 16 / large.size:.1f} spectra",
            "20 spectra",
        ]
    planning = first_call(intdft.plan, large.shape, bounds=(0, 255))[0].seconds
    yield [
        "its `plan`",
        f"{planning:.3f}",
        f"{planning / timing.seconds:.2f} recoveries",
        "below 1",
    ]

    square = signals.photograph((256, 256))
    seconds = first_recovery(square, signals.minimal_samples(square, 1100), REPEATS).seconds
    name = "256 x 256, minimal set, first call"
    yield _in_units(name, seconds, inverse_fft_seconds(square.shape), "10,000 F")
    seconds = first_call(signals.minimal_samples, photo, 350)[0].seconds
    name = "`sample`, 210 x 210, 350 bits"
    yield [name, f"{seconds:.3f}", f"{seconds / minimal:.2f} recoveries", "below 1"]


def _in_units(case: str, seconds: float, unit: float, target: str) -> Row:
    return [case, f"{seconds:.3f}", f"{seconds / unit:.0f} F", target]


def shapes() -> Iterator[Row]:
    """Yield case, share of coefficients, seconds, F and megabytes, for first calls."""
    sizes = [(211, 211), (251, 251), (480, 640), (320, 320), (1024, 1000)]
    cases = [signals.photograph(shape) for shape in sizes]
    cases += [signals.noise(shape) for shape in [(64, 64, 64), (4096,), (65536,), (655360,)]]
    for signal in cases:
        yield _first_call(
            " x ".join(map(str, signal.shape)), signal, signals.planned_samples(signal)
        )
    batch, mask = signals.noise((1000, 30)), intdft.plan(30, bounds=(0, 255)).mask
    yield _first_call(
        "1000 signals of 30", batch, intdft.Samples.from_spectrum(np.fft.fft(batch), mask)
    )
    photo = signals.photograph((105, 105))
    yield _first_call("105 x 105, random mask", photo, signals.scattered_samples(photo, 8))


def _first_call(case: str, signal: Signal, samples: intdft.Samples) -> Row:
    seconds, memory = first_recovery(signal, samples, 1)
    share, unit = len(samples) / math.prod(samples.shape), inverse_fft_seconds(signal.shape)
    return [case, f"{share:.1%}", f"{seconds:.2f}", f"{seconds / unit:.0f}", f"{memory / 1e6:.0f}"]


def cores(photo: Signal) -> Iterator[Row]:
    """Yield workers, seconds and gain, for a mask that gives each class its own lattice."""
    samples = signals.scattered_samples(photo, 8)
    times = {count: first_recovery(photo, samples, 1, workers=count).seconds for count in (1, 2)}
    for count, seconds in times.items():
        yield [str(count), f"{seconds:.1f}", f"{times[1] / seconds:.2f}"]


def main() -> None:
    """Print the tables in Markdown."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["targets", "shapes", "cores"])
    signals.add_image_options(parser)
    options = parser.parse_args()
    code, photo = signals.qr_code(22, options.qr), signals.photograph((210, 210), options.photo)
    tables = {
        "targets": (targets(code, photo), ["case", "seconds", "measured", "target"]),
        "shapes": (shapes(), ["case", "coefficients", "seconds", "F", "peak MB"]),
        "cores": (cores(photo), ["workers", "seconds", "gain"]),
    }
    for name, (rows, header) in tables.items():
        if options.only in (None, name):
            print(tabulate(rows, header, "github", disable_numparse=True), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
