"""Let the bounds supply what a kernel with zeros erases, and prove that nothing else would do.

The image fixes the signal up to a null space. A certificate is a real signal orthogonal to that
space, positive where the answer is at its upper bound and negative at the lower. A rival can only
move away from those bounds, which would change a product that the image fixes.
"""

import math
from collections.abc import Callable, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from intdft._core import deadline, tuning
from intdft._core.arrays import FloatArray
from intdft._core.checks import Bounds
from intdft._deblur.blur import ROUNDING
from intdft._deblur.diagonal import Diagonal
from intdft._deblur.problem import BlurProblem, Candidate
from intdft._steps.bounds.convex import douglas_rachford

_LONGEST_AXIS = _LARGEST_DENSE = 2048  # of a matrix whose singular values are taken
_LARGEST_BASIS = 2**24  # entries
_LEAK = 2.0**-10  # the most that two fitting signals may differ outside the null space
_SPARE = 2  # for the rounding of the proof's own sums


class _NullSpace(NamedTuple):
    """`solution` fits the image, and `project` takes a flat signal to its null component."""

    solution: FloatArray
    project: Callable[[FloatArray], FloatArray]
    dimension: int
    leak: float
    basis: FloatArray | None = None  # orthonormal columns, if they are few enough to hold


def solve(problem: BlurProblem) -> Candidate | None:
    """Return a signal within the bounds that fits, if the null space leads to one."""
    bounds = problem.bounds
    if bounds is None or len(problem.readings) > 1 or not (space := _null_space(problem, bounds)):
        return None
    if space.dimension * space.solution.size <= _LARGEST_BASIS:
        basis = np.random.default_rng(0).standard_normal((space.dimension, space.solution.size)).T
        for _ in range(2):  # the second pass removes what rounding left of the first
            basis = np.linalg.qr(np.array([space.project(column) for column in basis.T]).T)[0]
        space = space._replace(basis=basis)
    if (signal := _search(problem, space, bounds)) is None:
        return None
    if _is_alone(space, signal.ravel(), bounds):
        return Candidate(signal, 0.0)
    diagonal = Diagonal.of(problem.blur)
    waves = diagonal.faint_waves() if diagonal else ()
    return Candidate(signal, 1.0, problem.rival_among(signal, problem.fits(signal), waves))


def _null_space(problem: BlurProblem, bounds: Bounds) -> _NullSpace | None:
    """Count as null every direction that the image shows too faintly for a proof."""
    blur, reading = problem.blur, problem.readings[0]
    largest = float(max(map(abs, bounds)))
    # In the 2-norm: the errors of two signals, and that of the decomposition.
    error = float(np.max(problem.error_of(reading, largest)))
    error += 64 * ROUNDING * blur.norm * largest * max(blur.shape) ** 0.5
    error += problem.sums_error(reading.float_type, largest) if reading.float_type else 0
    noise = 2 * error * math.sqrt(problem.image.size)
    diagonal, matrices = Diagonal.of(blur), []
    if blur.bands and max(blur.image_shape) <= _LONGEST_AXIS:
        matrices = [band.apply(np.identity(band.length), 0) for band in blur.bands]
    elif diagonal is None and problem.image.size <= _LARGEST_DENSE:
        matrices = [blur.as_sparse.toarray()]
    if matrices:
        lefts, singular, rights = zip(*(np.linalg.svd(m, False) for m in matrices), strict=True)
        gains, back = reduce(np.multiply.outer, singular), [right.T for right in rights]
        is_null = gains < noise / _LEAK
        values = _each_axis([left.T for left in lefts], reading.values)
        solution = _each_axis(back, values / np.where(is_null, np.inf, gains))

        def project(signal: FloatArray) -> FloatArray:
            return _each_axis(back, is_null * _each_axis(rights, signal)).ravel()

        dimension = int(is_null.sum())
    elif diagonal is not None:
        # The transform of mirrored edges is orthogonal only if those count by halves.
        noise *= diagonal.noise_factor * 2 ** len(blur.shape)
        domain, gains = diagonal.domain, np.abs(diagonal.gain)
        is_null = gains < noise / _LEAK
        values = diagonal.transform(reading.values) / np.where(is_null, np.inf, diagonal.gain)
        solution, most = domain.inverse(values), 2 * int(is_null.sum())
        if not 0 < most * blur.size <= _LARGEST_BASIS:
            return None
        probes = np.random.default_rng(1).standard_normal((most + 8, *blur.shape))
        spanning = [domain.inverse(is_null * domain.forward(probe)).ravel() for probe in probes]
        _, sizes, rows = np.linalg.svd(spanning, full_matrices=False)
        rows = rows[sizes > 1e-6]

        def project(signal: FloatArray) -> FloatArray:
            return np.asarray(rows @ signal @ rows)

        dimension = len(rows)
    else:
        return None
    if not 0 < dimension < blur.size / 2:
        return None
    return _NullSpace(solution.ravel(), project, dimension, noise / float(gains[~is_null].min()))


