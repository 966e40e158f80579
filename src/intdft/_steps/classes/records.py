"""The records of a recovery's classes, built on first use."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import overload

from intdft._arithmetic.classes import class_counts
from intdft._core.arrays import Shape
from intdft._core.results import ClassRecord


class LazyRecords(Sequence[ClassRecord]):
    """For a large image, building the records would rival the recovery itself."""

    def __init__(self, shape: Shape, build: Callable[[], Iterable[ClassRecord]]) -> None:
        self._shape, self._build = shape, build

    @cached_property
    def _records(self) -> tuple[ClassRecord, ...]:
        return tuple(self._build())

    def __len__(self) -> int:
        return sum(class_counts(self._shape).values())

    @overload
    def __getitem__(self, index: int) -> ClassRecord: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[ClassRecord]: ...
    def __getitem__(self, index: int | slice) -> ClassRecord | Sequence[ClassRecord]:
        return self._records[index]

    def __reduce__(self) -> tuple[type, tuple[tuple[ClassRecord, ...]]]:
        return tuple, (self._records,)

    def __repr__(self) -> str:
        return f"<{len(self)} class records>"
