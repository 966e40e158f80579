"""Figure 4: the distribution of the full guess's error."""

import numpy as np
from matplotlib.figure import Figure

from benches.paper import drawing
from benches.paper.run import Data, Run
from benches.paper.thresholds import lowest_units
from intdft import theory

N = 60
CASES = ((60, 0.5, 1), (1000, 0.2, 4), (10, 0.6, 2))


def measure(run: Run) -> Data:
    results = []
    for trials, p, per_class in run.track(CASES):
        sampled = lowest_units(N, per_class)
        signals = run.rng.binomial(trials, p, (run.pick(10_000, 200), N))
        errors = np.sort(
            [theory.Geometry.of(x, sampled, guess="full").guess_error for x in signals]
        )
        model = theory.GuessError(N, per_class, trials=trials, p=p, guess="full")
        heights, edges = np.histogram(errors, 40, density=True)
        shares = (np.arange(len(errors)) + 0.5) / len(errors)
        results.append(
            {
                "case": f"L = {trials}, p = {p}, J = {per_class}",
                "heights": heights.tolist(),
                "edges": edges.tolist(),
                "density": model.pdf(edges).tolist(),
                "means": [errors.mean(), model.mean],
                "distance": np.abs(model.cdf(errors) - shares).max(),
            }
        )
    return results


def draw(data: Data) -> Figure:
    figure, grid = drawing.panels(1, 3)
    for axes, result in zip(grid, data, strict=True):
        axes.stairs(result["heights"], result["edges"], fill=True, alpha=0.5, label="simulated")
        axes.plot(result["edges"], result["density"], label="model")
        axes.set(title=result["case"], xlabel="K")
    grid[0].set_ylabel("density")
    grid[0].legend(fontsize="small")
    return figure


def report(data: Data) -> str:
    rows = [[r["case"], *r["means"], f"{r['distance']:.3f}"] for r in data]
    return drawing.table(["case", "mean K", "model", "largest gap between the CDFs"], rows)
