from intdft._data.arrays import FloatArray, IntArray
from intdft._lattice._embed import Embedder
from intdft._lattice._frame import Frame
from intdft._lattice._judge import Judge
from intdft._lattice.targets import Answers

class Decoder:
    def __init__(
        self,
        embedder: Embedder,
        judge: Judge,
        points: IntArray,
        digits: IntArray,
        values: FloatArray,
        scale: int,
        answers: Answers,
        threshold: float,
    ) -> None: ...
    def round(self, index: IntArray, frame: Frame, squared_radius: float) -> None: ...
    def remainder(self, row: int, frame: Frame) -> FloatArray: ...
    def step(self, row: int, frame: Frame, steps: FloatArray) -> None: ...
