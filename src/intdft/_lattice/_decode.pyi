from intdft._data.arrays import FloatArray, IntArray

def nearest_plane(targets: FloatArray, mu: FloatArray) -> FloatArray: ...
def subtract_combinations(points: IntArray, steps: IntArray, basis: IntArray) -> None: ...
def enumerate_closest(
    target: FloatArray,
    mu: FloatArray,
    squared_lengths: FloatArray,
    pruning: FloatArray,
    squared_radius: float,
    budget: int,
) -> tuple[FloatArray | None, int]: ...
