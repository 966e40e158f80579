from typing import TypedDict

from intdft._core.arrays import FloatArray, IntArray
from intdft._lattice.targets import Terms

class Judge:
    def __init__(self, order: int, log2_index: float, terms: Terms) -> None: ...
    def weigh_all(
        self, coordinates: FloatArray, starts: IntArray, columns: IntArray, *levels: FloatArray
    ) -> FloatArray: ...

class Subfield(TypedDict):
    places: int
    width: int
    rank: float
    free: float
    log2_volume: float

def subfield_volumes(order: int, multipliers: tuple[int, ...]) -> list[Subfield]: ...
