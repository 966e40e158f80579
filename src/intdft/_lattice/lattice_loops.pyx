"""The compiled loops of lattice reduction, search and evidence, one job to a file."""

import math

import numpy as np

cimport cython
from libc.math cimport INFINITY, M_LN2, copysign, exp2, fabs, floor, ilogb, ldexp, log2, rint, sqrt
from libc.stdint cimport INT64_MAX, int64_t, uint8_t
from libc.string cimport memcpy, memset

from intdft._arithmetic.array_loops cimport (
    BITS, LANES, Fibres, Memory, carry_out, dot, gather_roots, kernels, log2_rms_of, log2_sum,
    nearest, power_of_two, wide, wrapped, wrapping
)

from intdft._arithmetic import volumes
from intdft._arithmetic.integers import half_units, totient
from intdft._arithmetic.unit_dft import powers_by_column
from intdft._core import deadline, limits
from intdft._core.options import REQUIRED_BITS
from intdft._core.values import is_packed
from intdft._lattice.subfields import subfields_of

cdef enum:
    MAX_RANK = 512

include "kernel_basis.pxi"
include "points.pxi"
include "unit_products.pxi"
include "givens_lll.pxi"
include "halves.pxi"
include "reduced_basis.pxi"
include "coordinates.pxi"
include "evidence.pxi"
include "budget.pxi"
include "babai.pxi"
include "weight_schedule.pxi"
