"""Hold the bound on an FFT's error against exact transforms, and report the closest approach.

Run as ``python -m benches.fft_errors``. It exits with status 1 if a bound is exceeded.
"""

import argparse
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import scipy.fft
from numpy.typing import NDArray
from tabulate import tabulate
from tqdm import tqdm

from intdft._core.fft_error import drift, log2_fft_error, prime_factors

Transform = Callable[[NDArray], NDArray]
Worst = dict[tuple[str, str, str], tuple[float, int, str]]


def signals(length: int, bits: int) -> dict[str, NDArray[np.float64]]:
    """Return integer signals that the type holds exactly."""
    rng, times = np.random.default_rng(length), np.arange(length)
    top = 2 ** (bits - 4)
    levels = rng.integers(top // 64, top, 3)
    phase = 2 * np.pi * times / length
    found = {f"constant {level}": np.full(length, level) for level in levels}
    found |= {
        "large mean": levels[0] + rng.integers(0, 4, length),
        "tone": levels[1] * np.sin(rng.integers(length) * phase + 1),
        "tone between bins": levels[1] * np.sin(rng.uniform(0, length / 2) * phase),
        "ramp": times * (top // length),
        "impulse": levels[2] * (times == rng.integers(length)),
        "noise": rng.integers(-top, top, length),
    }
    return {name: np.rint(signal).astype(np.float64) for name, signal in found.items()}


def transforms(*, fftw: bool) -> Iterator[tuple[str, Transform]]:
    """Yield each library's transforms of real and of complex input."""
    libraries = {"numpy.fft": np.fft, "scipy.fft": scipy.fft}
    if fftw:
        import pyfftw.interfaces.scipy_fft

        libraries["FFTW"] = pyfftw.interfaces.scipy_fft
    for name, library in libraries.items():
        yield f"{name}, real", library.rfft
        yield f"{name}, complex", lambda rows, library=library: library.fft(rows * (1 + 0j))


def approaches(length: int, *, fftw: bool = True) -> Worst:
    """Return each transform's largest error, as a share of the worst case and of the usual one."""
    worst: Worst = {}
    for kind in np.float32, np.float64:
        bits = np.finfo(kind).nmant + 1
        names, rows = zip(*signals(length, bits).items(), strict=True)
        exact = scipy.fft.fft(np.array(rows, np.longdouble))  # 11 bits finer than a double
        norms = np.linalg.norm(exact, axis=1) + 1e-30
        for name, transform in transforms(fftw=fftw):
            found = transform(np.array(rows, kind))
            errors = np.zeros(exact.shape)
            errors[:, : found.shape[1]] = np.abs(found - exact[:, : found.shape[1]])
            # Either of two conjugate values may stand for both.
            errors = np.maximum(errors, errors[:, -np.arange(length)]) / norms[:, None]
            shares = {
                "bound": np.linalg.norm(errors, axis=1) / 2 ** log2_fft_error((length,), bits),
                "drift": errors.max(axis=1) * 2.0**bits / drift((length,)),
            }
            for what, share in shares.items():
                worst[name, kind.__name__, what] = float(share.max()), length, names[share.argmax()]
    return worst


def main() -> None:
    """Print the closest approaches."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--every", type=int, default=2000, help="take all lengths up to this")
    parser.add_argument(
        "--rough", type=int, default=20_000, help="then those with a prime over 100"
    )
    parser.add_argument("--workers", type=int, default=2)
    options = parser.parse_args()
    if np.finfo(np.longdouble).nmant < 60:
        sys.exit("The exact transforms need a long double that is wider than a double.")
    rough = [n for n in range(options.every + 1, options.rough + 1) if prime_factors(n)[-1] > 100]
    lengths, worst = [*range(1, options.every + 1), *rough], {}
    with ProcessPoolExecutor(options.workers) as pool:
        for found in tqdm(
            pool.map(approaches, lengths, chunksize=20), total=len(lengths), disable=None
        ):
            worst = {key: max(value, worst.get(key, value)) for key, value in found.items()}
    rows = [[*key, f"{share:.3f}", *where] for key, (share, *where) in sorted(worst.items())]
    print(f"{len(lengths)} lengths")
    print(tabulate(rows, ["transform", "type", "of the", "share", "length", "signal"], "github"))
    sys.exit(1 if max(share for share, _, _ in worst.values()) >= 1 else 0)


if __name__ == "__main__":
    main()
