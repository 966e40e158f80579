"""The compiled loops of exact arithmetic and of the passes over classes, one job to a file."""

import numpy as np
from gmpy2 import to_binary

cimport cython
from cpython.mem cimport PyMem_RawFree, PyMem_RawMalloc
from libc.math cimport INFINITY, copysign, ldexp, sqrt
from libc.stdint cimport int8_t, int32_t, uint8_t, uint16_t
from libc.string cimport memcmp, memcpy, memset

from intdft._arithmetic.integers import half_units, totient, units
from intdft._core import deadline
from intdft._core.arrays import frozen

include "dispatch.pxi"
include "digits.pxi"
include "mpc_digits.pxi"
include "butterflies.pxi"
include "orbits.pxi"
include "layout_keys.pxi"
include "fibre_sums.pxi"
include "dft_matrix.pxi"
include "pivots.pxi"
include "sizes.pxi"
include "subgroups.pxi"
