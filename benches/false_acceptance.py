"""Count wrong answers near the threshold of each step.

Run as ``python -m benches.false_acceptance``. It exits with status 1 if one is silently wrong.
"""

import argparse
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

from tabulate import tabulate
from tqdm import tqdm

import intdft
from benches import near_threshold, near_threshold_blurs, near_threshold_filters
from intdft._deblur import causes, slips
from intdft._steps.classes import diagnosis

KINDS = {
    "classes": near_threshold.every_class,
    "masks": near_threshold.any_mask,
    "units": near_threshold.by_units,
    "proposals": near_threshold.by_proposals,
    "guesses": near_threshold.by_guesses,
    "filters": near_threshold_filters.trial,
    "blurs": near_threshold_blurs.trial,
    "singles": near_threshold_blurs.summed_in_singles,
    "tiny": near_threshold_blurs.few_values_in_singles,
    "patterns": near_threshold_blurs.patterned_in_singles,
    "high-pass": near_threshold_blurs.high_pass_in_singles,
}
TRIALS = {
    "classes": 60_000,
    "masks": 50_000,
    "units": 10_000,
    "proposals": 10_000,
    "guesses": 30_000,
    "filters": 40_000,
    "blurs": 200_000,
    "singles": 20_000,
    "tiny": 20_000,
    "patterns": 5_000,
    "high-pass": 5_000,
}
OUTCOMES = ("right", "refused", "wrong, with a warning", "wrong")
_CHUNK = 100


def _skip_explanations() -> None:
    """Explaining a refusal takes longer than the attempt, and cannot turn it into an answer."""
    diagnosis.diagnose = lambda _: intdft.RecoveryError("")
    causes.explain = lambda *_: ("insufficient", "")
    slips.warning = lambda *_: None  # so that no wrong answer is excused by a warning


def main() -> None:
    """Run the trials, and print the outcomes by kind and by family."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=KINDS, action="append")
    parser.add_argument("--trials", type=int, help="of each kind (default: 450,000 in all)")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--workers", type=int, default=2)
    options = parser.parse_args()
    kinds, families = options.only or list(KINDS), set()
    counts: Counter[tuple[str, str]] = Counter()
    with ProcessPoolExecutor(options.workers, initializer=_skip_explanations) as pool:
        for kind in kinds:
            seeds = range(options.first_seed, options.first_seed + (options.trials or TRIALS[kind]))
            results = pool.map(KINDS[kind], seeds, chunksize=_CHUNK)
            for family, _, outcome in tqdm(results, kind, len(seeds), disable=None):
                counts.update([(kind, outcome), (family, outcome), ("all", outcome)])
                families.add(family)
    rows = [*kinds, *sorted(families), "all"]
    table = [[row, *(counts[row, outcome] for outcome in OUTCOMES)] for row in rows]
    print(tabulate(table, ["calls", *OUTCOMES], "github"))
    sys.exit(1 if counts["all", "wrong"] else 0)


if __name__ == "__main__":
    main()
