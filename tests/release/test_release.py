"""Programs written against a release, and the objects that it pickled, keep working.

Each pickle is named after the commit that made it. A release adds one, and adds to `surface.json`.
"""

import json
import pickle
import runpy
from pathlib import Path

import numpy as np
import pytest

import intdft

HERE = Path(__file__).parent
SIGNAL = [3, 1, 4, 1, 5, 9, 2]


def test_the_public_surface_only_grows():
    released = set(json.loads((HERE / "surface.json").read_text()))
    present = set(runpy.run_path(HERE / "surface.py")["surface"]())
    assert released - present == set()

    def owner(fact):
        return fact.partition("(")[0] if "(" in fact else " ".join(fact.split()[:2])

    owners = set(map(owner, released))
    assert [
        fact for fact in present - released if "required" in fact and owner(fact) in owners
    ] == []


@pytest.mark.parametrize("release", ["5f35d31", "855674d", "ad152e5"])
def test_pickles_of_the_releases_open(release):
    old = pickle.loads((HERE / f"{release}.pickle").read_bytes())
    assert old["plan"] == intdft.Plan(7, [0, 1], 100)
    assert old["samples"] == intdft.sample(SIGNAL, old["plan"])
    assert intdft.recover(old["doubles"]).signal.tolist() == SIGNAL
    assert old["recovery"].classes[1].projection.tolist() == SIGNAL
    assert repr(old["forecast"]).startswith("Forecast(unique, should recover")
    assert (old["refusal"].reason, old["refusal"].failed[0].order) == ("insufficient", 7)
    np.testing.assert_allclose(old["refusal"].estimate.sum(), 25007)
    assert isinstance(old["input_error"], intdft.InputError)
    assert list(intdft.embedding.solve(old["subproblem"]).signal) == list(old["outcome"].signal)
