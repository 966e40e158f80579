from intdft._arithmetic.array_loops import DftMatrix, Fibres
from intdft._arithmetic.classes import ClassTable
from intdft._arithmetic.layout import OrderLayout
from intdft._core.arrays import AnyArray, BoolArray, ComplexArray, FloatArray, IntArray
from intdft._lattice.targets import GradedValues
from intdft._steps.classes.error_levels import GradedState

class ClassStore:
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

def samples_at(
    graded: GradedValues,
    part: OrderLayout,
    members: IntArray,
    rows: IntArray,
    multipliers: IntArray,
) -> tuple[AnyArray, FloatArray, FloatArray, FloatArray, FloatArray]: ...
def round_small_order(
    state: GradedState,
    part: OrderLayout,
    table: DftMatrix,
    fibres: Fibres,
    values: ComplexArray,
    least_gap: float,
    most_change: float,
) -> int: ...
