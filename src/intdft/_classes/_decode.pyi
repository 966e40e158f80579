from intdft._core.arrays import FloatArray, IntArray
from intdft._evidence.judge import Judge
from intdft._evidence.targets import Answers
from intdft._lattice.embedder import Embedder
from intdft._lattice.reduced import ReducedBasis

class Decoder:
    def __init__(
        self,
        embedder: Embedder,
        judge: Judge,
        starts: IntArray,
        digits: IntArray,
        scale: int,
        answers: Answers,
        threshold: float,
    ) -> None: ...
    def short_of(self, bits: float, index: IntArray) -> IntArray: ...
    def round(self, index: IntArray, reduced: ReducedBasis, squared_radius: float) -> None: ...
    def remainder(self, row: int, reduced: ReducedBasis) -> FloatArray: ...
    def step(self, row: int, reduced: ReducedBasis, steps: FloatArray) -> None: ...
