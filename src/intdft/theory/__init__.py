"""The paper's stability theory: how large the lattice weights must be (its sections 4 and 5).

Everything here but `beta1_bound` and `gamma_max` is a heuristic, and leaves out LLL's
approximation factor. A result beyond the range of a double is a `gmpy2.mpfr`.
"""

from intdft.theory._costs import SubproblemKind, digits_needed, runtime_bound, subproblem_kinds
from intdft.theory._geometry import (
    Geometry,
    beta1_bound,
    beta2_estimate,
    gamma_max,
    short_vector_count,
)
from intdft.theory._guess_error import GuessError, beta2_quantiles, recovery_probability

__all__ = [
    "Geometry",
    "GuessError",
    "SubproblemKind",
    "beta1_bound",
    "beta2_estimate",
    "beta2_quantiles",
    "digits_needed",
    "gamma_max",
    "recovery_probability",
    "runtime_bound",
    "short_vector_count",
    "subproblem_kinds",
]
