"""The library's exceptions and warnings."""

import inspect
import warnings
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np

from intdft._core.arrays import FloatArray, IntArray
from intdft._core.isolation import isolated
from intdft._core.results import ClassRecord

Reason: TypeAlias = Literal[
    "insufficient", "ambiguous", "inconsistent", "bounds", "limit", "timeout"
]
# The standard library's and NumPy's decorators put their frames between ours and the caller's.
_NOT_THE_CALLER = ("intdft", "contextlib", "numpy")


class IntdftError(Exception):
    """Base class of `InputError` and `RecoveryError`. Both can be pickled."""


class InputError(IntdftError, ValueError):
    """An argument or a file is invalid, or asks for something that cannot be done."""


class RecoveryError(IntdftError):
    """The samples are valid, but no signal could be vouched for.

    Attributes
    ----------
    reason : str
        One of these:

        - ``"insufficient"``: the samples are too few or too coarse.
        - ``"ambiguous"``: a second signal fits them and the bounds, or without bounds a class has
          no sample.
        - ``"inconsistent"``: no integer signal was found to fit them within their error.
        - ``"bounds"``: the signal that fits breaks the stated bounds.
        - ``"limit"``: the job exceeds one of the library's limits.
        - ``"timeout"``: the time limit ran out.
    classes : sequence of ClassRecord
        One record per frequency class, the solved ones with their projections.
    estimate : float array or None
        The best estimate so far: exact on the solved classes, least-norm on the others.
    suggested : (k, ndim) integer array
        Frequencies to measure next. Empty if more samples would not help.
    """

    def __init__(
        self,
        message: str,
        *,
        reason: Reason = "insufficient",
        classes: Sequence[ClassRecord] = (),
        estimate: FloatArray | Callable[[], FloatArray] | None = None,
        suggested: IntArray | None = None,
    ) -> None:
        super().__init__(message)
        self.reason: Reason = reason
        self.classes = classes
        self._estimate = estimate
        self.suggested = np.empty((0, 0), np.int64) if suggested is None else suggested

    @cached_property
    def estimate(self) -> FloatArray | None:
        """The best estimate so far: exact on the solved classes, least-norm on the others.

        It takes FFTs, so it is made on first use, outside any time limit.
        """
        return isolated(self._estimate)() if callable(self._estimate) else self._estimate

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self.args, vars(self) | {"_estimate": self.estimate}

    @property
    def failed(self) -> tuple[ClassRecord, ...]:
        """The classes that were tried without success."""
        return tuple(record for record in self.classes if record.status == "failed")


class MissedClassError(RecoveryError, InputError):
    """A refusal of samples that miss a class, or whose repeats differ. It is of both kinds."""


def warn(message: str) -> None:
    """Issue a `UserWarning` at the line of the user's program that called the library."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _NOT_THE_CALLER:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, UserWarning, stacklevel=level)
