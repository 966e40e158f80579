from intdft._arithmetic.ring import Ring
from intdft._core.arrays import ComplexArray, FloatArray, IntArray

class Units:
    def __init__(
        self,
        ring: Ring,
        sums: IntArray,
        values: FloatArray,
        transform: FloatArray,
    ) -> None: ...
    def nearest(self, log2_stretch: FloatArray) -> tuple[FloatArray, ComplexArray, IntArray]: ...

def independent(rows: FloatArray, count: int) -> IntArray: ...
