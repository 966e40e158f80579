"""Algorithm 2 in any dimension, with exact reduction and an exact test of the answer."""

import math
from fractions import Fraction

import numpy as np
import sympy

from intdft._core import checks, limits
from intdft._core.arrays import AnyArray, IntArray, Shape
from intdft._core.errors import InputError, RecoveryError
from intdft._core.isolation import isolated
from intdft._core.results import ClassRecord, Recovery
from intdft._samples.samples import Samples, as_samples
from intdft.reference._cyclotomic import cyclotomic_polynomial, remainder, root_above
from intdft.reference._frequencies import traces, units
from intdft.reference._separation import balanced_weights, separating_lattice, split_lattice
from intdft.reference._uniqueness import MAX_RADIUS, has_no_rival, is_isolated, is_within
from intdft.reference._verify import SampledClass, fits, norm_of, sampled_classes

MARGIN = 4  # an answer must have no rival within this many times its own spread
MARGIN_BITS = 32  # and each class must be clear in a ball of 2**MARGIN_BITS times the volume
_MAX_TOTAL = 2**limits.MAX_TOTAL_BITS


@isolated
def recover(samples: Samples, *, bounds: tuple[int, int] | None = None) -> Recovery:
    """Find the integer signal that has the sampled DFT coefficients, in exact arithmetic.

    The answer always passes `verify`. Unless it is proved unique within `bounds`, it is returned
    only with a proof that no other signal fits within four times its spread: its distance from its
    mean, or the root of its size if that is more. For a class with ``u`` unknowns left by its
    samples, the factor four rises to about ``2**(32 / u)``, at most ``2**16``.

    Parameters
    ----------
    samples : Samples
        At least one coefficient from every frequency class; any dimension, and any batch.
    bounds : (int, int), optional
        Least and greatest value an entry may take, both included.

    Returns
    -------
    Recovery
        Its evidence is NaN. It is `proved` if `prove_unique` holds for the bounds.

    Raises
    ------
    InputError
        If a class has no sample.
    RecoveryError
        If no signal can be accepted. It carries no partial result.

    Examples
    --------
    >>> recover(Samples(5, [0, 1], np.fft.fft([3, 1, 4, 1, 5])[:2])).signal
    array([3, 1, 4, 1, 5])
    """
    samples = as_samples(samples)
    bounds = None if bounds is None else checks.as_bounds(bounds)
    batch = sampled_classes(samples)
    signals, proved = [], True
    for classes in batch:
        _require_solvable(classes)
        signals.append(_search(samples.shape, classes))
        proved &= _prove_or_accept(signals[-1], classes, bounds)
    return Recovery(
        signal=np.array(signals, np.int64).reshape(*samples.batch_shape, *samples.shape),
        evidence=math.nan,
        proved=proved,
        classes=tuple(_record(c, signals, samples.batch_shape, proved) for c in batch[0]),
    )


def _require_solvable(classes: list[SampledClass]) -> None:
    for sampled in classes:
        if not sampled.measurements:
            raise InputError(
                "samples cannot determine every integer signal: a class has no coefficient. "
                f"Add the one at {sampled.generator.indices}."
            )
    if (rank := len(units(classes[-1].order))) > limits.MAX_RANK:
        raise RecoveryError(
            f"A class has {rank} unknowns; the limit is {limits.MAX_RANK}.", reason="limit"
        )
    for measurement in (m for sampled in classes for m in sampled.measurements):
        # A cyclotomic integer with rational parts has whole ones.
        if not measurement.allowance(1) and any(part % 1 for part in measurement.value):
            raise RecoveryError(
                "A value with an error of 0 is not whole, so no integer signal has it. "
                "State the error that rounding left in it.",
                reason="inconsistent",
            )


def _search(shape: Shape, classes: list[SampledClass]) -> AnyArray:
    """Allow ever larger signals until one fits, or the samples cannot tell them apart."""
    sizes = [max(math.ceil(sum(map(abs, m.value))) for m in c.best()) for c in classes]
    total, spread, unclear = sizes[0], 1, None
    while spread <= MAX_RADIUS and unclear is None:
        norm = total + root_above(math.prod(shape)) * spread
        signal = _decode(shape, classes, spread, norm)
        if signal is not None and abs(signal).sum() < _MAX_TOTAL and fits(signal, classes):
            return signal
        unclear = next((c for c in classes if not is_isolated(c, total, spread)), None)
        spread *= 4
    # A signal's spread is about the size of a typical coefficient.
    if unclear is not None and spread <= 256 * max([1, *sizes[1:]]):
        raise _too_coarse(unclear)
    raise RecoveryError(
        "No integer signal was found to fit the samples. Check their sign, scale and error.",
        reason="inconsistent",
    )


