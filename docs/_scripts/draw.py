"""Redraw docs/pictures: run the comparisons, and the code of each page that saves a picture."""

import contextlib
import doctest
import re
import runpy
import sys
import tempfile
from pathlib import Path

import matplotlib
from PIL import Image

DOCS = Path(__file__).resolve().parents[1]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
COLOURS = 256  # a palette makes the files about a third of the size


def run_page(page: Path) -> None:
    """Run a page's examples in the current directory, and stop if one fails."""
    blocks = re.findall(r"^```pycon\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)
    examples = doctest.DocTestParser().get_doctest("\n".join(blocks), {}, page.name, str(page), 0)
    if doctest.DocTestRunner(optionflags=FLAGS).run(examples).failed:
        sys.exit(f"An example in {page.name} failed, so no picture was replaced.")


def draw_all(folder: Path) -> None:
    """Write every picture of the manual to this folder."""
    matplotlib.use("agg")
    with tempfile.TemporaryDirectory() as scratch:
        with contextlib.chdir(scratch):
            runpy.run_path(str(DOCS / "_scripts" / "comparisons.py"), run_name="__main__")
            for page in sorted(DOCS.glob("*.md")):
                if ".savefig(" in page.read_text():
                    run_page(page)
        for path in Path(scratch).glob("*.png"):
            with Image.open(path) as picture:
                small = picture.convert("RGB").quantize(COLOURS, Image.Quantize.MAXCOVERAGE)
            small.save(folder / path.name, optimize=True)


if __name__ == "__main__":
    sys.path.insert(0, str(DOCS.parent))  # the comparisons use the benchmarks' methods
    draw_all(DOCS / "pictures")
