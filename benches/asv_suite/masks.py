"""Instruments' masks, beside total variation or bounded least squares."""

import numpy as np

import intdft
from benches import instruments, masks, signals


class Instruments:
    params = (list(instruments.CASES),)
    param_names = ("case",)
    number, repeat, warmup_time, timeout = 1, 3, 0, 300

    def setup(self, case: str) -> None:
        self.case = instruments.CASES[case](0)
        self.samples, self.spectrum = self.case.samples, np.fft.fftn(self.case.signal)
        intdft.clear_cache()

    def time_recover(self, case: str) -> None:
        found = intdft.recover(self.samples, bounds=self.case.bounds)
        signals.check(found.signal, self.case.signal)

    def time_inverse_fft(self, case: str) -> None:
        np.fft.ifftn(self.spectrum)

    def time_baseline(self, case: str) -> None:
        self.case.by_baseline()

    def track_share_that_the_baseline_gets_wrong(self, case: str) -> float:
        return float(np.mean(self.case.by_baseline() != self.case.signal))

    peakmem_recover = time_recover


class MoreSamples:
    """Binary blobs of 256 x 256 from their lowest frequencies. More should not take longer."""

    params = ([0.05, 0.25, 0.5],)
    param_names = ("share",)

    def setup(self, share: float) -> None:
        self.signal = masks.blobs(256)
        self.samples = masks.masked(self.signal, masks.disc((256, 256), share))

    def time_recover(self, share: float) -> None:
        intdft.clear_cache()
        signals.check(intdft.recover(self.samples, bounds=(0, 1)).signal, self.signal)
