"""Pictures of plans, samples and recoveries. They need matplotlib, from the `plot` extra.

A 1-D signal is drawn as a curve and a 2-D one as an image, in colour for a batch of three or four.
Of any other batch the first signal is drawn, and of more axes the first slice; the title says so.
"""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike

from intdft._core import checks
from intdft._core.arrays import AnyArray
from intdft._core.errors import InputError, RecoveryError
from intdft._core.plan import Plan
from intdft._core.results import ClassRecord, Recovery
from intdft._samples.samples import Samples, as_samples

try:
    from matplotlib import pyplot
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator
except ImportError as error:
    raise ImportError(
        "intdft.plots needs the package matplotlib. Install it with `pip install matplotlib`, or "
        'run `pip install ".[plot]"` in intdft\'s checkout.'
    ) from error

__all__ = ["evidence", "least_norm", "mask", "recovery"]

if TYPE_CHECKING:

    class _Drawn(Axes):
        """Axes whose figure can be saved; matplotlib's own types allow for a subfigure."""

        figure: Figure


_STATUS_STYLES: dict[str, dict[str, Any]] = {
    "solved": {"color": "tab:blue", "marker": "o"},
    "by the bounds": {"color": "tab:green", "marker": "s"},
    "failed": {"color": "tab:red", "marker": "x"},
    "blocked": {"color": "tab:gray", "marker": "|"},
    "no sample": {"color": "tab:orange", "marker": "_"},
}


