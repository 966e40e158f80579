"""Time a call in a process of its own, where nothing is cached yet."""

import multiprocessing
import re
import time
import timeit
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import intdft
from benches.signals import Shape, Signal, check


class Timing(NamedTuple):
    """Wall-clock seconds, and the peak of resident memory above the imports, in bytes."""

    seconds: float
    memory: float


_baseline = {"bytes": 0.0}


def first_call(function: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Timing, Any]:
    """Run the function once in a new process. The imports are not timed."""
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, spawn, initializer=_note_baseline) as pool:
        return pool.submit(_timed, function, arguments, options).result()


def first_recovery(signal: Signal, samples: intdft.Samples, repeats: int, **options: Any) -> Timing:
    """Return the median of some first calls of `intdft.recover`, each checked."""
    timings = []
    for _ in range(repeats):
        timing, found = first_call(_recovered, samples, **options)
        check(found, signal)
        timings.append(timing)
    return Timing(*np.median(timings, axis=0))


def best_of(function: Callable[[], object], repeats: int) -> float:
    """Return the least of some timings in this process."""
    return min(timeit.repeat(function, number=1, repeat=repeats))


def inverse_fft_seconds(shape: Shape) -> float:
    """Return the unit F: the best of twenty `numpy.fft.ifftn` of this shape."""
    spectrum = np.fft.fftn(np.random.default_rng(0).random(shape))
    return best_of(lambda: np.fft.ifftn(spectrum), 20)


def _recovered(samples: intdft.Samples, **options: Any) -> Signal:
    return intdft.recover(samples, **options).signal


def _note_baseline() -> None:
    _baseline["bytes"] = _memory("VmRSS")


def _timed(function: Callable[..., Any], arguments: Any, options: Any) -> tuple[Timing, Any]:
    start = time.perf_counter()
    result = function(*arguments, **options)
    return Timing(time.perf_counter() - start, _memory("VmHWM") - _baseline["bytes"]), result


def _memory(field: str) -> float:
    """Read Linux's account of this process; NaN elsewhere."""
    status = Path("/proc/self/status")
    found = re.search(rf"{field}:\s*(\d+) kB", status.read_text()) if status.exists() else None
    return 1024 * int(found[1]) if found else np.nan
