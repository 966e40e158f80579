"""Compare `recover` with intvert 0.1.0, the paper's algorithms and integer programming.

Run as ``python -m benches.compare``. All get the same coefficients of a random binary signal, in
double precision, and each cell is one first call in a new process.
"""

import argparse
from functools import partial
from itertools import chain

import intvert
import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from tabulate import tabulate

import intdft
from benches import signals
from benches.signals import Signal
from benches.timing import first_call
from intdft import embedding

CASES = [((6, 6), 1), ((10, 10), 1), ((21, 21), 1), ((45, 45), 2)]  # shape, and samples per class
_MILP_SECONDS = 20


def by_recover(samples: intdft.Samples) -> Signal:
    return intdft.recover(samples).signal


def by_embedding(samples: intdft.Samples, algorithm: str) -> Signal:
    return embedding.recover(samples, algorithm=algorithm).signal


def by_milp(samples: intdft.Samples) -> Signal | None:
    """Solve one integer program, which unlike the others is told that the entries are binary."""
    cells = np.indices(samples.shape).reshape(len(samples.shape), -1)
    waves = np.exp(-2j * np.pi * (samples.frequencies / samples.shape) @ cells)
    values = np.concatenate([samples.values.real, samples.values.imag])
    fits = LinearConstraint(np.vstack([waves.real, waves.imag]), values - 1e-7, values + 1e-7)
    ones, options = np.ones(cells.shape[1]), {"time_limit": _MILP_SECONDS}
    found = milp(0 * ones, constraints=fits, integrality=ones, bounds=Bounds(0, 1), options=options)
    return None if found.x is None else np.rint(found.x).astype(np.int64).reshape(samples.shape)


def row(shape: tuple[int, int], count: int) -> list[str]:
    """Time every method on one case."""
    signal, known = signals.noise(shape, 2), intvert.select_coeffs_2D(*shape, count)
    frequencies = np.array([k for members in chain(*known.values()) for k in members])
    samples = signals.fft_samples(signal, frequencies)
    methods = [
        partial(by_recover, samples),
        partial(intvert.invert_2D, intvert.sample_2D(signal, known), known),
        partial(by_embedding, samples, "decimated"),
        partial(by_embedding, samples, "cyclotomic"),
        partial(by_milp, samples),
    ]
    cells, ours = [f"{shape[0]} x {shape[1]}, {count} per class"], None
    for method in methods:
        timing, found = first_call(_or_none, method)
        if found is None or not np.array_equal(found, signal):
            cells.append(f"{'no' if found is None else 'wrong'} answer in {timing.seconds:.2g} s")
        else:
            ours = ours or timing.seconds
            cells.append(f"{timing.seconds:.3f} s ({timing.seconds / ours:.0f} x)")
    return cells


def _or_none(method: partial[Signal | None]) -> Signal | None:
    try:
        return method()
    except (intdft.RecoveryError, intvert.InversionError):
        return None


def main() -> None:
    """Print the table in Markdown."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="the smallest case alone")
    rows = [row(*case) for case in CASES[: 1 if parser.parse_args().quick else None]]
    header = ["case", "`recover`", "intvert", "Algorithm 2", "Algorithm 1", "`scipy.optimize.milp`"]
    print(tabulate(rows, header, "github"))


if __name__ == "__main__":
    main()
