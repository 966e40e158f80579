from intdft._core.arrays import FloatArray, IntArray

class ReducedBasis:
    points: IntArray
    def __init__(self, points: IntArray, rows: FloatArray, shifts: tuple[int, ...]) -> None: ...
    def enumerate(
        self, target: FloatArray, pruning: FloatArray, squared_radius: float, budget: int
    ) -> tuple[FloatArray | None, int]: ...
