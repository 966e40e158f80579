"""Algorithms 1 and 2 and the naive lattice: recover a whole signal."""

import math

import numpy as np

from intdft._arithmetic.integers import half_units
from intdft._arithmetic.layout import lay_out, require_every_axis_class, require_every_class
from intdft._arithmetic.projections import project
from intdft._core import limits
from intdft._core.arrays import AnyArray, IntArray
from intdft._core.errors import InputError, RecoveryError
from intdft._core.isolation import isolated
from intdft._core.results import Recovery, describe_shape
from intdft._core.values import conjugated
from intdft._paper.validation import BETA0, Guess, RealLike
from intdft._samples.samples import Samples, as_samples
from intdft._steps.classes.state import FAILED, ClassState
from intdft.embedding._accuracy import Accuracy
from intdft.embedding._fixed_point import FixedSamples
from intdft.embedding._instance import Problem, count_unknowns
from intdft.embedding._parameters import DELTA, Algorithm, Options, Solver, as_options
from intdft.embedding._solve import solve_problem


@isolated
def recover(
    samples: Samples,
    *,
    algorithm: Algorithm = "decimated",
    guess: Guess = "modified",
    beta0: RealLike = BETA0,
    beta1: RealLike | None = None,
    beta2: RealLike | None = None,
    beta3: RealLike | None = None,
    recentre: bool = True,
    solver: Solver = "lll",
    delta: float = DELTA,
    tolerance: RealLike | None = None,
) -> Recovery:
    """Find the integer signal that has the sampled DFT coefficients, by the paper's method.

    Parameters
    ----------
    samples : Samples
        At least one coefficient from every frequency class.
    algorithm : {"decimated", "cyclotomic", "naive"}
        Algorithm 2, Algorithm 1, or one lattice for the whole of a one-dimensional signal.
    guess : {"modified", "full", "zero"}
        The least-norm signal that fits the smaller classes; that fits the samples too; or zero.
        Algorithm 1 knows no smaller classes, so its modified guess is zero.
    beta0, beta1 : number
        The weights of gamma and of the folds. By default, beta1 is well above the paper's bound.
    beta2 : number, optional
        The weight of the samples. Left out, it rises from the paper's estimate to what the
        samples' precision can bear, and an answer is refused unless the paper's count leaves it
        no likely rival. **If it is given, any answer that fits is returned, right or wrong.**
    beta3 : int, optional
        The basis is multiplied by this and rounded. By default ``max(1000, 100 / beta0)``.
    recentre : bool
        Whether to subtract an integer vector near the guess before rounding the basis, so that
        the rounding errors are not multiplied by the signal's mean.
    solver : {"lll", "shortest", "closest"}
        Look in the LLL-reduced basis, among the ``phi(N) + 1`` shortest vectors, or at the
        shortest vector with gamma = 1. The last two enumerate, and take exponential time.
    delta : float
        LLL's parameter.
    tolerance : number, optional
        How far from each sample an answer may be. By default, the samples' own error.

    Returns
    -------
    Recovery
        The signal fits every sample. Its evidence is NaN, and it is not proved unique.

    Raises
    ------
    RecoveryError
        If some class yields no acceptable answer, or the answers do not fit together.

    Examples
    --------
    >>> spectrum = np.fft.fft([3, 1, 4, 1, 5, 9, 2])
    >>> recover(Samples(7, [0, 1], spectrum[:2])).signal
    array([3, 1, 4, 1, 5, 9, 2])
    """
    samples = as_samples(samples)
    options = as_options(
        algorithm, guess, beta0, beta1, beta2, beta3, recentre, solver, delta, tolerance
    )
    _check_shape(samples, algorithm)
    require_every_axis_class(samples.shape, samples.frequencies)
    layout = lay_out(samples.shape, samples.frequencies, _most_accurate_first(samples))
    require_every_class(layout)

    walk = ClassState(samples, layout)
    accuracies = [Accuracy.of(samples, options.tolerance, i) for i in range(walk.batch_size)]
    (_solve_at_once if algorithm == "naive" else _solve_by_class)(walk, accuracies, options)
    if not walk.complete:
        raise _unsolved(walk, accuracies, options)
    signals, integral = walk.assemble()
    if not integral.all() or not _fit_every_sample(walk, accuracies, signals):
        raise RecoveryError(
            "The classes were solved, but together they give no integer signal that fits every "
            "sample. Check the samples and their stated error, or add samples or precision.",
            reason="inconsistent",
            classes=walk.records(),
            estimate=walk.estimate(),
        )
    # What Algorithm 1 records agrees with a projection only at the units.
    walk.adopt(signals)
    return Recovery(
        signal=signals.reshape(*samples.batch_shape, *samples.shape),
        evidence=math.nan,
        proved=False,
        classes=walk.records(),
    )


