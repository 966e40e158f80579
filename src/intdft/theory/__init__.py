"""The paper's stability theory: how large the lattice weights must be (its sections 4 and 5).

`beta1_bound` and `gamma_max` are theorems. The counts and the estimates of beta2 are heuristics
that leave out LLL's approximation factor; beyond the range of a double they are `gmpy2.mpfr`.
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
