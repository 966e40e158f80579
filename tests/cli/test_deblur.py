"""The command deblur."""

import re
import shlex

import numpy as np
import pytest
import skimage.data
import tifffile
from PIL import Image
from scipy import ndimage

from benches.blur import gaussian
from benches.near_threshold_blurs import convolved
from intdft._cli import main

COLOURS = skimage.data.astronaut()[100:140, 200:250]
GREY = COLOURS[..., 1]


@pytest.fixture
def deblur(tmp_path, monkeypatch, capsys):
    """Run the command beside soft.tif; check its exit code, and return all that it printed."""
    monkeypatch.chdir(tmp_path)
    tifffile.imwrite(
        "soft.tif", ndimage.gaussian_filter(np.float32(COLOURS), (1.2, 1.2, 0)), photometric="rgb"
    )

    def run(arguments, code=0):
        assert main(["deblur", *shlex.split(arguments)]) == code
        return "".join(capsys.readouterr())

    return run


def test_a_float_tiff_in_colour(deblur):
    assert "Recovery(3 x 40 x 50" in deblur("soft.tif --gaussian 1.2 -o sharp.png")
    np.testing.assert_array_equal(Image.open("sharp.png"), COLOURS)


def test_sixteen_bits(deblur):
    soft = ndimage.gaussian_filter(GREY * 257.0, 0.9, radius=2)
    Image.fromarray(np.uint16(np.rint(soft))).save("soft.png")
    assert "--scale 257" in deblur("soft.png --gaussian 0.9 --radius 2 -o sharp.tif", 5)
    deblur("soft.png --gaussian 0.9 --radius 2 --scale 257 --bounds 0 255 -o sharp.tif")
    np.testing.assert_array_equal(tifffile.imread("sharp.tif"), GREY)


@pytest.mark.parametrize("shape", [(3, 4), (3, 1), (1, 3)])
def test_kernels_from_files(deblur, shape):
    kernel = np.random.default_rng(0).random(shape)
    np.savetxt("soft.csv", ndimage.convolve(np.float32(GREY), kernel, mode="wrap"), delimiter=",")
    np.savetxt("kernel.csv", kernel, delimiter=",")
    np.save("kernel.npy", kernel)
    tifffile.imwrite("kernel.tif", kernel, photometric="minisblack")
    for suffix in ("csv", "npy", "tif"):
        deblur(f"soft.csv --kernel kernel.{suffix} --mode wrap -o {suffix}.npy")
        np.testing.assert_array_equal(np.load(f"{suffix}.npy"), GREY)


def test_a_column_with_few_decimals(deblur):
    np.savetxt("soft.csv", ndimage.convolve(GREY.ravel() * 1.0, np.array([1, 5, 1]) / 7), "%.3f")
    np.savetxt("kernel.csv", [1, 5, 1], "%d")
    deblur(f"soft.csv --kernel kernel.csv --scale {1 / 7} --error 0.0005 -o sharp.csv")
    np.testing.assert_array_equal(np.loadtxt("sharp.csv"), GREY.ravel())


def test_a_refusal_writes_only_the_estimate(deblur, tmp_path):
    assert "kernel" in deblur("soft.tif --gaussian 1.1 -o sharp.png --estimate guess.npy", 6)
    assert np.load("guess.npy").shape == (3, 40, 50)
    assert not (tmp_path / "sharp.png").exists()


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        ("-o a.png", 2, "--kernel --gaussian"),
        ("-o a.png --kernel k.csv --radius 2", 2, "goes with"),
        ("-o a.png --gaussian -1", 3, "--gaussian=-1"),
        ("-o a.png --gaussian 1 --radius 99999", 3, "limit"),
        ("-o a.png --gaussian 1 --mode valid", 3, "not supported"),
        ("-o a.png --kernel soft.tif", 3, "one channel"),
        ("-o a.png --gaussian 1 --estimate e.csv", 3, ".npy"),
        ("-o soft.tif --gaussian 1", 3, "overwritten"),
        ("-o a.png --kernel k.csv", 4, "k.csv"),
        ("-o a.png --gaussian 1.2 --time-limit 0", 7, "time limit"),
    ],
)
def test_mistakes(deblur, arguments, code, words):
    assert words in deblur(f"soft.tif {arguments}", code)


