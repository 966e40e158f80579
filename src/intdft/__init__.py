"""Recover integer signals and images exactly from a few of their DFT coefficients.

Examples
--------
>>> image = np.random.default_rng(0).integers(0, 256, (60, 60))
>>> mask = intdft.plan(image.shape, bounds=(0, 255)).mask
>>> samples = intdft.Samples.from_spectrum(np.fft.fft2(image), mask)
>>> np.array_equal(intdft.recover(samples).signal, image)
True
"""

import importlib
from types import ModuleType
from typing import TYPE_CHECKING

from intdft._core.errors import InputError, IntdftError, RecoveryError
from intdft._core.plan import Plan
from intdft._core.results import ClassRecord, Recovery

try:
    from intdft import _old_pickles  # noqa: F401 - it works by being imported
    from intdft._arithmetic.classes import frequency_classes, minimal_frequencies
    from intdft._core.caches import clear_cache
    from intdft._deblur.call import deblur
    from intdft._planning.forecast import Forecast, forecast
    from intdft._planning.known_signal import fit_plan
    from intdft._planning.planners import band_plan, minimal_plan, plan
    from intdft._recovery.recover import recover
    from intdft._samples.samples import Samples
    from intdft._samples.sampling import sample
except ImportError as error:
    if not (error.name or "").startswith("intdft"):
        raise
    raise ImportError(
        "intdft's compiled modules are missing or do not load, and nothing stands in for them. "
        "Build them with `pip install .`, which needs a C compiler."
    ) from error


__all__ = [
    "ClassRecord",
    "Forecast",
    "InputError",
    "IntdftError",
    "Plan",
    "Recovery",
    "RecoveryError",
    "Samples",
    "band_plan",
    "clear_cache",
    "deblur",
    "fit_plan",
    "forecast",
    "frequency_classes",
    "minimal_frequencies",
    "minimal_plan",
    "plan",
    "recover",
    "sample",
]

if TYPE_CHECKING:
    from intdft import embedding as embedding
    from intdft import plots as plots
    from intdft import reference as reference
    from intdft import theory as theory
else:

    def __getattr__(name: str) -> ModuleType:
        # `reference` brings sympy and `plots` matplotlib, which most programs should not wait for.
        if name in ("embedding", "plots", "reference", "theory"):
            return importlib.import_module(f"intdft.{name}")
        raise AttributeError(f"module 'intdft' has no attribute {name!r}")
