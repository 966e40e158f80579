"""The paper's own method, with every parameter: one embedding lattice for each subproblem.

It is here to be studied. `intdft.recover` is faster, and needs fewer samples.
"""

from intdft.embedding._algorithms import recover
from intdft.embedding._basis import Basis, build_basis
from intdft.embedding._solve import Outcome, solve
from intdft.embedding._subproblem import Subproblem

__all__ = ["Basis", "Outcome", "Subproblem", "build_basis", "recover", "solve"]