@pytest.mark.parametrize("mode", ["nearest", "constant", "mirror", "full"])
def test_every_mode(deblur, mode):
    np.save("soft.npy", convolved(GREY, gaussian(0.8) / 255, mode))
    deblur(f"soft.npy --gaussian 0.8 --scale 1/255 --mode {mode} -o sharp.npy")
    np.testing.assert_array_equal(np.load("sharp.npy"), GREY)


@pytest.mark.parametrize("digits", ["%.6f", "%.3f", "%.8g", "%.6e"])
@pytest.mark.parametrize("kind", [np.float32, np.float64])
def test_the_printed_digits_are_the_error(deblur, digits, kind):
    np.savetxt("soft.csv", ndimage.gaussian_filter(kind(GREY), 0.8), digits, ",")
    deblur("soft.csv --gaussian 0.8 -o sharp.npy")
    np.testing.assert_array_equal(np.load("sharp.npy"), GREY)


def test_the_printed_digits_of_a_kernel(deblur):
    np.save("soft.npy", ndimage.gaussian_filter(GREY * 1.0, 0.8))
    np.savetxt("kernel.csv", gaussian(0.8), "%.8f", ",")
    deblur("soft.npy --kernel kernel.csv -o sharp.npy")
    np.testing.assert_array_equal(np.load("sharp.npy"), GREY)
    np.savetxt("kernel.csv", gaussian(0.8), "%.3f", ",")
    assert "3 decimals" in deblur("soft.npy --kernel kernel.csv -o other.npy", 6)


@pytest.mark.parametrize("text", [",2,1\n2,9,2\n1,2,1\n", "1,2,\n2,9,\n1,2,\n"])
def test_a_fault_in_a_kernel_file_is_reported_as_one(deblur, tmp_path, text):
    np.save("soft.npy", ndimage.convolve(GREY * 1.0, [[1, 2, 1], [2, 9, 2], [1, 2, 1]]))
    (tmp_path / "kernel.csv").write_text(text)
    assert "Fill in the empty cells" in deblur("soft.npy --kernel kernel.csv -o sharp.npy", 3)


def test_colours_last_and_a_turned_tiff_are_named(deblur):
    np.save("soft.npy", ndimage.gaussian_filter(COLOURS * 1.0, (0.8, 0.8, 0)))
    assert "colours" in deblur("soft.npy --gaussian 0.8 -o sharp.npy", 6)
    soft = np.float32(ndimage.gaussian_filter(GREY * 1.0, 0.8))
    tifffile.imwrite("turned.tif", soft, extratags=[(274, "H", 1, 6, True)])
    assert "orientation" in deblur("turned.tif --gaussian 0.8 -o sharp.png")


@pytest.mark.parametrize(
    ("blanked", "words"),
    [(np.s_[0, 0], "first cell is empty"), (np.s_[:, -1], "an empty column")],
)
def test_empty_cells_in_an_image_are_named(deblur, tmp_path, blanked, words):
    cells = ndimage.gaussian_filter(GREY * 1.0, 0.8).astype(str)
    np.savetxt("soft.csv", cells, "%s", ",")
    assert "empty" not in deblur("soft.csv --gaussian 0.7 -o sharp.npy", 6)
    cells[blanked] = ""
    np.savetxt("soft.csv", cells, "%s", ",")
    printed = deblur("soft.csv --gaussian 0.8 -o sharp.npy", 6)
    assert re.search(f"soft.csv: .*{words}.* x 49.*fill in the empty cells", printed)
    assert not (tmp_path / "sharp.npy").exists()
