import numpy as np
from numpy.typing import NDArray

from intdft._core.arrays import ComplexArray, FloatArray, IntArray

def label_classes(
    shape: IntArray,
    orders: NDArray[np.int32],
    order: int,
    units: FloatArray,
    labels: NDArray[np.int32],
    generators: IntArray,
) -> None: ...
def multiples(shape: IntArray, generators: IntArray, count: int) -> IntArray: ...
def scatter(
    shape: IntArray,
    generators: IntArray,
    units: IntArray,
    values: FloatArray,
    first: int,
    spectra: FloatArray,
) -> None: ...
def places_in_half(shape: IntArray, frequencies: IntArray) -> tuple[IntArray, NDArray[np.int8]]: ...
def centred(signals: IntArray) -> tuple[FloatArray, float]: ...
def round_in_place(signals: FloatArray) -> tuple[IntArray, FloatArray]: ...
def gather(
    shape: IntArray, generators: IntArray, multipliers: IntArray, spectra: ComplexArray
) -> ComplexArray: ...
