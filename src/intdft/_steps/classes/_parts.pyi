from intdft._arithmetic.layout import OrderLayout
from intdft._core.arrays import AnyArray, BoolArray, ComplexArray, FloatArray, IntArray
from intdft._lattice.targets import GradedValues

def least_relabelling(
    multipliers: IntArray, order: int
) -> tuple[int, tuple[int, ...], IntArray, BoolArray]: ...
def levels_of_parts(
    cosets: ComplexArray,
    log2_floor: FloatArray,
    log2_typical: FloatArray,
    log2_bound: FloatArray,
    log2_worst: FloatArray,
    log2_worst_rounding: float,
) -> FloatArray: ...
def narrow_moves(points: IntArray, starts: IntArray, bits: int) -> IntArray | None: ...
def of_classes(
    evidence: FloatArray, standing: FloatArray, structural: FloatArray, parts: int
) -> tuple[FloatArray, FloatArray, FloatArray]: ...
def samples_at(
    graded: GradedValues, part: OrderLayout, members: IntArray, rows: IntArray, columns: IntArray
) -> tuple[AnyArray, FloatArray, FloatArray, FloatArray, FloatArray]: ...
