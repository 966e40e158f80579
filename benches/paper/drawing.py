"""The look of the plots, and Markdown tables."""

import io
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike
from PIL import Image

from benches.paper.run import Data

BETA0, BETA2 = r"$\log_{10}\beta_0$", r"$\log_{10}\beta_2$"


def panels(rows: int, columns: int, width: float = 9, **options: Any) -> tuple[Figure, Any]:
    figure = Figure(figsize=(width, 0.4 + 2.8 * rows), layout="constrained")
    return figure, figure.subplots(rows, columns, **options)


def band(axes: Axes, x: ArrayLike, groups: Sequence[ArrayLike], label: str, **style: Any) -> None:
    """Draw each group's mean, with its 95% confidence interval."""
    means = np.array([np.mean(group) for group in groups])
    margins = [1.96 * np.std(group, ddof=1) / np.sqrt(np.size(group)) for group in groups]
    (line,) = axes.plot(x, means, label=label, **style)
    axes.fill_between(x, means - margins, means + margins, color=line.get_color(), alpha=0.2, lw=0)


def measured_and_estimated(axes: Axes, x: ArrayLike, results: Sequence[Data]) -> None:
    band(axes, x, [result["measured"] for result in results], "measured", marker=".")
    band(axes, x, [result["estimated"] for result in results], "theory", linestyle="--")


def save(figure: Figure, path: Path) -> None:
    """Write a PNG with a small palette, which is a third of the size."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=90)
    image = Image.open(buffer).convert("RGB")
    is_grey = not np.ptp(np.asarray(image), axis=2).any()
    if is_grey:
        image = image.quantize(16, Image.Quantize.MAXCOVERAGE)
    else:
        image = image.quantize(96, Image.Quantize.FASTOCTREE)
    image.save(path, optimize=True)


def table(header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    """Return a Markdown table, with floats to two decimals."""
    lines = [header, ["---"] * len(header), *rows]
    cells = ([f"{c:.2f}" if isinstance(c, float) else str(c) for c in line] for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)
