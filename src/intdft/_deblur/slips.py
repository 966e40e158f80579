"""Test whether the image was made otherwise than the caller said, by solving it that way too."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from intdft._core import tuning
from intdft._core.arrays import FloatArray
from intdft._core.options import REQUIRED_BITS, is_within
from intdft._deblur import methods
from intdft._deblur.blur import EDGE_MODES, Blur
from intdft._deblur.problem import BlurProblem

# In products. A long axis costs its factorisation too, and an inseparable kernel a direct solve.
_WORK, _PER_ENTRY_OF_AN_AXIS, _PER_INSEPARABLE_ENTRY = 2**28, 2**9, 2**12
_SCALES = (255, 65535, 257, 256)  # between the types that libraries convert


def cause(problem: BlurProblem) -> str | None:
    """After a refusal, return a change to the call under which a plausible signal fits."""
    others = itertools.chain(_other_edges(problem.blur), _other_kernels(problem))
    for advice, blur in itertools.islice(others, _affordable(problem.blur)):
        signal = _solution(problem, blur)
        if signal is not None and np.ptp(signal) and not _has_peaks(blur, signal):
            return advice
    return None


def across_the_batch(problem: BlurProblem) -> str | None:
    """Return advice if a whole image fits a one-axis kernel applied along both of its axes."""
    kernel, mode = problem.blur.kernel, problem.blur.mode
    if kernel is None or kernel.ndim != 1 or problem.image.ndim != 2 or mode == "full":
        return None
    blur = Blur.of_kernel(np.outer(kernel, kernel), problem.image.shape, mode)
    if min(blur.shape) <= 2 * len(kernel) or (signal := _solution(problem, blur)) is None:
        return None
    if not np.diff(signal, axis=0).any() or _has_peaks(blur, signal):
        return None
    return (
        "The kernel has one axis, so each row was taken alone, but the image fits a blur along "
        "both axes. For that, pass numpy.outer(kernel, kernel)."
    )


def warning(problem: BlurProblem, signal: FloatArray) -> str | None:
    """Return a warning about an answer that the image confirms too little."""
    blur = problem.blur
    if not signal.any() and problem.image.any():
        return "The answer is zero, though the image is not. Check the kernel's scale."
    if blur.kernel is None:
        return None
    factor = round(1 / blur.step) if blur.step and math.isclose(blur.kernel.sum(), 1) else 1
    if factor > 1 and not (signal % factor).any() and len(np.unique(signal)) >= tuning.FEW_LEVELS:
        return (
            f"Every entry of the answer is a multiple of {factor}, as if the image "
            "holds sums where the kernel takes means. Check the kernel's scale."
        )
    if _edge_bits(problem) > tuning.EDGE_BITS:
        return None
    has_peaks = _has_peaks(blur, signal)
    for advice, other in itertools.islice(_other_edges(blur), _affordable(blur)):
        found = _solution(problem, other)
        is_likely = found is not None and (found != signal).any() and not _is_rougher(found, signal)
        if found is not None and is_likely and not (has_peaks and _has_peaks(other, found)):
            return f"Under this kernel a fit says little about the edges. {advice}"
    if has_peaks:
        return (
            "The answer holds a strong pattern that the blur all but erases, and under this kernel "
            "almost any image fits. That is what the wrong mode gives, or an image that was "
            "cropped after the blur, or one that was never blurred."
        )
    return None


def _affordable(blur: Blur) -> int:
    """Return how many other blurs to try, so that they take a few seconds at most."""
    per_entry = sum(blur.weights.shape) if blur.bands else _PER_INSEPARABLE_ENTRY
    return _WORK // (blur.size * per_entry + _PER_ENTRY_OF_AN_AXIS * max(blur.shape))


def _solution(problem: BlurProblem, blur: Blur) -> FloatArray | None:
    if blur.image_shape != problem.image.shape or not methods.is_within_limits(blur):
        return None
    other = replace(problem, blur=blur, most_risk=2.0**-REQUIRED_BITS)
    candidate, _ = methods.search(other, quick=True)
    if candidate is None or not is_within(candidate.signal, problem.bounds):
        return None
    # Under a kernel on a grid, edges that erase a pattern are no less likely for that.
    return candidate.signal if other.accepts(candidate) or blur.step else None


def _other_edges(blur: Blur) -> Iterator[tuple[str, Blur]]:
    kernel = blur.kernel
    if kernel is None or blur.mode == "full":
        return
    for mode in EDGE_MODES:
        if mode != blur.mode:
            advice = f'With other edges, mode="{mode}", the image fits as well or better.'
            yield advice, Blur.of_kernel(kernel, blur.shape, mode)
    if blur.mode != "wrap" and any(taps % 2 == 0 for taps in kernel.shape):
        shifted = np.pad(kernel, [(1 - taps % 2, 0) for taps in kernel.shape])
        for mode in dict.fromkeys([blur.mode, "constant"]):
            advice = (
                f'The image fits with mode="{mode}" and a zero before the kernel: numpy.convolve '
                "and scipy.signal centre an even kernel one entry earlier than scipy.ndimage."
            )
            yield advice, Blur.of_kernel(shifted, blur.shape, mode)


def _other_kernels(problem: BlurProblem) -> Iterator[tuple[str, Blur]]:
    blur, kernel = problem.blur, problem.blur.kernel
    if kernel is None:
        return
    kernels = {}
    if not np.array_equal(kernel, np.flip(kernel)):
        kernels["reversed, as correlate and cv2.filter2D apply it"] = np.flip(kernel)
    if abs(kernel.sum()) > 1e-9 * blur.norm and abs(kernel.sum() - 1) > 1e-12:
        kernels["scaled to a sum of one"] = kernel / kernel.sum()
    if blur.step and blur.step != 1:
        kernels[f"scaled by {1 / blur.step:g}, to whole numbers"] = kernel / blur.step
    for scale in _SCALES:
        kernels[f"scaled by {scale}"] = kernel * scale
    for top in (2**bits - 1 for bits in (8, 16, 15, 31, 63)):
        kernels[f"scaled by 1/{top}, as scikit-image scales integers"] = kernel / top
    for words, other in kernels.items():
        advice = f"The image fits if the kernel is {words}."
        yield advice, Blur.of_kernel(other, blur.shape, blur.mode)


def _edge_bits(problem: BlurProblem) -> float:
    """Return how unlikely it is that an image with other edges would fit."""
    kernel, shape = problem.blur.kernel, problem.blur.shape
    assert kernel is not None
    lengths = [1 if taps == 1 else 4 * taps + 37 for taps in kernel.shape]
    gains = np.abs(np.fft.fftn(kernel, lengths, range(kernel.ndim)))
    pivot = math.exp(np.log(gains + 1e-3 * gains.min() + 1e-9 * gains.max()).mean())
    cell = max(2 * float(np.max(problem.readings[0].error)), problem.blur.step, 1e-300)
    edges = int((problem.blur.size // np.array(shape)) @ np.subtract(kernel.shape, 1))
    return edges * math.log2(pivot / cell / 2) if edges else math.inf


def _is_rougher(signal: FloatArray, other: FloatArray) -> bool:
    """Whether it is clearly less likely, as noise or as a random walk along each axis."""

    def log_spread(entries: FloatArray) -> float:
        steps = (np.diff(entries, axis=axis) for axis, n in enumerate(entries.shape) if n > 1)
        return math.log(min([entries.var(), *(np.mean(each**2) for each in steps)]) + 1 / 12) / 2

    return signal.size * (log_spread(signal) - log_spread(other)) > tuning.CLOSE_NATS


def _has_peaks(blur: Blur, signal: FloatArray) -> bool:
    """Whether the signal has far more power where the kernel's gain dips than just beside that."""
    assert blur.kernel is not None
    for axis, (length, count) in enumerate(zip(signal.shape, blur.kernel.shape, strict=True)):
        if count == 1 or length < 2 * count:
            continue
        rows = np.moveaxis(signal, axis, -1).reshape(-1, length)
        # Differences level the spectrum of a photograph, and leave none of the jump at its ends.
        powers = np.mean(np.abs(np.fft.rfft(np.diff(rows), 2 * length)) ** 2, axis=0)
        taps = np.moveaxis(blur.kernel, axis, -1).reshape(-1, count).sum(axis=0)
        gain = np.abs(np.fft.rfft(taps, 2 * length))
        is_dip = (gain <= np.append(gain[1:], gain[-2])) & (gain < np.roll(gain, 1))
        dips, span = np.flatnonzero(is_dip & (gain < gain.max() / 8)), max(length // count, 4)
        ratios = [
            powers[max(dip - 1, 0) : dip + 2].max()
            / (np.median(powers[max(dip - span, 0) : dip + span + 1]) / math.log(2) + length / 12)
            for dip in dips[dips > 0]
        ]
        if sum(ratios) > tuning.PEAK_NATS + 2 * len(ratios):
            return True
    return False
