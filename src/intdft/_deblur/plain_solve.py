"""Solve a blur as a plain linear system, and round."""

import math
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numpy as np

from intdft._core import deadline, tuning
from intdft._core.arrays import FloatArray, IntArray
from intdft._core.options import LEAST_RISK
from intdft._deblur.blur import Blur, sparse_of
from intdft._deblur.float_errors import gain_errors
from intdft._deblur.independence import Independence
from intdft._deblur.problem import BlurProblem, Candidate, Failure

MOST_BORDER_ROWS = 2**14  # their dense system takes 2 GB, and about a minute
MOST_SPARSE_WEIGHTS = 2**22  # of a matrix that is factorised whole
_PANEL = 512  # columns of a dense factorisation, between two looks at the clock
_FAILURE_BITS = 81
_HOPELESS_DEFECT = 1e-3  # of one probe: the matrix is singular, or as good as that
_WORK = 2**22  # probes times entries

Map = Callable[[FloatArray], FloatArray]


def has_short_axes(blur: Blur) -> bool:
    """Whether the blur is separable, into matrices that can be factorised whole."""
    sizes = [band.columns.size for band in blur.bands]
    return 0 < max(sizes, default=0) <= 4 * MOST_SPARSE_WEIGHTS


def by_axes(problem: BlurProblem) -> Candidate | Failure | None:
    """Solve a separable blur one axis after the other. Unlike a window, this sees both ends."""
    blur = problem.blur
    if not has_short_axes(blur):
        return None
    solvers, worst, typical = [], 1.0, 1.0
    for band in blur.bands:
        if (solver := _least_squares(sparse_of(band))) is None:
            return None
        norms = inverse_norm(partial(band.apply, axis=0), solver, (len(band.columns), band.length))
        solvers.append(solver)
        worst, typical = worst * norms[0], typical * norms[1]

    def solve(image: FloatArray) -> FloatArray:
        for solver in solvers:  # each solve moves its axis to the end
            image = solver(image.reshape(len(image), -1)).T.reshape(*image.shape[1:], -1)
        return image

    return _rounded(problem, solve, (worst, typical))


def by_transform(problem: BlurProblem) -> Candidate | Failure | None:
    """Divide in the frequency domain, and correct for the edges."""
    blur = problem.blur
    if blur.is_small or not has_few_border_rows(blur):
        return None
    return _rounded(problem, solve) if (solve := _circulant(blur)) else None


def by_factorisation(problem: BlurProblem) -> Candidate | Failure | None:
    """Solve by least squares, for what is no convolution or has more rows than columns."""
    blur = problem.blur
    is_done = has_few_border_rows(blur) and blur.mode != "full" and not blur.is_small
    if is_done or not is_sparse(blur) or (solver := _least_squares(blur.as_sparse)) is None:
        return None
    norms = inverse_norm(blur.as_sparse.dot, solver, blur.as_sparse.shape)
    return _rounded(problem, lambda image: solver(image.ravel()).reshape(blur.shape), norms)


def linear_estimate(problem: BlurProblem) -> FloatArray:
    """Return a few steps towards the least-squares solution."""
    from scipy.sparse.linalg import lsmr

    blur, values = problem.blur, problem.readings[0].values
    if not is_sparse(blur):
        return values[tuple(map(slice, blur.shape))] / (blur.weights.sum() or blur.norm)
    return np.asarray(lsmr(blur.as_sparse, values.ravel(), maxiter=100)[0]).reshape(blur.shape)


