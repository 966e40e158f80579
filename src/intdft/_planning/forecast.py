"""Tell, before measuring, whether a set of frequencies will be enough."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from intdft._core import checks
from intdft._core.arrays import IntArray
from intdft._core.isolation import isolated
from intdft._core.plan import Plan
from intdft._recovery.steps import STEPS
from intdft._steps.classes.class_step import ClassStep
from intdft._steps.model.prior import Prior


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Forecast:
    """What to expect of a set of frequencies.

    Attributes
    ----------
    unique : bool
        Whether it meets every class, so that exact values determine any integer signal.
    recoverable : bool
        Whether a model expects `recover` to succeed on all the signals assumed, when it is given
        the bounds. For random two-level signals it can, though classes are missed.
    weakest : tuple of int
        A frequency of the class with the least to spare.
    margin : float
        The bits that this class has to spare, after the evidence; negative if it lacks some.
        Where filters will do the work, no class is the weakest, and the zero frequency is given.
    missing : (k, ndim) integer array
        One frequency for each class that has none.
    """

    unique: bool
    recoverable: bool
    weakest: tuple[int, ...]
    margin: float
    missing: IntArray = field(repr=False)

    def __repr__(self) -> str:
        if not self.unique:
            hope = "; the bounds should make up for them" * self.recoverable
            missed = f"{len(self.missing)} classes missed, such as {self.weakest}"
            return f"Forecast(not unique: {missed}{hope})"
        verdict = "should recover" if self.recoverable else "may not recover"
        return f"Forecast(unique, {verdict}; weakest class {self.weakest}: {self.margin:+.0f} bits)"


@isolated
def forecast(
    plan: Plan | ArrayLike,
    *,
    bounds: checks.BoundsLike,
    precision: checks.PrecisionLike | None = None,
    noise: float | None = None,
    amplitude: float | None = None,
    binomial: float | None = None,
    success: float = 0.99,
) -> Forecast:
    """Forecast the recovery from a plan, or from a boolean mask in the signal's shape.

    The options are those of `plan`; `precision` defaults to the plan's, or to double for a mask.
    With bounds alone the forecast is for the worst signal, and most signals are far easier.

    Returns
    -------
    Forecast
        Whether the recovery should succeed, and its weakest class.

    Examples
    --------
    >>> forecast(plan((60, 60), bounds=(0, 255)), bounds=(0, 255)).recoverable
    True
    >>> forecast(np.arange(12) < 4, bounds=(0, 9))
    Forecast(not unique: 2 classes missed, such as (6,))
    """
    if not isinstance(plan, Plan):
        mask = checks.as_mask(plan)
        plan = Plan(mask.shape, np.argwhere(mask), "double")
    bits = plan.precision if precision is None else precision
    prior = Prior.of(plan.shape, bounds, bits, noise, amplitude, binomial, success)
    # The class step's outlook takes the longest, and says the most where none finishes.
    for step in sorted(STEPS, key=lambda step: step is ClassStep):
        if (outlook := step.outlook(plan, prior)) and outlook.finishes:
            break
    assert outlook is not None
    return Forecast(
        unique=not outlook.missed,
        recoverable=outlook.finishes,
        weakest=outlook.weakest or (0,) * len(plan.shape),
        margin=outlook.margin,
        missing=np.array(outlook.missed, np.int64).reshape(-1, len(plan.shape)),
    )