def _check_shape(samples: Samples, algorithm: Algorithm) -> None:
    if algorithm == "naive" and len(samples.shape) > 1:
        raise InputError(
            f'algorithm="naive" is for one dimension, not shape {describe_shape(samples.shape)}. '
            'Use "decimated" or "cyclotomic".'
        )
    unknowns = count_unknowns(math.lcm(*samples.shape), algorithm)
    if unknowns > limits.MAX_RANK:
        raise RecoveryError(
            f"Shape {describe_shape(samples.shape)} has subproblems of {unknowns} unknowns; the "
            f"limit is {limits.MAX_RANK}. Use intdft.recover.",
            reason="limit",
        )


def _most_accurate_first(samples: Samples) -> IntArray | None:
    if samples.error is None:
        return None
    return np.argsort(samples.error.reshape(-1, len(samples)).max(axis=0), kind="stable")


def _values_of(walk: ClassState, member: int, positions: IntArray) -> AnyArray:
    """Return one signal's values, conjugated to suit multipliers of at most half the order."""
    values = walk.samples.values.reshape(walk.batch_size, -1)[member, positions]
    return conjugated(values, walk.layout.conjugated[positions])


def _solve_by_class(walk: ClassState, accuracies: list[Accuracy], options: Options) -> None:
    needs_folds = options.algorithm == "decimated"
    for order, part in walk.layout.orders.items():
        classes = walk.ready(order, needs_folds=needs_folds)
        folds = walk.folds(classes) if needs_folds else {}
        found = np.zeros((len(classes.rows), order), np.int64)
        solved = np.zeros(len(classes.rows), bool)
        for i, (member, row) in enumerate(zip(classes.members, classes.rows, strict=True)):
            own = slice(part.starts[row], part.starts[row + 1])
            problem = Problem(
                options.algorithm,
                order,
                part.multipliers[own].astype(np.int64),
                _values_of(walk, member, part.sources[own]),
                accuracies[member].select(part.sources[own]),
                {prime: folded[i] for prime, folded in folds.items()},
            )
            signal = solve_problem(problem, options).signal
            if signal is not None:
                found[i, : len(signal)], solved[i] = signal, True
        walk.record(classes, found, solved)


def _solve_at_once(walk: ClassState, accuracies: list[Accuracy], options: Options) -> None:
    (length,), parts = walk.samples.shape, walk.layout.orders
    sources = np.concatenate([part.sources for part in parts.values()])
    frequencies = np.concatenate(
        [
            walk.table.times(walk.table.generators[order], part.multipliers)
            for order, part in parts.items()
        ]
    ).astype(np.int64)
    signals = np.zeros((walk.batch_size, length), np.int64)
    solved = np.zeros(walk.batch_size, bool)
    for member, accuracy in enumerate(accuracies):
        values = _values_of(walk, member, sources)
        problem = Problem("naive", length, frequencies, values, accuracy.select(sources), {})
        signal = solve_problem(problem, options).signal
        if signal is not None:
            signals[member], solved[member] = signal, True
    for order, projections in project(walk.table, signals).items():
        walk.record(walk.ready(order, needs_folds=False), projections[:, 0], solved)


def _fit_every_sample(walk: ClassState, accuracies: list[Accuracy], signals: IntArray) -> bool:
    """Test the assembled signals afresh, against repeats and conjugates too."""
    table, flat = walk.table, walk.layout.flat
    totals = np.abs(signals.astype(object)).reshape(len(signals), -1).sum(axis=1)
    if totals.max() >= 2**limits.MAX_TOTAL_BITS:
        return False
    projections = project(table, signals)
    values = walk.samples.values.reshape(len(signals), -1)
    for member, accuracy in enumerate(accuracies):
        for position, bound in enumerate(accuracy.allowed(totals[member])):
            order, row = int(table.orders[flat[position]]), table.rows[flat[position]]
            multiplier = table.multipliers[flat[[position]]].astype(np.int64)
            sample = FixedSamples.of(order, multiplier, values[member, [position]], accuracy.bits)
            if sample.residuals(projections[order][member, row].tolist(), [bound]) is None:
                return False
    return True


def _unsolved(walk: ClassState, accuracies: list[Accuracy], options: Options) -> RecoveryError:
    """Describe the failure, with one more frequency for each failed class that has any left."""
    failed, suggested = walk.names(FAILED), []
    for order, row in failed:
        unsampled = np.setdiff1d(half_units(order), walk.layout.orders[order].pattern(row))[:1]
        suggested += walk.table.times(walk.table.generators[order][row], unsampled).tolist()
    order, row = failed[-1]
    coarse = any(2 * max(accuracy.allowed(accuracy.total)) >= 1 for accuracy in accuracies)
    if suggested:
        remedy = "Add precision or the suggested frequencies"
        remedy += "." if options.beta2 is None else ", or change beta2."
    elif coarse:
        remedy = "Every coefficient there is given, but too coarsely. Add precision."
    else:
        remedy = "Every coefficient there is given, so check the samples and their error."
    return RecoveryError(
        f"No acceptable answer was found for {len(failed)} of the classes, such as that of "
        f"frequency {walk.table.name(order, row)}, of order {order}. {remedy}",
        reason="insufficient" if suggested or coarse else "inconsistent",
        classes=walk.records(),
        estimate=walk.estimate(),
        suggested=walk.table.unflatten(np.array(suggested, np.int64)),
    )