def _rounded(
    problem: BlurProblem, solve: Map, norms: tuple[float, float] | None = None
) -> Candidate | Failure | None:
    """Two signals that fit are no further apart than the inverse takes twice the error."""
    blur = problem.blur

    def refined(image: FloatArray) -> FloatArray:
        first = solve(image)
        return np.nan_to_num(first + solve(image - blur.apply(first))).clip(-1e40, 1e40)

    def on_columns(function: Map, shape: tuple[int, ...]) -> Map:
        return lambda rows: np.stack([function(row.reshape(shape)).ravel() for row in rows.T], 1)

    worst, typical = norms or inverse_norm(
        on_columns(blur.apply, blur.shape),
        on_columns(refined, blur.image_shape),
        (problem.image.size, blur.size),
    )
    if typical == math.inf:
        return None
    if not 2 * blur.relative_error * worst < 1:  # the true blur may be singular
        worst = math.inf
    for reading in problem.readings:
        signal = np.rint(refined(reading.values))
        fits, risk = problem.fits(signal), 0.0
        if not any(fit.holds for fit in fits):
            continue
        for fit in fits:
            error = float(np.max(fit.error))
            if 2 * worst * (error + np.abs(fit.residuals).max()) < 1:
                continue
            share = max(Independence.of(fit).lines, 1 / fit.residuals.size)
            margins = (1 - np.abs(refined(fit.residuals))).clip(0)
            variance = ((error - fit.from_weights) * typical) ** 2 / share + 1e-300
            exponents = margins**2 / (2 * (variance + refined(gain_errors(problem, signal)) ** 2))
            risk += max(2 * float(np.exp(-np.minimum(exponents, 700)).sum()), LEAST_RISK)
        others = (np.rint(refined(other.values)) - signal for other in problem.readings[1:])
        return Candidate(signal, risk, problem.rival_among(signal, fits, others) if risk else None)
    return Failure(tuning.BLUR_DEVIATIONS * typical * problem.worst_error < 1 / 2)


