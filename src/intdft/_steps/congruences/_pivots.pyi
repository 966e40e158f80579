from intdft._arithmetic.passes import Fibres
from intdft._core.arrays import AnyArray, IntArray

def eliminate(
    rows: AnyArray, start: int, wanted: IntArray, prime: int, valuations: AnyArray
) -> AnyArray: ...
def divide_differences(fibres: Fibres, rows: IntArray, nodes: IntArray, modulus: int) -> None: ...
