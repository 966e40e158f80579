"""The DFT of object arrays of gmpy2 numbers, in the precision of the current gmpy2 context."""

import gmpy2
import numpy as np

from intdft._core.arrays import AnyArray


def precise_fftn(array: AnyArray, ndim: int) -> AnyArray:
    """Transform the last `ndim` axes."""
    for axis in range(-ndim, 0):
        length = array.shape[axis]
        roots = np.array([gmpy2.root_of_unity(length, -t % length) for t in range(length)], object)
        array = _cooley_tukey(array.swapaxes(axis, -1), roots).swapaxes(axis, -1)
    return array


def _cooley_tukey(rows: AnyArray, roots: AnyArray) -> AnyArray:
    length = len(roots)
    if length == 1:
        return rows
    radix = next(factor for factor in range(2, length + 1) if length % factor == 0)
    interleaved = rows.reshape(*rows.shape[:-1], length // radix, radix).swapaxes(-1, -2)
    parts = _cooley_tukey(interleaved, roots[::radix])
    frequencies = np.arange(length)
    wrapped = frequencies % (length // radix)
    result = parts[..., 0, wrapped]
    for offset in range(1, radix):
        result = result + parts[..., offset, wrapped] * roots[offset * frequencies % length]
    return result
