from intdft._arithmetic.layout import OrderLayout
from intdft._arithmetic.passes import Fibres
from intdft._arithmetic.tables import Table
from intdft._core.arrays import BoolArray, ComplexArray, FloatArray
from intdft._steps.classes._ledger import Ledger

class Rounder:
    def __init__(
        self,
        ledger: Ledger,
        values: ComplexArray,
        log2_worst: FloatArray,
        rounded: BoolArray,
        least_gap: float,
        most_change: float,
    ) -> None: ...
    def round(self, part: OrderLayout, table: Table, fibres: Fibres) -> int: ...
