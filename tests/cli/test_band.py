"""The flags --band and --axis."""

from pathlib import Path

import numpy as np
import pytest

import intdft
from intdft._cli import main


@pytest.fixture(autouse=True)
def _beside_a_signal(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("signal.npy", np.random.default_rng(0).integers(0, 256, (20, 131), np.uint8))


def test_plan_prints_the_band(capsys):
    assert main(["plan", "20x131", "--bounds", "0", "255", "--band", "--axis", "0"]) == 0
    expected = intdft.band_plan((20, 131), bounds=(0, 255), axis=0)
    assert capsys.readouterr().out == f"{expected}\n"


def test_a_sampled_band_comes_back(capsys):
    assert main(["sample", "signal.npy", "-o", "s.csv", "--band"]) == 0
    assert len(intdft.Samples.load("s.csv")) == len(intdft.band_plan((20, 131), bounds=(0, 255)))
    assert main(["recover", "s.csv", "-o", "out.npy", "--bounds", "0", "255"]) == 0
    assert "bits of evidence" in capsys.readouterr().out
    assert Path("out.npy").read_bytes() == Path("signal.npy").read_bytes()


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("plan 300 --bounds 0 9 --band --minimal", "--band cannot be combined with --minimal"),
        ("plan 300 --bounds 0 9 --band --noise 1e-9", "--band cannot be combined with --noise"),
        ("sample signal.npy -o s.csv --band --fit", "--band cannot be combined with --fit"),
        ("sample signal.npy -o s.csv --axis 0", "--axis needs --band"),
    ],
)
def test_flags_that_do_not_go_together(command, message, capsys):
    assert main(command.split()) == 2
    assert message in capsys.readouterr().err
