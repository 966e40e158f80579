"""The command demo."""

import dataclasses
import re
import subprocess
import sys

import numpy as np
import pytest

from intdft._cli import demo, main

EXTRAS = [
    "png",
    "tifffile",
    "imagecodecs",
    "tqdm",
    "PIL",
    "matplotlib",
    "skimage",
    "segno",
]


def spoil(monkeypatch, name):
    """Make the demo's `recover` or `deblur` get the diagonal wrong."""
    function = getattr(demo, name)

    def spoiled(*arguments, **options):
        result = function(*arguments, **options)
        diagonal = np.eye(*result.signal.shape, dtype=int)
        return dataclasses.replace(result, signal=result.signal + diagonal)

    monkeypatch.setattr(demo, name, spoiled)


def test_the_three_cases_need_no_extra(tmp_path):
    program = (
        f"import runpy, sys; sys.modules.update(dict.fromkeys({EXTRAS})); "
        "runpy.run_module('intdft', run_name='__main__')"
    )
    command = [sys.executable, "-c", program, "demo"]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path, check=True)
    code, blurred, planned = done.stdout.split("\n\n")
    assert "289 of 2025 coefficients (14.3%)" in code
    assert "Gaussian of sigma 1.4, in single precision" in blurred
    assert int(re.search(r"plain linear solve would leave (\d+)", blurred)[1]) > 44100 / 2
    assert "1260 of 44100 coefficients (2.9%)" in planned
    for case, size in ((code, 2025), (blurred, 44100), (planned, 44100)):
        assert re.search(r"Recovered: in [\d.]+ s", case)
        assert f"exact: all {size} entries are equal" in case
    assert done.stderr == ""


@pytest.mark.parametrize(("name", "wrong"), [("recover", 2), ("deblur", 1)])
def test_a_wrong_case_fails_the_demo(name, wrong, monkeypatch, capsys):
    spoil(monkeypatch, name)
    assert main(["demo"]) == 1
    printed = capsys.readouterr().out
    assert (printed.count("WRONG"), printed.count("exact")) == (wrong, 3 - wrong)


def test_an_image_of_the_users_is_the_only_case(tmp_path, monkeypatch, capsys):
    path = tmp_path / "signal.csv"
    path.write_text("9,8,7,6\n1,3,1,4\n2,1,5,9\n")
    assert main(["demo", str(path), "--header", "--row-labels"]) == 0
    assert re.findall("Result: +(.*)", capsys.readouterr().out) == [
        "exact: all 6 entries are equal"
    ]
    spoil(monkeypatch, "recover")
    assert main(["demo", str(path)]) == 1
    assert "WRONG: 3 of 12" in capsys.readouterr().out
