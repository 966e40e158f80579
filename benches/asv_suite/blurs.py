"""Blurs beside a plain solve, and integer filters on a mask."""

import numpy as np

import intdft
from benches import blur, signals


class Deblur:
    params = (list(blur.CASES),)
    param_names = ("case",)
    number, repeat, warmup_time, timeout = 1, 3, 0, 300

    def setup(self, case: str) -> None:
        self.case = blur.CASES[case]()

    def time_deblur(self, case: str) -> None:
        blur.deblurred(self.case)

    def time_plain_solve(self, case: str) -> None:
        blur.plain_solve(self.case)

    def track_share_that_a_plain_solve_gets_wrong(self, case: str) -> float:
        return float(np.mean(blur.plain_solve(self.case) != self.case.signal))

    peakmem_deblur = time_deblur


class Disc:
    """A photograph of 401 x 509 from its lowest frequencies."""

    params = ([0.7, 0.9],)
    param_names = ("share",)

    def setup(self, share: float) -> None:
        self.signal = signals.photograph((401, 509))
        radii = np.hypot(np.fft.fftfreq(401)[:, None], np.fft.fftfreq(509))
        mask = radii <= np.quantile(radii, share)
        self.samples = intdft.Samples.from_spectrum(np.fft.fft2(self.signal), mask)

    def time_recover(self, share: float) -> None:
        signals.check(intdft.recover(self.samples).signal, self.signal)
