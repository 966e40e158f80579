from intdft._core.arrays import FloatArray, IntArray

def transformed(
    points: IntArray, imaginary: FloatArray, upper: FloatArray, lower: FloatArray
) -> IntArray: ...
