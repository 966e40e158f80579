"""Figure 12: a photograph and a QR code, from three sets of coefficients each.

The library's own decoder recovers all six, and the paper's Algorithm 2 the QR code's minimal set.
"""

import time
from collections.abc import Callable

import numpy as np
from matplotlib.figure import Figure

import intdft
from benches import signals
from benches.paper import drawing
from benches.paper.run import Data, Run, Signals
from intdft import embedding

# Levinson and Viviano's coefficients and seconds, for their boat and their QR code.
PAPER = {
    "photo": {"single": (8791, 984), "double": (5021, 5807), "minimal": (1260, 10939)},
    "QR code": {"single": (1006, 32), "double": (625, 108), "minimal": (315, 168)},
}


def recover_from(image: Signals, kind: str, recover: Callable[..., intdft.Recovery]) -> Data:
    bounds = (image.min(), image.max())
    if kind == "minimal":
        planner, plan = "minimal_plan", intdft.minimal_plan(image.shape, bounds=bounds)
    else:
        planner, plan = "fit_plan", intdft.fit_plan(image, precision=kind)
    samples = intdft.sample(image, plan)
    intdft.clear_cache()
    start = time.process_time()
    found = recover(samples).signal
    seconds = time.process_time() - start
    if not np.array_equal(found, image):
        raise AssertionError(f"The {kind} plan gave a wrong image.")
    return {
        "planner": planner,
        "count": len(plan),
        "bits": plan.precision,
        "seconds": seconds,
        "least_norm": samples.least_norm().round(2).tolist(),
        "recovered": found.tolist(),
    }


def measure(run: Run) -> Data:
    images = {
        "photo": signals.photograph((run.pick(210, 30),) * 2, run.photo),
        "QR code": signals.qr_code(run.pick(22, 1), run.qr),
    }
    sets = {
        name: {kind: recover_from(image, kind, intdft.recover) for kind in run.track(PAPER[name])}
        for name, image in images.items()
    }
    return {
        "sets": sets,
        "by_algorithm_2": recover_from(images["QR code"], "minimal", embedding.recover),
    }


def draw(data: Data) -> Figure:
    figure = Figure(figsize=(6.8, 3.9), layout="constrained")
    for row, (name, results) in zip(figure.subplots(2, 4), data["sets"].items(), strict=True):
        pictures = {f"{kind}: {r['count']}": r["least_norm"] for kind, r in results.items()}
        pictures["recovered"] = results["minimal"]["recovered"]
        for axes, (title, picture) in zip(row, pictures.items(), strict=True):
            axes.imshow(picture, cmap="gray" if name == "photo" else "gray_r")
            axes.set_title(title, fontsize="medium")
            axes.set_axis_off()
    return figure


def report(data: Data) -> str:
    rows = [
        [name, r["planner"], r["bits"], r["count"], r["seconds"], *PAPER[name][kind]]
        for name, results in data["sets"].items()
        for kind, r in results.items()
    ]
    result = data["by_algorithm_2"]
    figures = result["bits"], result["count"], result["seconds"], *PAPER["QR code"]["minimal"]
    rows.append(["QR code, by Algorithm 2", result["planner"], *figures])
    header = [
        "image",
        "plan",
        "bits",
        "coefficients",
        "seconds",
        "paper's count",
        "paper's seconds",
    ]
    return drawing.table(header, rows)
