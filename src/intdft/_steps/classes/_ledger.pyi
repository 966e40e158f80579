from intdft._arithmetic.classes import ClassTable
from intdft._arithmetic.passes import Fibres
from intdft._core.arrays import AnyArray, BoolArray, FloatArray, IntArray

class Ledger:
    def __init__(
        self,
        table: ClassTable,
        projections: IntArray,
        status: AnyArray,
        evidence: FloatArray,
        is_projection: BoolArray,
    ) -> None: ...
    def count(self, order: int, status: int) -> int: ...
    def unfinished(
        self, order: int, status: int, needs_folds: bool
    ) -> tuple[IntArray, IntArray]: ...
    def starts(
        self, fibres: Fibres, members: IntArray, rows: IntArray, bits: int
    ) -> IntArray | None: ...
    def record(
        self,
        members: IntArray,
        rows: IntArray,
        found: IntArray,
        solved: BoolArray,
        evidence: FloatArray,
        has_folds: bool,
    ) -> None: ...
