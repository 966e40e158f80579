"""The compiled loops of the class step, one job to a file."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, exp2, fabs, log2
from libc.stdint cimport int8_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcpy

from intdft._arithmetic.array_loops cimport (
    MOST_PRIMES, Fibres, Memory, DftMatrix, kernels, log2_rms_of, log2_sum, nearest
)

from intdft._core import deadline

include "store.pxi"
include "parts.pxi"
include "small_orders.pxi"