def inverse_norm(apply: Map, solve: Map, shape: tuple[int, int]) -> tuple[float, float]:
    """Bound the 1-norm of a left inverse's rows, and estimate their largest 2-norm.

    `solve` nearly undoes `apply`, a matrix of this shape. Both take and return columns. The bound
    comes from random right-hand sides, and fails with a chance below 2**-80 for any matrix.
    """
    count, rng = min(max(_WORK // shape[0], 8), 64), np.random.default_rng(shape)
    # The mean of so many squared normal numbers is below t with a chance under (e t)**(count / 2).
    slack = 2 ** (_FAILURE_BITS / count) * math.sqrt(math.e)

    def longest_row(products: FloatArray) -> float:
        return math.sqrt(float(np.mean(products**2, axis=1).max()))

    signals = rng.standard_normal((shape[1], count))
    if not longest_row(solve(apply(signals[:, :1])) - signals[:, :1]) < _HOPELESS_DEFECT:
        return math.inf, math.inf
    defect = slack * math.sqrt(shape[1]) * longest_row(solve(apply(signals)) - signals)
    longest = longest_row(solve(rng.standard_normal((shape[0], count))))
    bound = slack * math.sqrt(shape[0]) * longest / (1 - defect) if defect < 1 / 2 else math.inf
    return bound, longest


def is_sparse(blur: Blur) -> bool:
    """Whether the whole matrix can be factorised."""
    return blur.weight_count <= MOST_SPARSE_WEIGHTS


def has_few_border_rows(blur: Blur) -> bool:
    """Whether it is a convolution whose edges a dense system can correct for."""
    if blur.kernel is None or blur.mode == "full":
        return blur.kernel is not None
    rows = blur.size - np.maximum(np.subtract(blur.shape, blur.kernel.shape) + 1, 0).prod()
    weights = rows * np.count_nonzero(blur.kernel)
    return bool(rows <= MOST_BORDER_ROWS and weights <= 4 * MOST_SPARSE_WEIGHTS)


def _circulant(blur: Blur) -> Map | None:
    """Invert a cyclic convolution by FFTs, and its border rows by Woodbury's identity.

    The signal is first scaled by a slow exponential. That moves the frequencies off the unit
    circle, where a kernel's zeros would lie among them.
    """
    kernel, shape = blur.kernel, blur.image_shape
    assert kernel is not None
    axes, is_full = range(kernel.ndim), blur.mode == "full"
    rates = [math.log(2 + axis * math.pi / 2) / n for axis, n in enumerate(shape)]
    offsets = [np.arange(taps) - (0 if is_full else taps // 2) for taps in kernel.shape]

    def growth(places: list[IntArray]) -> FloatArray:
        return np.asarray(reduce(np.multiply.outer, map(np.exp, map(np.multiply, rates, places))))

    cyclic, scales = np.zeros(shape), growth([np.arange(n) for n in shape])
    np.add.at(cyclic, np.ix_(*map(np.mod, offsets, shape)), kernel * growth(offsets))
    gain = np.fft.rfftn(cyclic)
    if not np.abs(gain).min() > 0:
        return None

    def divided(image: FloatArray) -> FloatArray:
        deadline.check()
        return np.fft.irfftn(np.fft.rfftn(image * scales) / gain, shape, axes) / scales

    if is_full:
        return lambda image: divided(image)[tuple(map(slice, blur.shape))]

    is_border = np.ones(shape, bool)
    inner = (slice(taps[-1], max(n + taps[0], 0)) for taps, n in zip(offsets, shape, strict=True))
    is_border[tuple(inner)] = False
    border, flat_scales = np.flatnonzero(is_border), scales.ravel()
    rows = blur.rows(border)
    columns = np.unique(rows.indices)
    near = rows[:, columns].multiply(1 / flat_scales[columns]).tocsr()
    # Laid out twice along each axis, the inverse is read at a plain difference of flat places.
    inverse = np.tile(np.fft.irfftn(1 / gain, shape, axes), [2] * kernel.ndim)
    sources = np.ravel_multi_index(np.unravel_index(border, shape), inverse.shape)
    targets = np.ravel_multi_index(np.unravel_index(columns, shape), inverse.shape)
    targets += np.ravel_multi_index(shape, inverse.shape)
    capacitance = np.empty((len(border), len(border)), order="F")
    for start in range(0, len(border), _PANEL // 8):
        deadline.check()
        part = slice(start, start + _PANEL // 8)
        responses = inverse.take(targets[:, None] - sources[part])
        capacitance[:, part] = near @ responses * flat_scales[border[part]]
    if (correct := _dense_solver(capacitance)) is None:
        return None

    def solve(image: FloatArray) -> FloatArray:
        first, change = divided(image), np.zeros(blur.size)
        change[border] = correct(image.ravel()[border] - rows @ first.ravel())
        return first + divided(change.reshape(shape))

    return solve


def _dense_solver(matrix: FloatArray) -> Map | None:
    """Factorise in place with row pivots, a panel at a time. Return None if it is singular."""
    from scipy.linalg import blas, lapack, lu_solve

    pivots = np.empty(len(matrix), np.int32)
    for start in range(0, len(matrix), _PANEL):
        part, rest = slice(start, start + _PANEL), slice(start + _PANEL, None)
        panel, swaps, is_singular = lapack.dgetrf(matrix[start:, part])
        if is_singular:
            return None
        pivots[part] = swaps + start
        lapack.dlaswp(matrix, pivots, start, start + len(swaps) - 1, overwrite_a=True)
        matrix[start:, part] = panel
        for first in range(start + _PANEL, len(matrix), 2 * _PANEL):
            deadline.check()
            later = slice(first, first + 2 * _PANEL)
            upper = blas.dtrsm(1, panel[:_PANEL], matrix[part, later], lower=1, diag=1)
            matrix[part, later] = upper
            matrix[rest, later] -= (matrix[part, later].T @ panel[_PANEL:].T).T
    return partial(lu_solve, (matrix, pivots), check_finite=False) if len(matrix) else np.copy


def _least_squares(matrix: Any) -> Map | None:
    """Factorise a sparse matrix, or if it is tall its normal equations; None if it is singular."""
    from scipy.sparse.linalg import splu

    is_tall = matrix.shape[0] != matrix.shape[1]
    deadline.check()
    try:
        if is_tall:
            factors = splu((matrix.T @ matrix).tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0)
        else:
            factors = splu(matrix.tocsc())
    except RuntimeError:
        return None

    def solve(values: FloatArray) -> FloatArray:
        deadline.check()
        return np.asarray(factors.solve(matrix.T @ values if is_tall else values))

    return solve
