from intdft._arithmetic.classes import ClassTable
from intdft._core.arrays import BoolArray, FloatArray, IntArray

def keys_of(
    table: ClassTable, frequencies: IntArray, offsets: IntArray, preference: IntArray | None
) -> tuple[IntArray, BoolArray, IntArray]: ...
def by_class(
    keys: IntArray, preference: IntArray | None, counts: dict[int, int]
) -> tuple[IntArray, IntArray, IntArray, IntArray, FloatArray]: ...
def patterns(starts: IntArray, multipliers: IntArray) -> tuple[list[tuple[int, ...]], IntArray]: ...
