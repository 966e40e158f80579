"""What `deblur` undoes and how fast, beside a plain solve and rounding on the same input.

Run as ``python -m benches.blur``. A wrong answer fails the benchmark.
"""

import argparse
import bisect
import functools
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import scipy.linalg
import scipy.ndimage
import scipy.signal
import scipy.sparse
import scipy.sparse.linalg
import skimage.data
from numpy.typing import NDArray
from tabulate import tabulate

import intdft
from benches import signals, timing
from benches.signals import Signal

_SIGMAS = np.arange(0.6, 1.87, 0.02).tolist()
_ITERATIONS = 500  # of LSMR, where no direct solve is at hand


class Case(NamedTuple):
    signal: Signal
    image: NDArray
    kernel: NDArray[np.float64]
    mode: str


def gaussian(sigma: float, ndim: int = 2) -> NDArray[np.float64]:
    """Return the kernel of `scipy.ndimage.gaussian_filter`."""
    radius = int(4 * sigma + 0.5)
    taps = scipy.ndimage.gaussian_filter1d(np.eye(2 * radius + 1)[radius], sigma, mode="constant")
    return functools.reduce(np.multiply.outer, [taps] * ndim)


def blurred(signal: Signal, sigma: float, scale: int | None, mode: str) -> tuple[NDArray, NDArray]:
    """Return the image and its kernel: SciPy's in singles, or scaled and rounded to integers."""
    kernel = gaussian(sigma, signal.ndim)
    if scale is None:
        return scipy.ndimage.gaussian_filter(signal.astype(np.float32), sigma, mode=mode), kernel
    image = scipy.ndimage.gaussian_filter(signal.astype(np.float64), sigma, mode=mode)
    return np.rint(image * scale).astype(np.int64), kernel * scale


def _gaussian_case(signal: Signal, sigma: float, scale: int | None, mode: str = "nearest") -> Case:
    return Case(signal, *blurred(signal, sigma, scale, mode), mode)


def _sound(taps: NDArray[np.float64], mode: str, length: int = 10**6) -> Case:
    times, noise = np.arange(length), np.random.default_rng(0).normal(0, 800, length)
    sound = np.rint(24000 * np.sin(times / 30) * np.sin(times / 5000) + noise).astype(np.int64)
    image = np.convolve(sound, taps, "full" if mode == "full" else "same")
    return Case(sound, image.astype(np.float32), taps, mode)


def _inseparable(side: int, kernel: NDArray[np.float64], mode: str) -> Case:
    photo, kernel = signals.photograph((side, side)), kernel / kernel.sum()
    image = scipy.signal.convolve2d(photo, kernel, "full" if mode == "full" else "same")
    return Case(photo, image, kernel, mode)


_DISC = 1.0 * (np.hypot(*np.indices((7, 7)) - 3) <= 3)
_STREAKS = {"constant": np.diag([1.0, 2, 3, 5, 3, 2, 1]), "full": np.identity(7)}
CASES: dict[str, Callable[[], Case]] = {
    "303 x 384, float32, sigma 1.4": lambda: _gaussian_case(
        signals.photograph((303, 384)), 1.4, None
    ),
    "303 x 384, 16 bits, sigma 1.0": lambda: _gaussian_case(
        signals.photograph((303, 384)), 1.0, 257
    ),
    "QR code, 8 bits, sigma 1.0": lambda: _gaussian_case(signals.qr_code(10), 1.0, 255),
    "1024 x 1024, float32, sigma 1.4": lambda: _gaussian_case(
        signals.photograph((1024, 1024)), 1.4, None
    ),
    "sound, low-pass, full": lambda: _sound(scipy.signal.firwin(101, 0.4), "full"),
    "sound, pre-emphasis": lambda: _sound(np.array([0, 1, -0.97]), "constant"),
    **{
        f"{side} x {side}, {name}, {mode}": functools.partial(_inseparable, side, kernel, mode)
        for side in (128, 512)
        for mode in ("constant", "full")
        for name, kernel in (("disc", _DISC), ("streak", _STREAKS[mode]))
    },
}


def deblurred(case: Case) -> intdft.Recovery:
    """Return the checked answer."""
    result = intdft.deblur(case.image, case.kernel, mode=case.mode)
    signals.check(result.signal, case.signal)
    return result


