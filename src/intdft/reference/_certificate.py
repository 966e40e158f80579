"""Check, in exact arithmetic, the proof that the bounds leave only one signal."""

import math
from fractions import Fraction

import numpy as np

from intdft._core import checks
from intdft._core.arrays import AnyArray, FloatArray, Shape
from intdft._core.errors import InputError
from intdft._core.isolation import isolated
from intdft._core.results import Recovery
from intdft._samples.samples import Samples
from intdft.reference._exact_numbers import root_above, scaled_roots
from intdft.reference._frequencies import Frequency, class_of, multiple, order_of, phases
from intdft.reference._verify import SampledClass, fits, paired, relative_fft_error

_BITS = 96  # of the roots of unity, each of which is off by less than a unit


@isolated
def check_certificate(result: Recovery, samples: Samples, *, bounds: checks.BoundsLike) -> bool:
    """Decide, rigorously, whether a recovery's certificate proves what it claims.

    The claim is that no other signal within the bounds fits the samples and agrees with this one
    on the classes that were solved without the bounds. It takes the square of the size, and the
    cube of the number of entries that lie strictly between the bounds.

    Examples
    --------
    >>> code = np.array([1, 0, 1, 1, 0, 0, 0, 1, 0, 1, 1, 1])
    >>> samples = Samples.from_spectrum(np.fft.fft(code), np.arange(12) < 4)
    >>> check_certificate(recover(samples, bounds=(0, 1)), samples, bounds=(0, 1))
    True
    """
    low, high = checks.as_bounds(bounds)
    if not isinstance(result, Recovery) or result.certificate is None:
        raise InputError("result must be a Recovery that the bounds finished, with a certificate.")
    signals, duals = paired(result.signal, samples), result.certificate.reshape(-1, *samples.shape)
    solved = [record.frequency for record in result.classes if not record.used_bounds]
    exact = {k: Fraction(0) for first in solved for k in class_of(first, samples.shape)}
    # Two FFTs' errors, which add to the gaps of all the frequencies together, in the 2-norm.
    joint = 2 * relative_fft_error(samples) * math.prod(samples.shape) * max(-low, high)
    return all(
        low <= signal.min() <= signal.max() <= high
        and fits(signal, classes)
        and (
            _proves(dual, signal, _gaps(classes, samples.shape) | exact, joint, (low, high))
            or _proves(dual, signal, exact, Fraction(0), (low, high))
        )
        for (signal, classes), dual in zip(signals, duals, strict=True)
    )


def _gaps(classes: list[SampledClass], shape: Shape) -> dict[Frequency, Fraction]:
    """Bound the distance between two signals that both fit, where it is small enough to help."""
    return {
        multiple(sampled.generator, sign * multiplier, shape): gap
        for sampled in classes
        for multiplier, gap in sampled.tolerances(0, 0).items()
        for sign in (1, -1)
        if gap**2 * math.prod(shape) <= 4
    }


def _proves(
    dual: FloatArray,
    signal: AnyArray,
    gaps: dict[Frequency, Fraction],
    joint: Fraction,
    bounds: checks.Bounds,
) -> bool:
    """The certificate only suggests the coefficients of a signal ``g`` on the known frequencies.

    A rival differs by some ``d``, whose product with ``g`` the gaps keep small. But each unit of
    ``d`` at an entry on a bound lowers that product by the least push. So ``d`` is zero there; and
    then between the bounds too, if the known frequencies see enough of every signal there.
    """
    shape, size, unit = signal.shape, signal.size, Fraction(1, 1 << _BITS)
    spectrum, (low, high) = np.fft.fftn(dual), bounds
    pushes, kernel = np.zeros((2, *shape), object)
    product = blur = energy = Fraction(0)
    for frequency, gap in gaps.items():
        roots = scaled_roots(order_of(frequency, shape), _BITS)
        cos, sin = np.array(roots, object)[:, phases(frequency, shape)]
        coefficient = spectrum[frequency] * 2**40
        real, imag = round(coefficient.real), round(coefficient.imag)
        pushes += real * cos + imag * sin
        kernel += cos
        product += root_above(real**2 + imag**2) * gap
        energy += real**2 + imag**2
        blur += (abs(real) + abs(imag)) * unit

    product += root_above(int(energy)) * joint
    inside = (low < signal) & (signal < high)
    signs = np.where(signal == high, 1, -1)
    push = min((pushes * signs)[~inside].tolist(), default=0) * unit - blur
    spill = sum((abs(entry) * unit + blur) ** 2 for entry in pushes[inside])

    def holds(squared_gain: Fraction) -> bool:
        # Between the bounds, d is shorter than (leak + its 1-norm on them) / gain, and leak < 1.
        squared_leak = 2 * (sum(gap**2 for gap in gaps.values()) + joint**2) / size
        if not squared_leak < squared_gain:
            return False
        return bool(product + 2 * root_above(math.ceil(spill / squared_gain)) < push)

    if not holds(Fraction(1)) or not inside.any():
        return holds(Fraction(1))
    return holds(_least_eigenvalue(kernel * unit / size, np.argwhere(inside), size * unit))


def _least_eigenvalue(kernel: AnyArray, points: AnyArray, rounding: Fraction) -> Fraction:
    """Return a lower bound for the matrix ``kernel[p - q]``, or zero. Doubles only suggest it."""
    matrix = kernel[tuple(np.subtract.outer(axis, axis) for axis in points.T)]
    guess = Fraction(float(np.linalg.eigvalsh(matrix.astype(float))[0])) / 2
    rest = (matrix + matrix.T) / 2 - np.identity(len(points), object) * guess
    while len(rest):  # it is positive definite if every pivot is positive
        if rest[0, 0] <= 0:
            return Fraction(0)
        rest = rest[1:, 1:] - np.outer(rest[1:, 0], rest[0, 1:]) / rest[0, 0]
    return max(guess - rounding, Fraction(0))
