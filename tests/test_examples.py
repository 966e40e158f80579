"""Every example in a docstring, the README or the docs is run."""

import decimal
import doctest
import importlib
import inspect
import pkgutil
import re
import subprocess
import sys
from pathlib import Path

import gmpy2
import matplotlib
import numpy as np
import pytest
import tifffile
from PIL import Image
from scipy import ndimage

import intdft

matplotlib.use("agg")

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
MODULES = [
    "intdft",
    *(
        module.name
        for module in pkgutil.walk_packages(intdft.__path__, "intdft.")
        if not module.name.endswith("__main__")
    ),
]
PUBLIC = {n for m in (intdft, intdft.embedding, intdft.reference, intdft.theory) for n in m.__all__}
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def docstring_examples():
    names = {"np": np, "intdft": intdft, **{name: getattr(intdft, name) for name in intdft.__all__}}
    for name in MODULES:
        found = doctest.DocTestFinder().find(importlib.import_module(name), extraglobs=names)
        yield from (pytest.param(test, id=test.name) for test in found if test.examples)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


@pytest.fixture(autouse=True)
def _scratch_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("example", list(docstring_examples()))
def test_docstring(example):
    assert doctest.DocTestRunner(optionflags=FLAGS).run(example).failed == 0


def guarded(function):
    """Call under settings that break any arithmetic which relies on the caller's."""

    def call(*arguments, **options):
        traps = {"trap_inexact": True, "trap_underflow": True, "trap_overflow": True}
        with (
            gmpy2.context(gmpy2.ieee(32), round=gmpy2.RoundDown, **traps),
            np.errstate(all="raise"),
            decimal.localcontext(prec=3, traps=[decimal.Inexact, decimal.FloatOperation]),
        ):
            return function(*arguments, **options)

    return call


@pytest.mark.parametrize("example", list(docstring_examples()))
def test_docstring_under_the_callers_own_arithmetic(example):
    for name, value in example.globs.items():
        if inspect.isfunction(value) and name in PUBLIC:
            example.globs[name] = guarded(value)
    assert doctest.DocTestRunner(optionflags=FLAGS).run(example).failed == 0


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "pycon")], ids=lambda p: p.name)
def test_page(page):
    text = "\n".join(blocks(page, "pycon"))
    if "intvert." in text:
        pytest.importorskip("intvert")  # it comes with the extra "bench"
    example = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    assert doctest.DocTestRunner(optionflags=FLAGS).run(example).failed == 0


def test_readme_script():
    (script,) = blocks(ROOT / "README.md", "python")
    names = {}
    exec(script, names)
    np.testing.assert_array_equal(names["result"].signal, names["image"])


def test_the_deblurring_pages_command():
    (command,) = blocks(ROOT / "docs" / "deblurring.md", "sh")
    photo = np.random.default_rng(0).integers(0, 256, (40, 50))
    tifffile.imwrite("blurred.tif", ndimage.gaussian_filter(np.float32(photo), 1.4, mode="nearest"))
    subprocess.run([sys.executable, "-m", *command.split()], check=True)
    with Image.open("sharp.png") as sharp:
        np.testing.assert_array_equal(sharp, photo)


def test_no_other_page_has_code_that_is_not_run():
    assert [page.name for page in PAGES if blocks(page, "python")] == ["README.md"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
