"""The flag --guess."""

from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image

import intdft
from intdft._cli import main

RNG = np.random.default_rng(0)
COLOURS = RNG.integers(2, 254, (3, 17, 17))
NEAR = COLOURS + RNG.integers(-1, 2, COLOURS.shape) * (RNG.random(COLOURS.shape) < 0.1)


@pytest.fixture
def recover(tmp_path, monkeypatch, capsys):
    """Recover from one sample per class; check the exit code, and return the messages."""
    monkeypatch.chdir(tmp_path)

    def run(signal, guess, code=0, ndim=2):
        shape = signal.shape[-ndim:]
        plan = intdft.Plan(shape, intdft.minimal_frequencies(shape), "double")
        intdft.sample(signal, plan).save("s.csv")
        flags = ["--guess", guess] if guess else []
        assert main(["recover", "s.csv", "-o", "out.npy", *flags]) == code
        if code:
            assert not Path("out.npy").exists()
        else:
            np.testing.assert_array_equal(np.load("out.npy"), signal)
        return capsys.readouterr().err

    return run


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("near.npy", np.save),
        ("near.csv", lambda name, guess: np.savetxt(name, guess, "%d", ",")),
        ("floats.csv", lambda name, guess: np.savetxt(name, guess + 0.25, "%.2f", ",")),
        ("near.png", lambda name, guess: Image.fromarray(np.uint8(guess)).save(name)),
        ("floats.tif", lambda name, guess: tifffile.imwrite(name, np.float32(guess - 0.3))),
    ],
)
def test_a_near_guess_makes_up_for_too_few_samples(recover, name, write):
    recover(COLOURS[0], None, 5)
    write(name, NEAR[0])
    assert recover(COLOURS[0], name) == ""


@pytest.mark.parametrize("separator", [",", "\n"])
def test_a_row_or_a_column_serves_in_one_dimension(recover, separator):
    recover(COLOURS[0, 0], None, 5, ndim=1)
    Path("near.csv").write_text(separator.join(map(str, NEAR[0, 0])))
    recover(COLOURS[0, 0], "near.csv", ndim=1)


def test_colour_channels(recover):
    Image.fromarray(np.uint8(np.dstack(NEAR))).save("near.png")
    assert "near.png: guess has shape (3, 17, 17)" in recover(COLOURS[0], "near.png", 3)
    recover(COLOURS, None, 5)
    recover(COLOURS, "near.png")


def test_one_guess_serves_every_channel(recover):
    np.save("near.npy", COLOURS[0])
    recover(np.stack([COLOURS[0], NEAR[0]]), "near.npy")


def test_a_far_guess_gives_no_answer(recover):
    np.save("far.npy", COLOURS[1])
    recover(COLOURS[0], "far.npy", 5)


@pytest.mark.parametrize(
    ("guess", "message"),
    [
        (NEAR[0, 1:], "guess has shape (16, 17), but the signal has shape (17, 17)"),
        (np.dstack(NEAR), "guess has shape (17, 17, 3)"),
        (np.where(np.eye(17, k=1), np.nan, NEAR[0]), "guess is nan at [0, 1]"),
        (NEAR[0] * 1j, "guess must be an array of real numbers"),
    ],
)
def test_a_faulty_guess_is_named(recover, guess, message):
    np.save("bad.npy", guess)
    assert f"bad.npy: {message}" in recover(COLOURS[0], "bad.npy", 3)


def test_a_faulty_file_is_named(recover):
    assert "absent.png: No such file" in recover(COLOURS[0], "absent.png", 4)
    assert "would be overwritten" in recover(COLOURS[0], "out.npy", 3)
    Path("bad.csv").write_text("1,2\n3,NaN\n")
    assert "bad.csv, line 2, column 2: 'NaN'" in recover(COLOURS[0], "bad.csv", 3)


def test_a_column_that_is_left_out_is_mentioned(recover):
    Path("near.csv").write_text("".join(",".join(map(str, row[1:])) + ",\n" for row in NEAR[0]))
    assert "empty column" in recover(COLOURS[0], "near.csv", 3)
