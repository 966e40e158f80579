"""Algorithms 1 and 2 and the naive lattice: recover a whole signal."""

import math

import numpy as np

from intdft._arithmetic.integers import half_units, up_to_sign
from intdft._arithmetic.layout import describe_missed, lay_out, require_every_axis_class
from intdft._arithmetic.projections import project
from intdft._arithmetic.ring import fold
from intdft._core import limits
from intdft._core.arrays import IntArray
from intdft._core.errors import InputError, RecoveryError
from intdft._core.isolation import isolated
from intdft._core.results import Recovery, describe_shape
from intdft._core.values import conjugated
from intdft._paper.validation import BETA0, DELTA, Algorithm, Guess, RealLike, Solver
from intdft._samples.samples import Samples, as_samples
from intdft._steps.classes.state import FAILED, ClassState
from intdft.embedding._instance import Accuracy, FixedSamples, Instance, Parameters
from intdft.embedding._solve import solve_instance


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
    parameters = Parameters(
        algorithm, guess, beta0, beta1, beta2, beta3, recentre, solver, delta, tolerance
    )
    _check_shape(samples, parameters)
    require_every_axis_class(samples.shape, samples.frequencies)
    preference = None
    if samples.error is not None:  # of repeats, the most accurate one is used
        preference = samples.error.reshape(-1, len(samples)).max(axis=0).argsort(kind="stable")
    layout = lay_out(samples.shape, samples.frequencies, preference)
    if missed := layout.missed:
        raise InputError(describe_missed(samples.shape, layout.table.name(*missed[0]), len(missed)))

    state = ClassState(samples, layout)
    accuracies = [Accuracy(samples, parameters.tolerance, i) for i in range(state.batch_size)]
    _solve_classes(state, accuracies, parameters)
    if not state.complete:
        raise _unsolved(state, accuracies, parameters)
    signals, integral = state.assemble()
    if not integral.all() or not _fit_every_sample(state, accuracies, signals):
        raise RecoveryError(
            "The classes were solved, but together they give no integer signal that fits every "
            "sample. Check the samples and their stated error, or add samples or precision.",
            reason="inconsistent",
            classes=state.records(),
            estimate=state.estimate(),
        )
    # What Algorithm 1 records agrees with a projection only at the units.
    state.adopt(signals)
    signal = signals.reshape(*samples.batch_shape, *samples.shape)
    return Recovery(signal=signal, evidence=math.nan, proved=False, classes=state.records())


def _check_shape(samples: Samples, parameters: Parameters) -> None:
    if parameters.algorithm == "naive" and len(samples.shape) > 1:
        raise InputError(
            f'algorithm="naive" is for one dimension, not shape {describe_shape(samples.shape)}. '
            'Use "decimated" or "cyclotomic".'
        )
    unknowns = parameters.width(math.lcm(*samples.shape))
    if unknowns > limits.MAX_RANK:
        raise RecoveryError(
            f"Shape {describe_shape(samples.shape)} has subproblems of {unknowns} unknowns; the "
            f"limit is {limits.MAX_RANK}. Use intdft.recover.",
            reason="limit",
        )


def _solve_classes(state: ClassState, accuracies: list[Accuracy], parameters: Parameters) -> None:
    samples, layout, algorithm = state.samples, state.layout, parameters.algorithm
    # Conjugated to suit multipliers of at most half the order.
    values = conjugated(samples.values, layout.conjugated).reshape(-1, len(samples))

    def solve(
        member: int, order: int, sampled: IntArray, sources: IntArray, folds: dict[int, IntArray]
    ) -> IntArray | None:
        data = sampled, values[member, sources], accuracies[member].select(sources), folds
        return solve_instance(Instance(parameters, order, *data)).signal

    if algorithm == "naive":  # one lattice gives the whole signal, and every class is a fold of it
        (length,), sources = samples.shape, np.hstack([p.sources for p in layout.orders.values()])
        sampled = up_to_sign(samples.frequencies[sources, 0], length)
        wholes = [solve(member, length, sampled, sources, {}) for member in range(len(values))]
    for order, part in layout.orders.items():
        classes = state.ready(order, needs_folds=algorithm == "decimated")
        folds = state.folds(classes) if algorithm == "decimated" else {}
        found = np.zeros((len(classes.rows), order), np.int64)
        solved = np.zeros(len(classes.rows), bool)
        for i, (member, row) in enumerate(zip(classes.members, classes.rows, strict=True)):
            if algorithm == "naive":
                signal = None if (whole := wholes[member]) is None else fold(whole, order)
            else:
                span = slice(part.starts[row], part.starts[row + 1])
                known = {prime: folded[i] for prime, folded in folds.items()}
                signal = solve(member, order, part.multipliers[span], part.sources[span], known)
            if signal is not None:
                found[i, : len(signal)], solved[i] = signal, True
        state.record(classes, found, solved)


def _fit_every_sample(state: ClassState, accuracies: list[Accuracy], signals: IntArray) -> bool:
    """Test the assembled signals afresh, against repeats and conjugates too."""
    table, flat = state.table, state.layout.flat
    totals = np.abs(signals.astype(object)).reshape(len(signals), -1).sum(axis=1)
    if totals.max() >= 2**limits.MAX_TOTAL_BITS:
        return False
    projections = project(table, signals)
    values = state.samples.values.reshape(len(signals), -1)
    for member, accuracy in enumerate(accuracies):
        for position, bound in enumerate(accuracy.allowed(totals[member])):
            order, row = int(table.orders[flat[position]]), table.rows[flat[position]]
            multiplier = table.multipliers[flat[[position]]].astype(np.int64)
            sample = FixedSamples(order, multiplier, values[member, [position]], accuracy.bits)
            if sample.residuals(projections[order][member, row].tolist(), [bound]) is None:
                return False
    return True


def _unsolved(
    state: ClassState, accuracies: list[Accuracy], parameters: Parameters
) -> RecoveryError:
    """Describe the failure, with one more frequency for each failed class that has any left."""
    failed, suggested = state.names(FAILED), []
    for order, row in failed:
        unsampled = np.setdiff1d(half_units(order), state.layout.orders[order].pattern(row))[:1]
        suggested += state.table.times(state.table.generators[order][row], unsampled).tolist()
    order, row = failed[-1]
    coarse = any(2 * max(accuracy.allowed(accuracy.total)) >= 1 for accuracy in accuracies)
    if suggested:
        remedy = "Add precision or the suggested frequencies"
        remedy += "." if parameters.beta2 is None else ", or change beta2."
    elif coarse:
        remedy = "Every coefficient there is given, but too coarsely. Add precision."
    else:
        remedy = "Every coefficient there is given, so check the samples and their error."
    return RecoveryError(
        f"No acceptable answer was found for {len(failed)} of the classes, such as that of "
        f"frequency {state.table.name(order, row)}, of order {order}. {remedy}",
        reason="insufficient" if suggested or coarse else "inconsistent",
        classes=state.records(),
        estimate=state.estimate(),
        suggested=state.table.unflatten(np.array(suggested, np.int64)),
    )