def _prove_or_accept(
    signal: AnyArray, classes: list[SampledClass], bounds: checks.Bounds | None
) -> bool:
    """Return whether a signal that fits is proved unique; raise if it lacks even the margin."""
    if bounds is not None and is_within(signal, bounds) and has_no_rival(signal, classes, bounds):
        return True
    variation = (signal**2).sum() - Fraction(signal.sum() ** 2, signal.size)
    radius = MARGIN * root_above(max(math.ceil(variation), signal.size))
    norm = norm_of(signal)
    for sampled in classes:
        # In few dimensions, a chance fit is too likely to lie well inside the plain margin.
        unknowns = max(2, len(units(sampled.order)) - 2 * len(sampled.best()))
        stretch = max(1, 2 ** math.ceil(Fraction(MARGIN_BITS, unknowns)) // MARGIN)
        if not is_isolated(sampled, norm, radius, stretch):
            raise _too_coarse(sampled)
    if bounds is not None and not is_within(signal, bounds):
        raise RecoveryError(
            f"The signal that fits has entries from {signal.min()} to {signal.max()}, outside "
            f"bounds={bounds}. Widen the bounds, or leave them out.",
            reason="bounds",
        )
    return False


def _too_coarse(sampled: SampledClass) -> RecoveryError:
    generator, known = sampled.generator, {m.multiplier for m in sampled.measurements}
    missing = [u for u in units(sampled.order) if 2 * u <= sampled.order and u not in known]
    suggested = [generator.times(unit).indices for unit in missing[:1]]
    remedy = f"Add the coefficient at {suggested[0]}, or give" if suggested else "Give"
    return RecoveryError(
        f"The samples are too few or too coarse to settle the class of {generator.indices}. "
        f"{remedy} more precise values.",
        reason="insufficient",
        suggested=np.array(suggested, np.int64).reshape(-1, len(generator.shape)),
    )


def _record(
    sampled: SampledClass, signals: list[AnyArray], batch_shape: Shape, proved: bool
) -> ClassRecord:
    first = min(sampled.generator.conjugates())
    projections: IntArray = np.array([first.project(signal) for signal in signals], np.int64)
    return ClassRecord(
        frequency=first.indices,
        order=sampled.order,
        sample_count=len(sampled.best()),
        status="solved",
        evidence=math.nan,
        proved=proved,
        projection=projections.reshape(*batch_shape, sampled.order),
    )


def _decode(shape: Shape, classes: list[SampledClass], spread: int, norm: int) -> AnyArray | None:
    """Propose a signal within `spread` of its mean, whose spectrum has at most this 2-norm."""
    total = np.zeros(shape, object)  # the size times the signal: the sum of the classes' traces
    for sampled in classes:
        # The order times the modified guess: of the classes so far, only its folds project.
        guess = [entry // sampled.line for entry in sampled.generator.project(total)]
        found = _solve_class(sampled, guess, spread, norm)
        if found is None:
            return None
        total += np.array(traces(found), object)[sampled.generator.phases()]
    return None if (total % total.size).any() else total // total.size


def _solve_class(
    sampled: SampledClass, scaled_guess: list[int], spread: int, norm: int
) -> list[int] | None:
    if (order := sampled.order) == 1:  # the sum, which the spread does not bound
        return [round(sampled.best()[0].value[0])]

    # As polynomials, K is the multiples of this cofactor. All signals with the right folds thus
    # leave the same remainder as the guess does, and that remainder is one of them.
    modulus = cyclotomic_polynomial(order)
    cofactor = sympy.Poly(modulus.gen**order - 1).exquo(modulus)
    start = remainder(scaled_guess, cofactor) + [0] * modulus.degree()
    if any(entry % order for entry in start):
        return None

    # Rounding finds what lies within a quarter of the distance at which the lattice separates.
    measurements, squared_radius = sampled.best(), sampled.line * (4 * spread) ** 2
    tolerances = {m.multiplier: 4 * m.allowance(norm) for m in measurements}
    lattice = separating_lattice(order, tolerances, squared_radius) or split_lattice(
        order, balanced_weights(tolerances, squared_radius, limits.MAX_PRECISION)
    )
    offset = [Fraction(a - b, order) for a, b in zip(start, scaled_guess, strict=True)]
    step = lattice.decode(offset, [m.value for m in measurements])
    return None if step is None else [a // order + b for a, b in zip(start, step, strict=True)]
