"""Put into words why an image was not deblurred, and what the likely cause is."""

import math
from dataclasses import replace

import numpy as np

from intdft._core import tuning
from intdft._core.arrays import BoolArray, FloatArray
from intdft._core.errors import Reason
from intdft._core.options import is_within, out_of_range
from intdft._deblur import diagonal, methods, slips
from intdft._deblur.blur import Blur
from intdft._deblur.diagonal import Diagonal
from intdft._deblur.problem import BlurProblem, Candidate, Failure

_FINER = "Store the blurred image with more bits, or blur it less."
_JPEG_BLOCK = 8


def explain(
    problem: BlurProblem, candidate: Candidate | None, failures: list[Failure]
) -> tuple[Reason, str]:
    """Return the reason and the message of a refusal."""
    reason, message = _without_slips(problem, candidate, failures)
    if advice := slips.cause(problem):
        message = f"{_no_fit(problem) if reason == 'inconsistent' else message} {advice}"
    return reason, message


def _without_slips(
    problem: BlurProblem, candidate: Candidate | None, failures: list[Failure]
) -> tuple[Reason, str]:
    product = Diagonal.of(problem.blur)
    if product and product.erases_a_class and problem.bounds is None:
        return "ambiguous", (
            "The kernel erases a whole frequency class, as box and binomial kernels do at some "
            "sizes. Adding an integer pattern of those frequencies, such as stripes, changes "
            "nothing in the image, so many signals fit it. Tight bounds may leave only one."
        )
    if candidate is None:
        if any(failure.is_decisive for failure in failures):
            return "inconsistent", f"{_no_fit(problem)} {_fault(problem, failures)}"
        return "insufficient", _too_blurred(problem)
    if candidate.risk <= problem.most_risk and (
        words := out_of_range(candidate.signal, problem.bounds, "image")
    ):
        return words[0], words[1] + " Check the kernel's scale." * (words[0] == "bounds")
    if not is_within(candidate.signal, problem.bounds):
        return "insufficient", _too_blurred(problem)
    if candidate.rival is not None:
        remedy = " Bounds that the signal reaches may tell them apart." * (problem.bounds is None)
        return "ambiguous", (
            f"Two signals fit the image, which differ in "
            f"{np.count_nonzero(candidate.signal != candidate.rival)} entries by a pattern that "
            "the blur hides, such as stripes or a checkerboard. The estimate is one of them."
            f"{remedy} {_FINER}"
        )
    needed = -math.log2(problem.most_risk) if problem.most_risk else math.inf
    return "insufficient", (
        "A signal fits the image, but with this much blur it has "
        f"{abs(math.log2(min(candidate.risk, 1))):.0f} bits of evidence, of the {needed:.0f} "
        f"needed. It is kept as the estimate. {_FINER}"
    )


def _no_fit(problem: BlurProblem) -> str:
    _, error, float_type = problem.readings[0]
    within = f"{float_type} rounding" if float_type else f"an error of {np.max(error):.3g}"
    how = f"within {within}" if np.any(error) else "exactly"
    return f"No integer signal was found to fit the image {how}."


def _too_blurred(problem: BlurProblem) -> str:
    error, blur = float(np.max(problem.readings[0].error)), problem.blur
    message = (
        f"There is too much blur for an error of {error:.3g} in each entry, or with these edges it "
        "all but erases some pattern, such as stripes or a checkerboard."
    )
    if problem.image.dtype.kind != "f" and blur.norm < 2:
        message += (
            " An image that was rounded to the signal's own steps has lost too much; if it has "
            "finer steps, multiply the kernel by their ratio, such as 255 for a code of 0 and 1."
        )
    if _has_blocks(problem.image.astype(np.float64)):
        message += " The image also shows the blocks of JPEG compression."
    return f"{message} {_FINER}"


