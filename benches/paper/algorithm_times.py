"""Table 1: the CPU time of a whole recovery at length 60, at the paper's three values of beta2."""

import time
from collections.abc import Callable
from itertools import product
from unittest import mock

import numpy as np

import intdft
from benches.paper import drawing
from benches.paper.algorithms import GUESSES
from benches.paper.run import Data, Run, Signals
from intdft import embedding
from intdft._lattice import fplll

WEIGHTS = (5.19e6, 3.54e7, 4.42e14)
# Levinson and Viviano's seconds for 100 signals, on their machine.
PAPER = {
    "naive": (4.50, 4.46, 9.37),
    "cyclotomic": (1.05, 1.07, 1.24),
    "decimated": (2.57, 2.74, 5.17),
}


def is_recovered(signal: Signals, samples: intdft.Samples, algorithm: str, beta2: float) -> bool:
    intdft.clear_cache()  # as in the paper, no signal gains from the reductions of another
    try:
        found = embedding.recover(
            samples, algorithm=algorithm, guess=GUESSES[algorithm], beta2=beta2
        )
    except intdft.RecoveryError:
        return False
    if not np.array_equal(found.signal, signal):
        raise AssertionError(f"The {algorithm} algorithm returned a wrong signal.")
    return True


def timed(function: Callable[..., Data], seconds: list[float]) -> Callable[..., Data]:
    def wrapper(*arguments: Data) -> Data:
        start = time.process_time()
        result = function(*arguments)
        seconds.append(time.process_time() - start)
        return result

    return wrapper


def measure(run: Run) -> Data:
    plan = intdft.Plan(60, intdft.minimal_frequencies(60), 256)
    cases = [(signal, intdft.sample(signal, plan)) for signal in run.signals(60, 60)]
    results: Data = {algorithm: [] for algorithm in PAPER}
    for algorithm, beta2 in run.track(product(PAPER, WEIGHTS)):
        start, reductions = time.process_time(), []
        with mock.patch.object(fplll, "lll_in_doubles", timed(fplll.lll_in_doubles, reductions)):
            share = np.mean([is_recovered(*case, algorithm, beta2) for case in cases])
        seconds = (time.process_time() - start) / len(cases)
        results[algorithm].append([seconds, sum(reductions) / len(cases), share])
    return results


def cell(seconds: float, reducing: float, share: float, printed: float) -> str:
    ours = f"{1000 * reducing:.0f} of {1000 * seconds:.0f} ms, {share:.0%}"
    return f"{ours} ({10 * printed:.0f} ms)"


def report(data: Data) -> str:
    rows = [
        [
            name,
            *(cell(*times, printed) for times, printed in zip(results, PAPER[name], strict=True)),
        ]
        for name, results in data.items()
    ]
    return drawing.table(["algorithm", *(f"beta2 = {beta2:.3g}" for beta2 in WEIGHTS)], rows)
