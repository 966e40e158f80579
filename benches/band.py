"""Band plans: their shares, the time and memory of a recovery, and calls near the threshold."""

import argparse
import collections
import math
import time
import tracemalloc
from collections.abc import Callable

import numpy as np

import intdft
from benches import signals
from benches.steps import alone

BYTES = (0, 255)
SHAPES = [(303, 384), (427, 640), (1009, 1009), (16, 64, 256), (2048, 2048)]
LARGE_SHAPES = [(1_000_003,), (4096, 4096)]
SMALL_SHAPES = [(128,), (131,), (210,), (256,), (360,), (3, 63), (4, 90), (60, 5), (2, 3, 48)]


def seconds_of(function: Callable[[], object]) -> float:
    """Return the processor time of one call."""
    start = time.process_time()
    function()
    return time.process_time() - start


def print_speed(shape: signals.Shape) -> None:
    """Print a shape's share, its F on first and later calls, and its peak memory in spectra."""
    signal = np.random.default_rng(0).integers(0, 256, shape)
    plan, spectrum = intdft.band_plan(shape, bounds=BYTES), np.fft.fftn(signal)
    samples = intdft.Samples.from_spectrum(spectrum, plan.mask)
    unit = min(seconds_of(lambda: np.fft.ifftn(spectrum)) for _ in range(3))
    for bounds in BYTES, None:

        def call(bounds: tuple[int, int] | None = bounds) -> intdft.Recovery:
            return intdft.recover(samples, bounds=bounds)

        intdft.clear_cache()
        first, later = seconds_of(call), min(seconds_of(call) for _ in range(2))
        intdft.clear_cache()
        tracemalloc.start()
        result = call()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        signals.check(result.signal, signal)
        print(
            f"{shape!s:14} {len(plan) / signal.size:5.1%}  first {first / unit:5.1f} F  later "
            f"{later / unit:4.1f} F  {peak / spectrum.nbytes:4.1f} spectra  "
            f"{'proved' if result.proved else f'{result.evidence:.0f} bits'}, {bounds=}",
            flush=True,
        )


def print_shares(lengths: range) -> None:
    """Print the shares of 8-bit signals of these lengths. More axes only lower them."""
    shares = {n: len(intdft.band_plan(n, bounds=BYTES)) / n for n in lengths}
    worst = max(shares, key=shares.__getitem__)
    print(
        f"lengths {lengths[0]} to {lengths[-1]}: median {np.median(list(shares.values())):.1%}, "
        f"greatest {shares[worst]:.1%} at {worst}"
    )


def near_threshold(calls: int, seed: int = 0) -> collections.Counter[str]:
    """Count the band step's answers when the band is a little narrow or the range a little wide."""
    counts = collections.Counter({"right": 0, "refused": 0, "wrong": 0})
    families = list(signals.FAMILIES.values())
    for call in range(calls):
        rng = np.random.default_rng([seed, call])
        shape = SMALL_SHAPES[rng.integers(len(SMALL_SHAPES))]
        top, kind = [(255, np.complex128), (1, np.complex128), (15, np.complex64)][call % 3]
        precision = "double" if kind is np.complex128 else "single"
        plan = intdft.band_plan(shape, bounds=(0, top), precision=precision)
        axis = int(np.argmax(shape))
        columns = plan.frequencies[:, axis]
        width = np.setdiff1d(np.arange(shape[axis]), columns)[0]
        kept = (columns < width - rng.integers(3)) | (columns >= width)
        signal = families[rng.integers(len(families))](rng, shape, top * 2 ** rng.uniform(-2, 8))
        samples = signals.fft_samples(signal, plan.frequencies[kept], kind)
        bounds = [None, (int(signal.min()), int(signal.max())), (0, top)][rng.integers(3)]
        if (found := alone("band", samples, bounds).signals) is None:
            counts["refused"] += 1
        else:
            counts["right" if np.array_equal(found[0], signal) else "wrong"] += 1
    return counts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=["speed", "large", "shares", "threshold"])
    parser.add_argument("--calls", type=int, default=3000, help="near the threshold")
    options = parser.parse_args()
    for part, shapes in ("speed", SHAPES), ("large", LARGE_SHAPES):
        for shape in sorted(shapes, key=math.prod) if options.part in (None, part) else ():
            print_speed(shape)
    if options.part in (None, "shares"):
        print_shares(range(256, 1300))
    if options.part in (None, "threshold"):
        print(dict(near_threshold(options.calls)))


if __name__ == "__main__":
    main()
