"""Let the bounds supply what a kernel with zeros erases, and prove that nothing else would do.

The image fixes the signal up to a null space. A certificate is a real signal orthogonal to that
space, positive where the answer is at its upper bound and negative at the lower. A rival can only
move away from those bounds, which would change a product that the image fixes.
"""

import math
from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

import numpy as np

from intdft._core import deadline
from intdft._core.arrays import FloatArray
from intdft._core.checks import Bounds
from intdft._deblur.blur import ROUNDING
from intdft._deblur.diagonal import Diagonal
from intdft._deblur.problem import Candidate, Problem
from intdft._steps.bounds.convex import douglas_rachford

_LONGEST_AXIS = _LARGEST_DENSE = 2048  # of a matrix whose singular values are taken
_LARGEST_BASIS = 2**24  # entries
_LEAK = 2.0**-10  # the most that two fitting signals may differ outside the null space
_NEWTON_STEPS = 50
_ITERATIONS = 1000
_SPARE = 2  # for the rounding of the proof's own sums


class _NullSpace(NamedTuple):
    """`solution` fits the image, and `project` takes a signal to its part in the null space."""

    solution: FloatArray
    project: Callable[[FloatArray], FloatArray]
    dimension: int
    leak: float


def solve(problem: Problem) -> Candidate | None:
    """Return a signal within the bounds that fits, if the null space leads to one."""
    bounds = problem.bounds
    if (
        bounds is None
        or len(problem.readings) > 1
        or (space := _null_space(problem, bounds)) is None
    ):
        return None
    basis = None
    if space.dimension * space.solution.size <= _LARGEST_BASIS:
        probes = np.random.default_rng(0).standard_normal((space.dimension, *space.solution.shape))
        basis = np.linalg.qr(np.array([space.project(probe).ravel() for probe in probes]).T)[0]
        basis = np.linalg.qr(
            np.array([space.project(own.reshape(probes.shape[1:])).ravel() for own in basis.T]).T
        )[0]
    if (signal := _search(problem, space, basis, bounds)) is None:
        return None
    if _is_alone(space, basis, signal, bounds):
        return Candidate(signal, 0.0)
    diagonal = Diagonal.of(problem.blur)
    waves = diagonal.faint_waves() if diagonal else ()
    return Candidate(signal, 1.0, problem.rival_among(signal, problem.fits(signal), waves))


def _null_space(problem: Problem, bounds: Bounds) -> _NullSpace | None:
    """Count as null every direction that the image shows too faintly for a proof."""
    blur, reading = problem.blur, problem.readings[0]
    largest = float(max(map(abs, bounds)))
    # In the 2-norm: the errors of two signals, and that of the decomposition.
    error = (
        float(np.max(problem.error_of(reading, largest)))
        + 64 * ROUNDING * blur.norm * largest * max(blur.shape) ** 0.5
    )
    noise = 2 * error * math.sqrt(problem.image.size) * (1 if reading.float_type is None else 16)
    diagonal, matrices = Diagonal.of(blur), []
    if blur.bands and max(blur.image_shape) <= _LONGEST_AXIS:
        matrices = [band.apply(np.identity(band.length), 0) for band in blur.bands]
    elif diagonal is None and problem.image.size <= _LARGEST_DENSE:
        matrices = [blur.as_sparse.toarray()]
    if matrices:
        axes = [np.linalg.svd(matrix, full_matrices=False) for matrix in matrices]
        gains = reduce(np.multiply.outer, [own.S for own in axes])
        is_null = gains < noise / _LEAK
        values = _each_axis([own.U.T for own in axes], reading.values) / np.where(
            is_null, np.inf, gains
        )
        into, back = [own.Vh for own in axes], [own.Vh.T for own in axes]
        solution = _each_axis(back, values).reshape(blur.shape)

        def project(signal: FloatArray) -> FloatArray:
            return _each_axis(back, is_null * _each_axis(into, signal)).reshape(blur.shape)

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
        spanning = np.array(
            [domain.inverse(is_null * domain.forward(own)).ravel() for own in probes]
        )
        _, sizes, rows = np.linalg.svd(spanning, full_matrices=False)
        rows = rows[sizes > 1e-6]

        def project(signal: FloatArray) -> FloatArray:
            return np.asarray(rows @ signal.ravel() @ rows).reshape(signal.shape)

        dimension = len(rows)
    else:
        return None
    if not 0 < dimension < blur.size / 2:
        return None
    return _NullSpace(solution, project, dimension, noise / float(gains[~is_null].min()))


def _each_axis(matrices: list[FloatArray], array: FloatArray) -> FloatArray:
    deadline.check()
    array = array.reshape([matrix.shape[1] for matrix in matrices])
    for matrix in matrices:  # each product moves its axis to the end
        array = np.tensordot(array, matrix, (0, 1))
    return array


def _search(
    problem: Problem, space: _NullSpace, basis: FloatArray | None, bounds: Bounds
) -> FloatArray | None:
    start = space.solution + space.project(
        np.full(space.solution.shape, sum(bounds) / 2) - space.solution
    )
    if basis is not None:
        # Few entries may touch the bounds, and Newton's method moves just those onto them.
        signal = start
        for _ in range(_NEWTON_STEPS):
            deadline.check()
            if problem.is_fitted_by(whole := np.rint(signal.clip(*bounds))):
                return np.asarray(whole)
            excess = (signal - signal.clip(*bounds)).ravel()
            if not (outside := np.abs(excess) > 1e-9).any():
                break
            signal = signal - (basis @ np.linalg.lstsq(basis[outside], excess[outside])[0]).reshape(
                signal.shape
            )
    steps = douglas_rachford(
        start, lambda x: x.clip(*bounds), lambda x: start + space.project(x - start)
    )
    for _, (boxed, _) in zip(range(_ITERATIONS // 10), steps, strict=False):
        if problem.is_fitted_by(whole := np.rint(boxed)):
            return whole
    return None


def _is_alone(
    space: _NullSpace, basis: FloatArray | None, signal: FloatArray, bounds: Bounds
) -> bool:
    """Whether a certificate shows that no other signal within the bounds fits."""
    signs = (signal == bounds[1]) * 1.0 - (signal == bounds[0])
    touches, project = signs != 0, space.project
    if not touches.all():
        # The entries between the bounds must follow from the others.
        if basis is None or touches.sum() < space.dimension:
            return False
        spanning, sizes, _ = np.linalg.svd(basis[touches.ravel()], full_matrices=False)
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
    for _, (_, dual) in zip(range(_ITERATIONS // 10), steps, strict=False):
        size = float(np.linalg.norm(dual))
        in_null_space = np.linalg.norm(space.project(dual)) + 1e-12 * size
        if _SPARE * (size * space.leak + in_null_space * longest) < (dual * signs)[touches].min():
            return True
    return False