def _each_axis(matrices: Sequence[FloatArray], array: FloatArray) -> FloatArray:
    deadline.check()
    array = array.reshape([matrix.shape[1] for matrix in matrices])
    for matrix in matrices:  # each product moves its axis to the end
        array = np.tensordot(array, matrix, (0, 1))
    return array


def _search(problem: BlurProblem, space: _NullSpace, bounds: Bounds) -> FloatArray | None:
    start = space.solution + space.project(sum(bounds) / 2 - space.solution)
    shape = problem.blur.shape
    if (basis := space.basis) is not None:
        # Few entries may touch the bounds, and Newton's method moves just those onto them.
        signal = start
        for _ in range(tuning.NEWTON_STEPS):
            deadline.check()
            if problem.is_fitted_by(whole := np.rint(signal.clip(*bounds)).reshape(shape)):
                return np.asarray(whole)
            excess = signal - signal.clip(*bounds)
            if not (outside := np.abs(excess) > 1e-9).any():
                break
            signal = signal - basis @ np.linalg.lstsq(basis[outside], excess[outside])[0]
    steps = douglas_rachford(
        start, lambda x: x.clip(*bounds), lambda x: start + space.project(x - start)
    )
    for _, (boxed, _) in zip(range(tuning.NULL_SPACE_CHECKS), steps, strict=False):
        if problem.is_fitted_by(whole := np.rint(boxed).reshape(shape)):
            return whole
    return None


def _is_alone(space: _NullSpace, signal: FloatArray, bounds: Bounds) -> bool:
    """Whether a certificate shows that no other signal within the bounds fits."""
    signs = (signal == bounds[1]) * 1.0 - (signal == bounds[0])
    touches, project = signs != 0, space.project
    if not touches.all():
        # The entries between the bounds must follow from the others.
        if space.basis is None or touches.sum() < space.dimension:
            return False
        spanning, sizes, _ = np.linalg.svd(space.basis[touches], full_matrices=False)
        if not sizes[-1] > _SPARE * space.leak + 1e-9:
            return False

        def project(dual: FloatArray) -> FloatArray:
            inner = dual.copy()
            inner[touches] = spanning @ (dual[touches] @ spanning)
            return inner

    longest = (bounds[1] - bounds[0]) * math.sqrt(signal.size)
    steps = douglas_rachford(
        signs, lambda x: signs * np.maximum(signs * x, 1), lambda x: x - project(x)
    )
    for _, (_, dual) in zip(range(tuning.NULL_SPACE_CHECKS), steps, strict=False):
        size = float(np.linalg.norm(dual))
        in_null_space = np.linalg.norm(space.project(dual)) + 1e-12 * size
        if _SPARE * (size * space.leak + in_null_space * longest) < (dual * signs)[touches].min():
            return True
    return False
