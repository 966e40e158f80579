"""Recover integer signals and images exactly from a few of their DFT coefficients."""

from intdft._data.errors import InputError, IntdftError, RecoveryError
from intdft._data.plan import Plan
from intdft._data.results import ClassRecord, Recovery
from intdft._data.samples import Samples
from intdft._group.classes import frequency_classes, minimal_frequencies

__all__ = [
    "ClassRecord",
    "InputError",
    "IntdftError",
    "Plan",
    "Recovery",
    "RecoveryError",
    "Samples",
    "frequency_classes",
    "minimal_frequencies",
]
