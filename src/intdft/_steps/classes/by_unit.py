"""Solve classes that have bits to spare through a unit, whatever their patterns of samples."""

import math
import sys

import numpy as np

from intdft._arithmetic import volumes
from intdft._arithmetic.classes import ClassTable
from intdft._arithmetic.integers import half_units
from intdft._arithmetic.ring import ring_of
from intdft._core import tuning
from intdft._core.arrays import FloatArray, IntArray, Shape
from intdft._core.checks import DOUBLE
from intdft._core.fft_error import fft_error
from intdft._core.values import approximate, log2_of
from intdft._lattice.lattice_loops import EvidenceMeter
from intdft._lattice.targets import Answers, GradedValues
from intdft._lattice.unit_rounding import log2_roundable_error, round_through_unit
from intdft._steps.classes.by_lattice import Task
from intdft._steps.classes.state import ClassRows
from intdft._steps.congruences import ideals

LOG_MEAN_BIAS = 0.42  # log2 of the root mean square less the mean log2, for complex Gaussians
_SHELLS = 64  # of frequencies, each with half the squared radius of the last
_ARITHMETIC_BITS = 1.5  # the error that the unit and one FFT add, in last places of a value


def envelope_of(shape: Shape, frequencies: IntArray, graded: GradedValues) -> FloatArray:
    """Return the mean log2 of each signal's magnitudes, in shells around the zero frequency.

    Values that vanish are left out. A shell with no other takes after its neighbours.
    """
    log2_sizes, shells = log2_of(np.abs(approximate(graded.values))), _shells(shape, frequencies.T)
    levels = np.zeros((len(log2_sizes), _SHELLS))
    for member, is_seen in enumerate(log2_sizes > graded.log2_bound):
        counts = np.bincount(shells[is_seen])
        if len(seen := np.flatnonzero(counts)):
            means = np.bincount(shells[is_seen], log2_sizes[member, is_seen])[seen] / counts[seen]
            levels[member] = np.interp(np.arange(_SHELLS), seen, means)
    return levels


def envelope_at(envelope: FloatArray, table: ClassTable, classes: ClassRows) -> FloatArray:
    """Return the levels at `half_units` times each class's generator."""
    generators = table.unflatten(table.generators[classes.order][classes.rows])
    shells = _shells(table.shape, np.multiply.outer(generators.T, half_units(classes.order)))
    return envelope.take(shells + _SHELLS * classes.members[:, None])


def _shells(shape: Shape, indices: IntArray) -> IntArray:
    squares = 2.0**-_SHELLS
    for length, index in zip(shape, indices, strict=True):
        cycles = index / length
        squares += (cycles - np.rint(cycles)) ** 2
    return np.asarray((3 - np.frexp(squares)[1]).clip(0, _SHELLS - 1))


def solve(task: Task, log2_levels: FloatArray, period: int) -> Answers:
    """Return answers whose `points` are signals with the classes' coefficients, and any folds.

    `log2_levels` is the envelope at the conjugates, and `period` the shape's largest order.
    """
    (classes, starts, exponents, has_folds, _), part, graded, terms = task
    order, ring, (samples, sources) = classes.order, ring_of(classes.order), part.only(classes.rows)
    owners = np.arange(len(classes.rows)).repeat(samples.counts)
    columns = half_units(order).searchsorted(samples.multipliers)
    sources = sources + graded.values.shape[1] * classes.members[owners]
    graded = graded.map(lambda field: field.take(sources))
    values = approximate(graded.values)
    log2_sizes = np.maximum(log2_of(np.abs(values)), graded.log2_typical)

    # An unsampled conjugate is taken as zero, with the envelope for its error.
    excess = np.bincount(owners, log2_sizes - log2_levels[owners, columns]) / samples.counts
    log2_errors = log2_levels + excess[:, None] + LOG_MEAN_BIAS
    rounding = log2_sizes - DOUBLE + _ARITHMETIC_BITS
    log2_errors[owners, columns] = np.maximum(graded.log2_typical, rounding) + 0.25
    estimates = np.zeros(log2_errors.shape, np.complex128)
    estimates[owners, columns] = values

    # With more than the folds known, it is the rest over that modulus which is an integer.
    if (modulus := 1 if has_folds else ideals.whole_part(order, exponents)) > 1:
        starts = (starts + modulus // 2) % modulus - modulus // 2
        estimates = (estimates - np.fft.rfft(starts).take(half_units(order), axis=1)) / modulus
        least = math.log2(math.sqrt(order)) - DOUBLE + _ARITHMETIC_BITS
        log2_errors = np.maximum(log2_errors - math.log2(modulus), least)

    answers = Answers(np.zeros(starts.shape, np.int64), *np.full((3, len(starts)), -np.inf))
    roundable = log2_roundable_error(order) + tuning.UNIT_SLACK_BITS
    if not len(rows := np.flatnonzero(log2_errors.mean(axis=1) < roundable)):
        return answers
    points, chosen = round_through_unit(order, estimates[rows], log2_errors[rows], period)
    if not len(rows := rows[chosen]):
        return answers
    is_found, signals = np.zeros(len(starts), bool), answers.points
    if has_folds:
        signals[rows], is_found[rows] = ring.with_folds(starts[rows], points)
    else:
        signals[np.ix_(rows, ring.free)], is_found[rows] = modulus * points, True
        signals += starts * (modulus > 1)

    # The transform for the residuals rounds too: usually by a little, at worst by its bound.
    centred = (signals - signals[:, :1]).astype(np.float64)
    conjugates = np.fft.rfft(centred).take(half_units(order), axis=1)
    norms = np.sqrt(np.einsum("ij,ij->i", centred, centred))[owners]
    usual = norms * 2.0 ** (_ARITHMETIC_BITS - DOUBLE) + np.exp2(rounding - _ARITHMETIC_BITS)
    usual += sys.float_info.min
    worst = usual + norms * math.sqrt(order) * fft_error((order,))
    residuals = np.abs(conjugates[owners, columns] - values)
    is_found[owners[residuals > np.exp2(graded.log2_bound) + worst]] = False
    log2_usual = log2_of(usual)
    terms = terms._replace(log2_reach=terms.log2_reach + math.log2(order) / 2)
    meter = EvidenceMeter(order, ideals.log2_index(order, exponents), terms)
    evidence, structural = meter.weigh_all(
        conjugates.view(np.float64) * 2 ** volumes.log2_coordinate_scale(order),
        samples.starts,
        2 * columns,
        log2_of(residuals),
        np.maximum(graded.log2_floor, log2_usual),
        np.maximum(graded.log2_bound, log2_usual) + 1,
        log2_of(np.exp2(graded.log2_worst) + worst),
    )
    evidence[~is_found] = -np.inf
    return Answers(signals, evidence, evidence, structural)
