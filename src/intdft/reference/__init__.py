"""The exact reference: slow, with no floating point in any decision.

It shares the library's data types, argument checks and bound on an FFT's error, and no arithmetic.
"""

from intdft.reference._bases import (
    constraint_matrix,
    cyclotomic_basis,
    decimated_basis,
    difference_lattice,
    kernel_basis,
    kernel_determinant,
    kernel_determinant_formula,
    witness,
)
from intdft.reference._cyclotomic import CyclotomicInteger, dft, inverse_dft
from intdft.reference._exact_recovery import recover
from intdft.reference._frequencies import decimate, project
from intdft.reference._uniqueness import check_certificate, prove_unique, uniqueness_radius
from intdft.reference._verify import verify

__all__ = [
    "CyclotomicInteger",
    "check_certificate",
    "constraint_matrix",
    "cyclotomic_basis",
    "decimate",
    "decimated_basis",
    "dft",
    "difference_lattice",
    "inverse_dft",
    "kernel_basis",
    "kernel_determinant",
    "kernel_determinant_formula",
    "project",
    "prove_unique",
    "recover",
    "uniqueness_radius",
    "verify",
    "witness",
]
