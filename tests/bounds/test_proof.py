"""The bound that random probes give on a subspace's gain, against the exact eigenvalue."""

import numpy as np
import pytest

from benches import masks
from intdft._steps.bounds import proof
from intdft._steps.bounds.convex import Subspace
from intdft._steps.spectrum import Spectrum


@pytest.mark.parametrize(("chance", "inner"), [(0.6, 0.1), (0.4, 0.3), (0.3, 0.5), (0.1, 0.5)])
def test_probes_never_overstate_the_gain(chance, inner):
    rng = np.random.default_rng(1)
    mask, inside = rng.random((2, 24, 24)) < np.reshape([chance, inner], (2, 1, 1))
    subspace = Subspace.of(Spectrum.of(masks.masked(inside, mask)), 0, 1)
    spikes = np.eye(inside.size)[inside.ravel()].reshape(-1, *inside.shape)
    rows = (np.fft.fft2(spikes, norm="ortho") * subspace.whole_mask).reshape(len(spikes), -1)
    exact = np.linalg.svd(rows, compute_uv=False)[-1]
    probed = proof._probed_gain(subspace, inside)
    assert probed <= exact
    assert probed > 0 or exact < 0.1
