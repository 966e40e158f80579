"""Check that evidence means what it says, at thresholds low enough to see errors.

Run as ``python -m benches.calibration``. The decoder's best candidates are kept however weak, for
signals around and beyond what their samples can carry. If the evidence is honest, no more than
about ``2**-b`` of all targets end in a wrong candidate that fits and has ``b`` bits or more.
"""

import argparse
import math
import sys

import numpy as np
from numpy.typing import NDArray
from tabulate import tabulate
from tqdm import tqdm

import intdft
from benches.signals import FAMILIES, Signal
from intdft._arithmetic.integers import primes_of, totient
from intdft._lattice.closest_vector import Effort, decode
from intdft._lattice.targets import Terms
from intdft._steps.classes.error_levels import GradedState
from intdft._steps.classes.relabelling import relabelling_for
from intdft._steps.knowledge import Knowledge

# A prime-power length, the sampled units, and the power of 1 - zeta that congruences would add.
# The units of the last two repeat one another on a comb.
CASES = [
    (7, (1,), 0),
    (11, (1,), 0),
    (13, (1, 2), 0),
    (29, (1, 2), 0),
    (11, (1,), 4),
    (17, (1, 2), 9),
    (25, (1, 4, 6), 0),
    (27, (1, 8), 0),
]
THRESHOLDS = (0, 2, 4, 6, 8, 10, 12, 14, 16)
_BATCH = 1000
_BITS = 24


def wrong_evidence(
    rng: np.random.Generator, family: str, case: tuple[int, tuple[int, ...], int], stated: bool
) -> NDArray[np.float64]:
    """Return, for one batch, the evidence of each wrong candidate that fits its samples."""
    length, pattern, exponent = case
    (prime,), rank = primes_of(length), totient(length)
    capacity = (2 * len(pattern) * _BITS + (exponent + 0.5) * math.log2(prime)) / rank - 2
    amplitudes = np.exp2(capacity + rng.uniform(-1, 2, _BATCH))
    signals = np.array([FAMILIES[family](rng, (length,), size) for size in amplitudes])
    frequencies = np.array([*pattern, *intdft.minimal_frequencies(length)[:-1, 0]])
    if stated:
        samples = intdft.sample(signals, intdft.Plan(length, frequencies, _BITS))
    else:
        values = np.fft.fft(signals)[:, frequencies].astype(np.complex64)
        samples = intdft.Samples(length, frequencies, values)
    graded = GradedState(Knowledge(samples, None, 20)).graded.map(
        lambda field: field[:, : len(pattern)]
    )

    mapping = relabelling_for(length, pattern)
    assert mapping is not None
    starts, exponents = (
        _scrambled(rng, signals, prime, exponent),
        ((prime, length // prime + exponent),),
    )
    graded = graded.map(lambda field: field.take(mapping.split.columns.ravel(), axis=1))
    targets = mapping.to_targets(starts, graded, exponents, Terms(math.inf, -math.inf, 20, 40))
    found = mapping.from_targets(starts, targets, decode(targets, Effort.FULL))
    return np.minimum(found.evidence, found.structural)[
        (found.points != signals).any(axis=1) & (found.fit_evidence > -np.inf)
    ]


def _scrambled(rng: np.random.Generator, signals: Signal, prime: int, exponent: int) -> Signal:
    """Move each signal far away within its coset, so that the start gives nothing away."""
    moves = rng.integers(-(10**6), 10**6, signals.shape)
    for shift in [signals.shape[1] // prime] + [1] * exponent:
        moves = moves - np.roll(moves, shift, axis=1)
    return signals + moves


def main() -> None:
    """Print the wrong candidates at or above each threshold, beside the number allowed."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--batches", type=int, default=2, help="per family, case and error model")
    rng, batches = np.random.default_rng(0), parser.parse_args().batches
    runs = [(case, stated) for case in CASES for stated in (False, True)] * batches
    allowed = len(runs) * _BATCH * np.exp2(-np.array(THRESHOLDS, float))
    table, honest = [["allowed", *allowed.round(1)]], True
    for family in tqdm(FAMILIES, disable=None):
        evidence = np.concatenate([wrong_evidence(rng, family, *run) for run in runs])
        counts = (evidence[:, None] >= THRESHOLDS).sum(axis=0)
        honest &= bool((counts <= allowed + 3 * np.sqrt(allowed)).all())
        table.append([family, *counts])
    print(f"Wrong candidates among {len(runs) * _BATCH} targets of each family:\n")
    print(tabulate(table, ["bits at least", *map(str, THRESHOLDS)], "github"))
    sys.exit(0 if honest else 1)


if __name__ == "__main__":
    main()