def mask(source: Plan | Samples | ArrayLike, *, ax: Axes | None = None) -> "_Drawn":
    """Mark the known frequencies, with the zero frequency in the middle.

    Parameters
    ----------
    source : Plan, Samples or boolean array
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, in a new figure.

    Examples
    --------
    >>> intdft.plots.mask(Plan((4, 5), [[0, 0], [1, 2]], "double")).get_title()
    '2 of 20 coefficients (10.0%)'
    """
    known = source.mask if isinstance(source, Plan | Samples) else checks.as_mask(source)
    ax = _axes(ax)
    plane, which = _first_slice(known, known.ndim)
    shifted = np.fft.fftshift(plane)
    edges = [(-(length // 2) - 0.5, (length + 1) // 2 - 0.5) for length in plane.shape]
    if plane.ndim == 1:
        ax.vlines(np.flatnonzero(shifted) - len(plane) // 2, 0, 1, color="black")
        ax.set(xlim=edges[0], ylim=(0, 1.5), yticks=[])
    else:
        ax.imshow(shifted, cmap="gray_r", vmin=0, vmax=1, extent=(*edges[1], *edges[0][::-1]))
        ax.set_ylabel(f"k{known.ndim - 1}")
        ax.yaxis.set_major_locator(MaxNLocator("auto", integer=True))
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
    title = f"{known.sum()} of {known.size} coefficients ({known.mean():.1%}){which}"
    ax.set(xlabel=f"k{known.ndim}", title=title)
    return ax


def least_norm(samples: Samples, *, ax: Axes | None = None) -> "_Drawn":
    """Draw what the samples show without recovery: the signal with zeros for the unknown ones.

    Parameters
    ----------
    samples : Samples
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, in a new figure.

    Examples
    --------
    >>> intdft.plots.least_norm(Samples(4, [0, 2], [10, -2])).lines[0].get_ydata()
    array([2., 3., 2., 3.])
    """
    blurred = as_samples(samples).least_norm()
    ax = _axes(ax)
    _draw(ax, "Least norm", blurred, len(samples.shape), blurred)
    return ax


def recovery(samples: Samples, result: Recovery, *, original: ArrayLike | None = None) -> Figure:
    """Draw the least-norm input beside the recovery, in a new figure.

    Parameters
    ----------
    samples : Samples
    result : Recovery
        What was recovered from them.
    original : integer array, optional
        Adds two panels: this signal, and the recovery's difference from it.

    Examples
    --------
    >>> signal = [3, 1, 4, 1, 5]
    >>> samples = sample(signal, Plan(5, [0, 1], "double"))
    >>> figure = intdft.plots.recovery(samples, recover(samples), original=signal)
    >>> [ax.get_title() for ax in figure.axes]
    ['Original', 'Input: 40.0% of the coefficients', 'Recovery', 'Difference: none']
    """
    blurred, ndim = as_samples(samples).least_norm(), len(samples.shape)
    result = checks.as_instance(result, "result", Recovery)
    share = len(samples) / math.prod(samples.shape)
    panels = {f"Input: {share:.1%} of the coefficients": blurred, "Recovery": result.signal}
    if original is not None:
        panels = {"Original": checks.as_integer_array(original, "original"), **panels}
    for title, array in panels.items():
        if array.shape != blurred.shape:
            raise InputError(
                f"The {title.lower()} has shape {array.shape}, but the samples are of shape "
                f"{blurred.shape}. Batch axes, such as colour channels, come first."
            )
    count = 2 if original is None else 4
    figure, axes = pyplot.subplots(1, count, figsize=(3.4 * count, 3.6), layout="constrained")
    for ax, (title, array) in zip(axes, panels.items(), strict=False):
        _draw(ax, title, array, ndim, result.signal)
    if original is not None:
        _draw_difference(axes[-1], result.signal - panels["Original"], ndim)
    return figure


def evidence(
    source: Recovery | RecoveryError | Sequence[ClassRecord], *, ax: Axes | None = None
) -> "_Drawn":
    """Draw each class's evidence, by increasing order.

    Infinite evidence is drawn in a band above the scale; minus infinity and NaN, below it.

    Parameters
    ----------
    source : Recovery, RecoveryError or sequence of ClassRecord
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, in a new figure.

    Examples
    --------
    >>> result = recover(sample([3, 1, 4, 1, 5], Plan(5, [0, 1], "double")))
    >>> intdft.plots.evidence(result).get_title()
    '2 of 2 classes solved'
    """
    classes = source.classes if isinstance(source, Recovery | RecoveryError) else source
    records = list(classes) if np.iterable(classes) else []
    if not records or not all(isinstance(record, ClassRecord) for record in records):
        raise InputError("source must be a Recovery or a RecoveryError that has classes.")
    records.sort(key=lambda record: record.order)
    ax = _axes(ax)
    heights = _lay_out_evidence(ax, np.array([record.evidence for record in records], float))
    statuses = np.array([_status(record) for record in records])
    for status, style in _STATUS_STYLES.items():
        if len(places := np.flatnonzero(statuses == status)):
            ax.scatter(places, heights[places], s=18, label=f"{status} ({len(places)})", **style)
    orders, starts = np.unique([record.order for record in records], return_index=True)
    is_wide = np.diff(starts, append=len(records)) >= len(records) / 15
    ax.set_xticks(starts[is_wide], [str(order) for order in orders[is_wide]])
    title = f"{sum(r.status == 'solved' for r in records)} of {len(records)} classes solved"
    ax.set(xlabel="classes, by order", ylabel="evidence (bits)", title=title)
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def _status(record: ClassRecord) -> str:
    if record.status == "solved":
        return "by the bounds" if record.used_bounds else "solved"
    return record.status if record.sample_count else "no sample"


def _axes(ax: Axes | None) -> "_Drawn":
    return cast("_Drawn", pyplot.subplots(layout="constrained")[1] if ax is None else ax)


def _first_slice(array: AnyArray, ndim: int) -> tuple[AnyArray, str]:
    """Return the first curve or image of signals with `ndim` axes, and words for the title."""
    index = (0,) * (array.ndim - min(ndim, 2))
    return array[index], f"\nshown: [{'0, ' * len(index)}...]" if index else ""


def _draw(ax: Axes, title: str, array: AnyArray, ndim: int, scale: AnyArray) -> None:
    """Draw a signal, with black and white at the least and the greatest entry of `scale`."""
    if ndim == 2 and array.shape[:-2] in ((3,), (4,)):
        low, high = float(scale[:3].min()), float(scale[:3].max())
        ax.imshow(np.clip((np.moveaxis(array[:3], 0, -1) - low) / (high - low or 1), 0, 1))
        which = "\nshown without alpha" if len(array) == 4 else ""
    else:
        plane, which = _first_slice(array, ndim)
        if ndim == 1:
            ax.plot(plane, marker="." if len(plane) <= 100 else None)
        else:
            scale = _first_slice(scale, ndim)[0]
            ax.imshow(plane, cmap="gray", vmin=scale.min(), vmax=scale.max())
    ax.set_title(title + which)


def _draw_difference(ax: Axes, difference: AnyArray, ndim: int) -> None:
    """Draw the largest difference over the batch and the slices, so that none is hidden."""
    worst = np.abs(difference).reshape(-1, *difference.shape[-min(ndim, 2) :]).max(axis=0)
    if ndim == 1:
        ax.plot(worst, color="tab:red")
    else:
        ax.imshow(worst, cmap="Reds", vmin=0, vmax=max(1, worst.max()))
    wrong = np.count_nonzero(difference)
    extent = f"up to {worst.max()}\nin {wrong} of {difference.size} entries" if wrong else "none"
    ax.set_title(f"Difference: {extent}")


def _lay_out_evidence(ax: Axes, bits: AnyArray) -> AnyArray:
    """Set the vertical axis, with a band for each kind of value off the scale; return heights."""
    finite = bits[np.isfinite(bits)]
    locator = MaxNLocator(6, steps=[1, 2, 5, 10])
    ticks = list(locator.tick_values(finite.min(initial=0), finite.max(initial=20)))
    labels, gap = [f"{tick:g}" for tick in ticks], (ticks[-1] - ticks[0]) / 10
    heights, top = bits.copy(), ticks[-1]
    for label, off_scale in (
        ("\N{INFINITY}", bits == math.inf),
        ("\N{MINUS SIGN}\N{INFINITY}", bits == -math.inf),
        ("not weighed", np.isnan(bits)),
    ):
        if off_scale.any():
            heights[off_scale] = level = top + gap if label == "\N{INFINITY}" else min(ticks) - gap
            ax.axhspan(level - 0.4 * gap, level + 0.4 * gap, color="0.93", zorder=0)
            ticks.append(level)
            labels.append(label)
    ax.set_yticks(ticks, labels)
    ax.set_ylim(min(ticks) - gap / 2, max(ticks) + gap / 2)
    return heights