def plain_solve(case: Case) -> NDArray[np.float64]:
    """Return the rounded solution of the linear system, by the usual method for its kind."""
    signal, image, kernel, mode = case.signal, case.image.astype(np.float64), case.kernel, case.mode
    if mode == "full":  # at a length where the transform misses the kernel's zeros
        lengths, axes = (
            [n + 1 + n % 2 + 2 * i for i, n in enumerate(image.shape)],
            range(image.ndim),
        )
        quotient = np.fft.rfftn(image, lengths, axes) / np.fft.rfftn(kernel, lengths, axes)
        return np.rint(np.fft.irfftn(quotient, lengths, axes)[tuple(map(slice, signal.shape))])
    if kernel.ndim == 1:
        return np.rint(scipy.signal.lfilter([1], np.trim_zeros(kernel), image))
    if np.linalg.matrix_rank(kernel) == 1:
        for length in signal.shape:
            taps = kernel.sum(axis=0) / np.sqrt(kernel.sum())
            matrix = scipy.ndimage.convolve1d(np.identity(length), taps, axis=0, mode=mode)
            image = scipy.linalg.solve(matrix, image).T
        return np.rint(image)
    shifts = [[scipy.sparse.eye(n, k=3 - i) for i in range(7)] for n in signal.shape]
    terms = (
        kernel[i, j] * scipy.sparse.kron(shifts[0][i], shifts[1][j]) for i, j in np.argwhere(kernel)
    )
    matrix = sum(terms).tocsc()
    if matrix.nnz <= 2**21:
        return np.rint(scipy.sparse.linalg.spsolve(matrix, image.ravel())).reshape(signal.shape)
    found = scipy.sparse.linalg.lsmr(
        matrix.tocsr(), image.ravel(), atol=0, btol=0, maxiter=_ITERATIONS
    )
    return np.rint(found[0]).reshape(signal.shape)


def _verdict(case: Case) -> str:
    result = deblurred(case)
    return "proved" if result.proved else f"{result.evidence:.0f} bits"


def _timed(name: str, case: Case) -> list[str]:
    (seconds, memory), verdict = timing.first_call(_verdict, case)
    start = time.perf_counter()
    wrong = np.mean(plain_solve(case) != case.signal)
    plain = f"{time.perf_counter() - start:.2f} s, {wrong:.1%} wrong"
    units = seconds / timing.inverse_fft_seconds(case.signal.shape)
    return [name, verdict, f"{seconds:.2f}", f"{units:.0f}", f"{memory / 2**20:.0f}", plain]


def times() -> Iterator[list[str]]:
    """Yield a row for each case's first call."""
    return (_timed(name, make()) for name, make in CASES.items())


def growth() -> Iterator[list[str]]:
    """Yield pairs of cases, the second with ten times the entries."""
    for side in 1024, 3238:
        yield _timed(
            f"{side} x {side}", _gaussian_case(signals.photograph((side, side)), 1.4, None)
        )
    for length in 10**6, 10**7:
        yield _timed(f"{length:,} samples", _sound(scipy.signal.firwin(101, 0.4), "full", length))


def reach() -> Iterator[list[str]]:
    """Yield the greatest sigma at which each method works, by bisection."""

    def greatest(holds: Callable[[Case], bool], *case: object) -> str:
        def fails(sigma: float) -> bool:
            return not holds(_gaussian_case(case[0], sigma, *case[1:]))

        return f"{_SIGMAS[bisect.bisect_left(_SIGMAS, True, 1, key=fails) - 1]:.2f}"

    def result(case: Case) -> intdft.Recovery | None:
        try:
            return deblurred(case)
        except intdft.RecoveryError:
            return None

    tests = [
        lambda case: bool((plain_solve(case) == case.signal).all()),
        lambda case: getattr(result(case), "proved", False),
        lambda case: result(case) is not None,
    ]
    photo, code = skimage.data.camera().astype(np.int64), signals.qr_code(10)
    for name, signal, scale in [
        ("photograph, float32", photo, None),
        ("photograph, 16 bits", photo, 257),
        ("QR code, 8 bits", code, 255),
        ("QR code, 16 bits", code, 65535),
    ]:
        for mode in "nearest", "constant", "reflect":
            yield [name, mode, *(greatest(holds, signal, scale, mode) for holds in tests)]


def main() -> None:
    """Print the tables in Markdown."""
    header = ["case", "verdict", "seconds", "F", "MB", "plain solve"]
    tables = {
        "times": (times, header),
        "growth": (growth, header),
        "reach": (reach, ["image", "mode", "plain solve", "proved", "exact"]),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=tables)
    only = parser.parse_args().only
    for name, (rows, header) in tables.items():
        if only in (None, name):
            print(tabulate(rows(), header, "github", disable_numparse=True), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
