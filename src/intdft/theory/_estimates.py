"""The estimates of the paper's section 4, for one signal."""

import math
from fractions import Fraction
from typing import Literal, TypeAlias

import numpy as np

from intdft._core.errors import InputError
from intdft._core.isolation import isolated
from intdft._paper.formulas import VectorCount, from_log2, log2_of_fraction
from intdft._paper.validation import BETA0, Condition, RealLike, as_beta0, as_fraction, check_choice
from intdft.theory._geometry import Geometry

Counted: TypeAlias = Literal["shortest", "nonzero", "closest"]


@isolated
def beta1_bound(geometry: Geometry, *, beta0: RealLike = BETA0) -> float:
    """Return the target's length. With beta1 above it, every shorter vector has the right folds.

    This is equation (4.3), and it is a theorem.

    Examples
    --------
    >>> beta1_bound(Geometry(30, 1, guess_error=4.0), beta0=3)
    5.0
    """
    _check_geometry(geometry)
    return math.hypot(geometry.guess_error, geometry.offset, float(as_beta0(beta0)))


@isolated
def gamma_max(geometry: Geometry, *, beta0: RealLike = BETA0) -> int:
    """Return the largest gamma that a vector no longer than the target can have.

    Examples
    --------
    >>> gamma_max(Geometry(30, 1, guess_error=4.0), beta0=0.1)
    40
    """
    _check_geometry(geometry)
    weight = as_beta0(beta0) ** 2 + Fraction(geometry.offset) ** 2
    return math.isqrt(math.floor(Fraction(geometry.guess_error) ** 2 / weight) + 1)


@isolated
def short_vector_count(
    geometry: Geometry,
    beta2: RealLike,
    *,
    beta0: RealLike = BETA0,
    condition: Counted = "shortest",
    factorial: bool = True,
) -> float:
    """Estimate rho, the number of lattice vectors that are no longer than the target.

    Parameters
    ----------
    geometry : Geometry
    beta2, beta0 : number
        The weights of the samples and of gamma. `beta2` may be of any size: an integer, a
        `gmpy2.mpfr` or a decimal string.
    condition : {"shortest", "nonzero", "closest"}
        Count the vectors with any gamma, with gamma other than 0, or with gamma = 1 or -1.
    factorial : bool
        The printed formula divides by ``J!``, and so falls short of the true count by that
        factor. False gives the count that enumeration confirms.

    Returns
    -------
    float
        Or a `gmpy2.mpfr`, beyond the range of a float. Both ``v`` and ``-v`` count.

    Examples
    --------
    >>> geometry = Geometry(21, 3, guess_error=10.0)
    >>> round(short_vector_count(geometry, 10))
    69
    >>> round(short_vector_count(geometry, 10, factorial=False))
    415
    """
    check_choice(condition, "condition", Counted)
    log2_beta2 = log2_of_fraction(as_fraction(beta2, "beta2"))
    return from_log2(_counter(geometry, beta0).log2_count(log2_beta2, condition, factorial)[0])


@isolated
def beta2_estimate(
    geometry: Geometry,
    *,
    beta0: RealLike = BETA0,
    condition: Condition = "minimum",
    factorial: bool = True,
) -> float:
    """Estimate the least beta2 at which the target appears in a well reduced basis.

    Parameters
    ----------
    geometry : Geometry
    beta0 : number
        The weight of gamma.
    condition : {"minimum", "shortest", "nonzero", "closest"}
        The target is among the ``phi(n) + 1`` shortest vectors; or it is the shortest with gamma
        other than 0; or the shortest with gamma = 1. The default, equation (4.57), is the lesser
        estimate of the first two.
    factorial : bool
        Whether to keep the printed ``J!``, as the paper's Table 2 does.

    Returns
    -------
    float
        Or a `gmpy2.mpfr`, beyond the range of a float.

    Examples
    --------
    >>> round(beta2_estimate(Geometry.of([1, 2, 3, 0, 1, 4, 1], guess="full"), beta0=0.3))
    24
    """
    check_choice(condition, "condition", Condition)
    return from_log2(_counter(geometry, beta0).log2_beta2(condition, factorial)[0])


def _check_geometry(geometry: object) -> None:
    if not isinstance(geometry, Geometry):
        raise InputError(
            f"geometry must be a Geometry, not {type(geometry).__name__}. "
            "Geometry.of(signal) measures a signal."
        )


def _counter(geometry: Geometry, beta0: RealLike) -> VectorCount:
    _check_geometry(geometry)
    return VectorCount(
        geometry.n,
        geometry.per_class,
        geometry.algorithm == "cyclotomic",
        float(as_beta0(beta0)),
        np.array([geometry.guess_error]),
        np.array([geometry.sampled_energy]),
        np.array([geometry.offset]),
    )
