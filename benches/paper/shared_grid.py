"""A check of the method: one grid of weights for all signals, against one for each."""

import numpy as np
from scipy.stats import ks_2samp

from benches.paper import drawing
from benches.paper.run import Data, Run
from benches.paper.table2 import printed_rows
from benches.paper.thresholds import thresholds

ROWS = ((15, 1), (21, 1), (21, 2), (30, 1), (35, 1), (42, 1), (42, 3))  # N and J


def measure(run: Run) -> Data:
    trials, results = {int(row["N"]): int(row["L"]) for row in printed_rows()}, []
    for n, per_class in run.track(ROWS[: run.pick(None, 1)]):
        signals = run.signals(n, trials[n])
        found = [
            thresholds(signals, per_class, rigid_folds=True, shifts=shifts)["measured"]
            for shifts in (0, run.rng.random(len(signals)))
        ]
        results.append([n, per_class, *found])
    return results


def report(data: Data) -> str:
    rows = [
        [
            n,
            per_class,
            *np.percentile([shared, separate], (50, 90), axis=1).flat,
            ks_2samp(shared, separate).pvalue,
        ]
        for n, per_class, shared, separate in data
    ]
    header = ["N", "J", "median, one grid", "own grids", "90%, one grid", "own grids", "KS p-value"]
    return drawing.table(header, rows)
