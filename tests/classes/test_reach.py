"""Which masks the class step takes before the filters do."""

import numpy as np
import pytest
from support import assert_recovers, fft_samples, photograph

import intdft
from intdft._classes import reach
from intdft._core.caches import MaskKey
from intdft._filters.band import design


def is_nearly_done(mask):
    return reach.is_nearly_done(MaskKey(mask.shape, np.argwhere(mask)))


@pytest.mark.parametrize("shape", [(72, 313), (71, 67), (121, 73)])
def test_a_plan_that_is_nearly_full_needs_no_filter(shape, monkeypatch):
    monkeypatch.setattr(design, "short_filters", lambda *_: pytest.fail("a filter was designed"))
    plan, image = intdft.plan(shape, bounds=(0, 255)), photograph(shape)
    assert is_nearly_done(plan.mask)
    assert_recovers(image, fft_samples(image, plan.frequencies))


def test_wide_bands_and_scattered_gaps_are_left_to_the_filters():
    band = np.broadcast_to(np.abs(np.fft.fftfreq(251)) < 0.45, (251, 251))
    gaps = np.random.default_rng(0).random((251, 251)) > 0.02
    assert not is_nearly_done(band)
    assert not is_nearly_done(gaps)
