from intdft._core.arrays import BoolArray, IntArray

def subgroups(
    order: int, units: IntArray, divisors: list[int]
) -> tuple[IntArray, BoolArray, IntArray]: ...
def fewest_labels(
    labels: IntArray, kinds: IntArray, multipliers: tuple[int, ...]
) -> tuple[int, ...]: ...
