"""The commands, their outputs and their exit codes."""

import io
import re
import shlex
import sys
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image
from scipy import ndimage
from skimage import data

import intdft
from benches import masks
from intdft._cli import MEANINGS, main

MANUAL = (Path(__file__).parents[2] / "docs" / "command-line.md").read_text()
SIGNAL = np.random.default_rng(0).integers(0, 256, (6, 7), np.uint8)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a command beside signal.npy; check its exit code, and return all that it printed."""
    monkeypatch.chdir(tmp_path)
    np.save("signal.npy", SIGNAL)

    def run(command, code=0):
        found, printed = main(shlex.split(command)), capsys.readouterr()
        assert found == code, printed.err
        return printed.out + printed.err

    return run


@pytest.mark.parametrize(
    "options", ["", "--precision single", "--precision 90", "--bounds -5 255", "--minimal", "--fit"]
)
def test_a_signal_comes_back(run, options):
    assert run(f"sample signal.npy -o s.csv {options}").startswith("Samples(6 x 7")
    assert run("recover s.csv -o out.npy").startswith("Recovery(6 x 7")
    assert Path("out.npy").read_bytes() == Path("signal.npy").read_bytes()


@pytest.mark.parametrize(
    "image",
    [data.astronaut()[100:112, 200:210], SIGNAL.astype(np.uint16), SIGNAL > 99],
    ids=["colour", "dark 16-bit", "bilevel"],
)
@pytest.mark.parametrize("options", ["", "--fit"])
def test_an_image_comes_back_as_it_was(run, image, options):
    Image.fromarray(image).save("in.png")
    run(f"sample in.png -o s.csv {options}")
    run("recover s.csv -o out.png")
    with Image.open("out.png") as copy:
        assert np.asarray(copy).dtype == image.dtype
        assert np.array_equal(copy, image)


def test_a_plan_can_be_filled_in_or_sampled(run):
    plan = intdft.plan((6, 7), bounds=(0, 255), noise=1e-3)
    assert run("plan 6x7 --bounds 0 255 --noise 1e-3 -o plan.csv") == f"{plan}\n"
    run("sample signal.npy --plan plan.csv -o s.csv")
    assert intdft.Samples.load("s.csv") == intdft.sample(SIGNAL, plan)

    def measure(row):
        value = np.fft.fft2(SIGNAL)[int(row[1]), int(row[2])]
        return f"{row[1]},{row[2]},{value.real:.4f},{value.imag:.4f}"

    Path("s.csv").write_text(re.sub(r"(\d+),(\d+),,", measure, Path("plan.csv").read_text()))
    assert "proved" in run("recover s.csv -o out.csv --bounds 0 255")
    assert np.array_equal(np.loadtxt("out.csv", delimiter=","), SIGNAL)


def test_a_failure_keeps_the_estimate_and_says_what_to_measure(run):
    signal = np.random.default_rng(0).integers(0, 256, 29)
    samples = intdft.sample(signal, intdft.Plan(29, [0, 1], "double"))
    samples.save("s.csv")
    assert "--suggested FILE" in run("recover s.csv -o out.npy", 5)
    run("recover s.csv -o out.npy --suggested more.csv --estimate guess.npy", 5)
    assert not Path("out.npy").exists()
    assert np.allclose(np.load("guess.npy"), samples.least_norm())
    np.save("long.npy", signal)
    run("sample long.npy --plan more.csv -o more_samples.csv")
    more = intdft.Samples.load("more_samples.csv").frequencies
    both = intdft.Plan(29, np.vstack([samples.frequencies, more]), "double")
    assert np.array_equal(intdft.recover(intdft.sample(signal, both)).signal, signal)


def test_an_edited_value_is_noted_and_found(run):
    run("sample signal.npy -o s.csv --bounds 0 255")
    Path("s.csv").write_text(Path("s.csv").read_text().replace(f"{SIGNAL.sum()}.0,", "1.45,"))
    assert "has changed since it was saved" in run("recover s.csv -o out.npy", 6)


@pytest.mark.parametrize(
    ("command", "code", "message"),
    [
        ("", 2, "required: COMMAND"),
        ("plan 6 --bounds 0 1 --precision half", 2, "'half' is not single"),
        ("plan 6 --bounds 0 1 --minimal --precision 9", 2, "chooses the precision"),
        ("plan six --bounds 0 1", 2, "'six' is not a length"),
        ("sample signal.npy -o t.csv --plan s.csv --minimal", 2, "cannot be combined"),
        ("recover s.csv -o out.npy --time 1", 2, "unrecognized"),
        ("plan 6 --bounds 1 0", 3, "the least entry first"),
        ("sample signal.npy -o t.csv --bounds 0 9", 3, "outside --bounds 0 9"),
        ("sample signal.npy -o t.npy", 3, "written as text"),
        ("recover s.csv -o ./s.csv", 3, "would be overwritten"),
        ("recover s.csv -o out.jpg", 3, "must end in one of"),
        ("recover s.csv -o out.npy --estimate e.png", 3, "holds floats"),
        ("recover signal.npy -o out.npy", 3, "signal.npy: This is not a text file"),
        ("recover absent.csv -o out.npy", 4, "absent.csv: No such file"),
        ("recover s.csv -o absent/out.npy", 4, "directory does not exist"),
        ("recover s.csv -o out.npy --bounds 0 9", 6, "bounds"),
        ("recover s.csv -o out.npy --time-limit 0", 7, "time limit"),
    ],
)
def test_failures_have_their_codes_and_write_nothing(run, command, code, message):
    intdft.sample(SIGNAL, intdft.plan(SIGNAL.shape, bounds=(0, 255))).save("s.csv")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert message in run(command, code)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_an_interrupt_ends_quietly(run, monkeypatch):
    def interrupted(*args, **options):
        raise KeyboardInterrupt

    monkeypatch.setattr("intdft._planning.planners.plan", interrupted)
    assert run("sample signal.npy -o s.csv", 130) == "intdft: interrupted\n"


@pytest.mark.parametrize(
    ("name", "module", "package"), [("a.png", "png", "pypng"), ("a.tif", "tifffile", "tifffile")]
)
def test_a_missing_extra_is_named(run, monkeypatch, name, module, package):
    Image.fromarray(SIGNAL).save(name)
    monkeypatch.setitem(sys.modules, module, None)
    assert f"pip install {package}" in run(f"sample {name} -o s.csv", 4)


def test_bars_are_drawn_only_on_a_terminal(run, monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    assert "planning" not in run("sample signal.npy -o s.csv --fit")
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    run("recover s.csv -o out.npy")
    assert re.search(r"recovering +\d+%", terminal.getvalue())


def test_the_manuals_examples_run(run):
    Image.fromarray(data.astronaut()[100:112, 200:212]).save("photo.png")
    blurred = ndimage.gaussian_filter(SIGNAL / 255, 0.8, mode="nearest")
    tifffile.imwrite("blurred.tif", blurred)
    blocks = "".join(re.findall(r"```sh\n(.*?)```", MANUAL, re.DOTALL))
    for line in blocks.splitlines():
        program, _, command = line.partition("#")[0].partition(" ")
        assert program == "intdft"
        run(command)
    with Image.open("photo.png") as photo, Image.open("copy.png") as copy:
        assert np.array_equal(photo, copy)
    with Image.open("sharp.png") as sharp:
        assert np.array_equal(sharp, SIGNAL)


def test_the_manual_lists_every_flag_and_exit_code(run):
    for command in ("plan", "sample", "recover", "deblur", "demo"):
        for flag in set(re.findall(r"--[a-z-]+", run(f"{command} --help"))):
            assert flag in MANUAL
    for code, meaning in MEANINGS.items():
        assert f"| {code:d} | {meaning} |" in MANUAL
    assert re.fullmatch(r"intdft \d.*\n", run("--version"))


def test_less_evidence_and_a_mask_that_misses_classes(run):
    signal, code = np.random.default_rng(1).integers(0, 256, 11), masks.code(21, 0)
    intdft.Samples(11, [0, 1], np.fft.fft(signal)[:2]).save("weak.csv")
    run("recover weak.csv -o weak.npy", 5)
    run("recover weak.csv -o weak.npy --min-evidence 4", 0)
    np.testing.assert_array_equal(np.load("weak.npy"), signal)

    masks.masked(code, masks.square(code.shape, 4)).save("low.csv")
    assert "more.csv" in run("recover low.csv -o code.npy --suggested more.csv", 3)
    run("recover low.csv -o code.npy --bounds 0 1", 0)
    np.testing.assert_array_equal(np.load("code.npy"), code)