def _fault(problem: BlurProblem, failures: list[Failure]) -> str:
    """Return what the image or the pattern of the failure points to."""
    blur, error, image = problem.blur, problem.worst_error, problem.image.astype(np.float64)
    if _has_blocks(image):
        return "It shows the blocks of JPEG compression, which loses what deblurring needs."
    product = Diagonal.of(blur)
    if product is None and blur.kernel is not None and blur.mode != "full":
        # Away from the edges, the filters of another mode show the same.
        other = replace(problem, blur=Blur.of_kernel(blur.kernel, blur.shape, "wrap"))
        failures = [outcome] if isinstance(outcome := diagonal.solve(other), Failure) else []
    gaps = next((failure.gaps for failure in failures if failure.gaps is not None), None)
    if (level := _clipping_level(image, gaps)) is not None:
        return f"It seems to be clipped at {level:g}, and the values beyond that are lost."
    if gaps is not None and _fails_at_the_edges(blur, gaps):
        return (
            f'Only the edges fail, so the mode is probably not "{blur.mode}", or the image was '
            "cropped after the blur."
        )
    if problem.is_float and (step := _grid_step(image)) > tuning.FAR_ABOVE_ERROR**3 * error:
        if step == 1 and (image == np.rint(image)).all():
            return "It holds only whole numbers: it was rounded to them, or was never blurred."
        return (
            f"Its values lie on a grid with steps of {step:.3g}. If they were rounded to it, pass "
            f"error={step / 2:.3g}."
        )
    estimate = methods.linear_estimate(problem)
    whole = np.rint(estimate)
    if np.std(estimate - whole) < tuning.CLEAN_GAP / 2 and np.ptp(whole) > 1:
        return (
            f"The estimate is close to integers, whose blur is off by up to "
            f"{np.abs(image - blur.apply(whole)).max():.3g}. Either the kernel is slightly off, or "
            "the image has that much noise or rounding: then pass a larger error."
        )
    power, is_noise = product.noise_floor(product.transform(image)) if product else (0, False)
    if product and is_noise and power**0.5 > tuning.FAR_ABOVE_ERROR * error * product.noise_factor:
        return (
            "Where the kernel passes next to nothing, the image still has a level of "
            f"{math.sqrt(power):.2g}. That is sensor noise or compression, unless the kernel is "
            "wider than the true one, the mode is off, or the image was never blurred."
        )
    return (
        "The kernel, its scale or the mode may be off, or the image may hold more error than "
        "that: sensor noise, compression, or rounding between passes."
    )


def _has_blocks(image: FloatArray) -> bool:
    if image.ndim != 2 or min(image.shape) < 4 * _JPEG_BLOCK or (image != np.rint(image)).any():
        return False
    for rows in (image, image.T):
        bends = np.abs(np.diff(rows, 3, axis=0)).mean(axis=1)
        phases = np.array([bends[start::_JPEG_BLOCK].mean() for start in range(_JPEG_BLOCK)])
        border = phases[_JPEG_BLOCK - 2]
        if border < phases.max() or border <= tuning.JPEG_CONTRAST * phases.mean():
            return False
    return True


def _clipping_level(image: FloatArray, gaps: FloatArray | None) -> float | None:
    """Return an extreme value that entries pile up at, if the failure is worst there."""
    span = float(np.ptp(image))
    for level in (float(image.max()), float(image.min())):
        pile = image == level
        near = int(np.count_nonzero(~pile & (np.abs(image - level) < span / 256)))
        if gaps is None or not tuning.CLIPPING_PILE * max(near, 1) < pile.sum() < pile.size:
            continue
        # A flat part of the signal piles up too, but does not fail.
        if _spread(gaps, pile) > tuning.CLEAN_GAP / 2 and _fails_only_near(gaps, pile):
            return level
    return None


def _fails_at_the_edges(blur: Blur, gaps: FloatArray) -> bool:
    edges = np.zeros(gaps.shape, bool)
    for axis in np.flatnonzero(np.array(blur.weights.shape) > 1):
        np.moveaxis(edges, axis, 0)[[0, -1]] = True
    return _spread(gaps, edges) > tuning.CLEAN_GAP and _fails_only_near(gaps, edges)


def _fails_only_near(gaps: FloatArray, suspects: BoolArray) -> bool:
    """Whether the gaps are small in the part of the image that is furthest from the suspects."""
    from scipy.ndimage import distance_transform_edt

    distances = distance_transform_edt(~suspects)
    is_far = distances >= np.quantile(distances, 0.95, method="higher").clip(1, tuning.FAULT_REACH)
    return _spread(gaps, is_far) < min(tuning.CLEAN_GAP, _spread(gaps, suspects) / 1.3)


def _spread(gaps: FloatArray, where: BoolArray) -> float:
    return math.sqrt(float(np.mean(gaps[where] ** 2))) if where.any() else math.nan


def _grid_step(image: FloatArray) -> float:
    """Return the step of a grid that holds all the values, or zero."""
    steps = np.diff(np.unique(image))
    if len(steps) < _JPEG_BLOCK:
        return 0.0
    step = float(np.median(steps[steps < 1.5 * steps.min()]))
    ratios = steps[steps < 8 * step] / step
    return step if np.abs(ratios - np.rint(ratios)).max() < 0.05 else 0.0
