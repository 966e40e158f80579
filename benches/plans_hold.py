"""Plan, transform and recover the waveforms, and count the calls that do not come back exact.

Run as ``python -m benches.plans_hold``. It exits with status 1 if one is not, or is warned of.
"""

import argparse
import sys
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from tabulate import tabulate
from tqdm import tqdm

import intdft
from benches.waveforms import WAVES, Shape, bounds_of, measured, waveform, widest_plan

OUTCOMES = ("exact", "warned", "refused", "wrong")
_WIDTHS = (1, 2, 4, 8, 8, 12, 16, 16, 24, 32, 40, 53)
_CALLS_PER_PLAN = 4 * len(WAVES)


def _shape(rng: np.random.Generator) -> Shape:
    kind = rng.random()
    if kind < 0.55:
        return (int(rng.integers(1, 130)),)
    if kind < 0.75:
        return (int(2 ** rng.uniform(7, 14)),)
    return tuple(rng.integers(2, 40 if kind < 0.95 else 12, 2 if kind < 0.95 else 3).tolist())


def trials(seed: int) -> list[tuple[str, str]]:
    """Return the family and the outcome of each call on one random plan."""
    rng = np.random.default_rng(seed)
    shape, signed = _shape(rng), bool(rng.integers(2))
    precision = "single" if rng.random() < 0.4 else "double"
    width = int(rng.choice(_WIDTHS))
    if seed % 4 == 0:  # sound, at the lengths that people choose or at any
        usual = rng.choice([1000, 1024, 2048, 4096, 4410, 4800, 8000, 8192, 11025, 16000])
        shape = (int(usual if rng.integers(2) else rng.integers(200, 12000)),)
        width, signed, precision = 16, True, "double"
    plan, bits = widest_plan(shape, width, signed, precision)
    bounds, outcomes = bounds_of(bits, signed=signed), []
    for call in range(_CALLS_PER_PLAN):
        family, given = list(WAVES)[call % len(WAVES)], bounds if rng.integers(2) else None
        signal = waveform(family, rng, shape, bounds)
        outcome, detail = _outcome(
            signal, measured(signal, plan, real=bool(rng.integers(2))), given
        )
        if outcome != "exact":
            case = f"seed {seed}, call {call}: {family}, {plan}, {bits} bits, bounds={given}"
            print(f"{case}: {outcome}: {detail}", file=sys.stderr)
        outcomes.append((family, outcome))
    return outcomes


def _outcome(
    signal: np.ndarray, samples: intdft.Samples, bounds: tuple[int, int] | None
) -> tuple[str, object]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = intdft.recover(samples, bounds=bounds)
        except intdft.IntdftError as error:
            return "refused", error
    if not np.array_equal(result.signal, signal):
        return "wrong", result
    return ("warned", caught[0].message) if caught else ("exact", result)


def main() -> None:
    """Print the outcomes by family."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--calls", type=int, default=20_000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--workers", type=int, default=2)
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed - -options.calls // _CALLS_PER_PLAN)
    counts: Counter[tuple[str, str]] = Counter()
    with ProcessPoolExecutor(options.workers) as pool:
        for outcomes in tqdm(pool.map(trials, seeds), total=len(seeds), disable=None):
            counts.update(outcomes + [("all", outcome) for _, outcome in outcomes])
    table = [[row, *(counts[row, outcome] for outcome in OUTCOMES)] for row in [*WAVES, "all"]]
    print(tabulate(table, ["signals", *OUTCOMES], "github"))
    sys.exit(1 if any(counts["all", outcome] for outcome in OUTCOMES[1:]) else 0)


if __name__ == "__main__":
    main()
