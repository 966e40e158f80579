from intdft._core.arrays import FloatArray, IntArray

class Axes:
    def __init__(
        self,
        fourier: FloatArray,
        rotation: FloatArray,
        free: IntArray,
        column_of: IntArray,
        reflections: FloatArray,
    ) -> None: ...

class Embedder:
    def __init__(
        self, axes: Axes, multipliers: tuple[int, ...], table: IntArray, places: int
    ) -> None: ...
    def vectors(self, points: IntArray, shifts: tuple[int, ...], guard: int) -> FloatArray: ...
