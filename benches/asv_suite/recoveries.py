"""Whole recoveries, and the sizes of plans."""

from functools import partial

import numpy as np

import intdft
from benches import signals

CASES = {
    "QR code, minimal": (signals.qr_code, partial(signals.minimal_samples, bits=133)),
    "210 x 210, minimal": (
        partial(signals.photograph, (210, 210)),
        partial(signals.minimal_samples, bits=350),
    ),
    "512 x 512, plan": (partial(signals.photograph, (512, 512)), signals.planned_samples),
    "64 x 64 x 64, plan": (partial(signals.noise, (64, 64, 64)), signals.planned_samples),
}


class Recover:
    params = (list(CASES),)
    param_names = ("case",)

    def setup(self, case: str) -> None:
        make, measure = CASES[case]
        self.signal = make()
        self.samples = measure(self.signal)

    def time_uncached(self, case: str) -> None:
        intdft.clear_cache()
        signals.check(intdft.recover(self.samples).signal, self.signal)

    def peakmem_uncached(self, case: str) -> None:
        self.time_uncached(case)


class Cached:
    """Eight doubles per class of a 210 x 210 photograph, beside the unit F."""

    def setup(self) -> None:
        self.signal = signals.photograph((210, 210))
        self.spectrum = np.fft.fftn(self.signal)
        self.samples = signals.fft_samples(self.signal, signals.per_class((210, 210), 8))
        self.time_recover()

    def time_recover(self) -> None:
        signals.check(intdft.recover(self.samples).signal, self.signal)

    def time_inverse_fft(self) -> None:
        np.fft.ifftn(self.spectrum)


class Plans:
    params = ([210, 1024],)
    param_names = ("side",)

    def time_plan(self, side: int) -> None:
        intdft.plan((side, side), bounds=(0, 255))

    def track_samples(self, side: int) -> int:
        return len(intdft.plan((side, side), bounds=(0, 255)))

    def track_minimal_bits(self, side: int) -> int:
        return intdft.minimal_plan((side, side), bounds=(0, 255)).precision

    track_samples.unit, track_minimal_bits.unit = "coefficients", "bits"


def track_fitted_qr_code() -> int:
    return len(intdft.fit_plan(signals.qr_code()))


track_fitted_qr_code.unit = "coefficients"
