from intdft._core.arrays import BoolArray, IntArray

def subgroups(
    order: int, units: IntArray, divisors: list[int]
) -> tuple[IntArray, BoolArray, IntArray]: ...
