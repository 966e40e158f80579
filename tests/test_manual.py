"""The manual's reference is complete, and its pictures come from its code."""

import dataclasses
import importlib
import math
import re
import runpy
from pathlib import Path

import numpy as np
import pytest

import intdft
from benches import baselines, masks
from intdft._core.fft_error import log2_fft_error

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"


@pytest.mark.parametrize("part", ["intdft", "embedding", "plots", "reference", "theory"])
def test_the_reference_lists_every_public_name(part):
    module = intdft if part == "intdft" else importlib.import_module(f"intdft.{part}")
    text = (DOCS / "api" / f"{part}.rst").read_text()
    assert f".. automodule:: {module.__name__}\n" in text
    assert sorted(re.findall(r"^   (\w+)$", text, re.MULTILINE)) == sorted(module.__all__)


def test_every_picture_is_drawn_by_the_manuals_code_and_shown(tmp_path):
    runpy.run_path(str(DOCS / "_scripts" / "draw.py"))["draw_all"](tmp_path)
    pages = "".join(page.read_text() for page in [ROOT / "README.md", *DOCS.glob("*.md")])
    drawn = {path.name for path in tmp_path.iterdir()}
    assert drawn == {path.name for path in (DOCS / "pictures").iterdir()}
    assert drawn == set(re.findall(r"pictures/(\w+\.png)\)", pages))


@pytest.mark.parametrize(("name", "picture"), [("recover", "code"), ("deblur", "blur")])
def test_no_comparison_is_drawn_from_a_wrong_answer(name, picture, monkeypatch):
    function = getattr(intdft, name)

    def spoiled(*arguments, **options):
        result = function(*arguments, **options)
        return dataclasses.replace(result, signal=result.signal[::-1])

    monkeypatch.setattr(intdft, name, spoiled)
    with pytest.raises(AssertionError, match="not equal"):
        runpy.run_path(str(DOCS / "_scripts" / "comparisons.py"))[picture]()


def test_the_formula_for_an_ffts_error_is_the_one_that_proofs_use():
    def c(p):
        return 7 if p == 2 else 6 + 6 * math.sqrt(p) + p - 1

    b = 6 * math.sqrt(34) * (c(3) * math.log(4 * 34, 3) + 6)
    total = 4 + c(3) + c(5) + c(2) + c(17) + b
    expected = math.expm1(2**-24 * math.sqrt(2) * total)
    assert 2 ** log2_fft_error((15, 34), 24) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("method", "signal", "mask", "bounds"),
    [
        (baselines.total_variation, masks.phantom(128), masks.radial(128, 24), (0, 255)),
        (baselines.bounded_least_squares, masks.code(45, 0), masks.disc((45, 45), 0.7), (0, 1)),
    ],
)
def test_simple_methods_do_as_well_where_the_readme_says_so(method, signal, mask, bounds):
    samples = masks.masked(signal, mask)
    np.testing.assert_array_equal(method(samples, bounds), signal)
    np.testing.assert_array_equal(intdft.recover(samples, bounds=bounds).signal, signal)
