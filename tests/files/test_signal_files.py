"""Signal files lose nothing, on reading or on writing."""

import contextlib
import io
import tempfile
from pathlib import Path

import numpy as np
import png
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from intdft import InputError
from intdft._cli.signal_files import Signal, read_signal, write_signal

# What the notes say is tested through the command line.
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def pixels(shape, dtype):
    if dtype is bool:
        return pixels(shape, np.uint8) > 127
    limits = np.iinfo(dtype)
    return np.random.default_rng(0).integers(limits.min, limits.max, shape, dtype, endpoint=True)


def read(name, content):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, name)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_signal(path)


def encoded(write):
    stream = io.BytesIO()
    write(stream)
    return stream.getvalue()


def channels_last(signal):
    return np.moveaxis(signal.entries, 0, -1) if signal.batch_axes else signal.entries


@pytest.mark.parametrize("suffix", [".png", ".tif"])
@pytest.mark.parametrize("mode", ["1", "L", "I;16", "LA", "RGB", "RGBA"])
def test_images_agree_with_pillow(suffix, mode, tmp_path):
    dtype = {"1": bool, "I;16": np.uint16}.get(mode, np.uint8)
    image = pixels((5, 3, len(mode)) if mode in ("LA", "RGB", "RGBA") else (5, 3), dtype)
    Image.fromarray(image).save(tmp_path / f"in{suffix}", compression="tiff_lzw")
    signal = read_signal(tmp_path / f"in{suffix}")
    assert signal.shape == (5, 3)
    assert np.array_equal(channels_last(signal), image)
    write_signal(tmp_path / f"out{suffix}", signal)
    with Image.open(tmp_path / f"out{suffix}") as copy:
        assert copy.mode == mode
        assert np.array_equal(copy, image)


@pytest.mark.parametrize("suffix", [".png", ".tif"])
@pytest.mark.parametrize("channels", [2, 3, 4])
def test_16_bit_colour_keeps_its_low_bits(suffix, channels, tmp_path):
    image = pixels((channels, 4, 6), np.uint16)
    write_signal(tmp_path / f"image{suffix}", Signal(image.astype(np.int64), 1, None))
    signal = read_signal(tmp_path / f"image{suffix}")
    assert (signal.batch_axes, signal.type_name) == (1, "uint16")
    assert np.array_equal(signal.entries, image)


@pytest.mark.parametrize("suffix", [".png", ".tif"])
def test_a_palette_becomes_colours(suffix, tmp_path):
    image = Image.fromarray(pixels((4, 6, 3), np.uint8)).quantize(7)
    image.save(tmp_path / f"image{suffix}")
    signal = read_signal(tmp_path / f"image{suffix}")
    assert np.array_equal(channels_last(signal), image.convert("RGB"))


@pytest.mark.parametrize(("mode", "expanded"), [("P", "RGBA"), ("L", "LA")])
def test_a_transparent_colour_becomes_alpha(mode, expanded, tmp_path):
    Image.fromarray(np.uint8([[0, 1], [2, 1]])).convert(mode).save(
        tmp_path / "a.png", transparency=1
    )
    with Image.open(tmp_path / "a.png") as image:
        assert np.array_equal(
            channels_last(read_signal(tmp_path / "a.png")), image.convert(expanded)
        )


def test_few_bit_and_inverted_grey_look_the_same():
    writer = png.Writer(4, 1, greyscale=True, bitdepth=2)
    data = encoded(lambda stream: writer.write(stream, [[0, 1, 2, 3]]))
    assert read("a.png", data).entries.tolist() == [[0, 85, 170, 255]]
    data = encoded(
        lambda stream: tifffile.imwrite(stream, np.uint8([[0, 5]]), photometric="miniswhite")
    )
    assert read("a.tif", data).entries.tolist() == [[255, 250]]


@pytest.mark.parametrize(
    ("name", "shape", "batch_axes", "dtype"),
    [
        ("a.npy", (2, 3, 4), 0, np.int16),
        ("a.npy", (5,), 0, bool),
        ("a.TIFF", (3, 4, 3), 0, np.int32),
        ("a.tif", (3, 2, 4, 5), 1, np.int8),
        ("a.tif", (1, 4), 0, np.uint32),
    ],
)
def test_arrays_keep_their_shape_and_type(name, shape, batch_axes, dtype, tmp_path):
    array = pixels(shape, dtype)
    write_signal(tmp_path / name, Signal(array.astype(np.int64), batch_axes, array.dtype.name))
    signal = read_signal(tmp_path / name)
    assert (signal.batch_axes, signal.type_name) == (batch_axes, array.dtype.name)
    assert np.array_equal(signal.entries, array)


@pytest.mark.parametrize("suffix", [".npy", ".csv", ".tsv", ".tif"])
def test_entries_beyond_the_recorded_type_get_a_wider_one(suffix, tmp_path):
    entries = np.array([[-1, 2**60 + 1], [0, 300]])
    write_signal(tmp_path / f"a{suffix}", Signal(entries, 0, "float64"))
    assert np.array_equal(read_signal(tmp_path / f"a{suffix}").entries, entries)


@pytest.mark.parametrize(
    ("name", "entries", "message"),
    [
        ("a.png", [[-1, 0]], "run from -1 to 0"),
        ("a.png", [[65536, 0]], "run from 0 to 65536"),
        ("a.png", [[[1, 2, 3]]], "one 2-D image"),
        ("a.tif", [1, 2], "1-D"),
        ("a.csv", [[[1, 2]]], "would lose the shape 1 x 1 x 2"),
        ("a.jpg", [[1, 2]], "must end in one of"),
    ],
)
def test_what_does_not_fit_is_not_written(name, entries, message, tmp_path):
    with pytest.raises(InputError, match=f"{name}: .*{message}"):
        write_signal(tmp_path / name, Signal(np.array(entries), 0, "uint8"))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "content",
    [
        "1,-2,3000\n4,5,6\n",
        "1,-2,3000\r\n\r\n4,5,6".encode("utf-16"),
        "\ufeffScan 7\na;b;c\n1,0;-2,0;3.000,0;\n;;;\n4,0;5,0;6,0;\n",
        "% from MATLAB\n  1.000e+00  -2.000e+00  3.000e+03\n  4.000e+00  5.000e+00  6.000e+00\n",
        '\t"1"\t"\N{MINUS SIGN}2"\t"3000"\n\t4\t5\t6\n',
    ],
)
def test_forms_of_a_grid(content):
    assert read("a.csv", content).entries.tolist() == [[1, -2, 3000], [4, 5, 6]]


@pytest.mark.parametrize(
    "content", ["3,1,4", "3\n1\n4\n\n", "3\r\r\n1\r\r\n4\r\r\n", 'Scan\n""\nn\n3.000\n1.000\n4.000']
)
def test_one_row_or_column_is_one_dimensional(content):
    assert read("a.csv", content).entries.tolist() == [3, 1, 4]


def test_a_skipped_title_is_mentioned():
    with pytest.warns(UserWarning, match="'counts', is taken as a title"):
        assert read("a.csv", "counts\n1\n2\n").entries.tolist() == [1, 2]


def two_sizes(stream):
    with tifffile.TiffWriter(stream) as writer:
        writer.write(np.zeros((2, 2), np.uint8))
        writer.write(np.zeros((3, 3), np.uint8))


FRAMES = [Image.fromarray(frame) for frame in pixels((3, 4, 5), np.uint8)]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.csv", "", "no numbers"),
        ("a.csv", "1,2\n3\n", "line 2: '3' has 1 cells"),
        ("a.csv", "1,,2\n", "line 1, column 2: the cell is empty"),
        ("a.csv", "1\n2.5\n", "line 2, column 1: '2.5' is not a whole number"),
        ("a.csv", "NaN\n2\n", "line 1, column 1: 'NaN'"),
        ("a.csv", "1\n#VALUE!\n2\n", "line 2, column 1: '#VALUE!'"),
        ("a.csv", "1\n\n2\n3\n", "line 2: an empty line"),
        ("a.csv", "n\nabout 3\n2\n", "line 2: 'about 3' may be a title"),
        ("a.csv", "1.23457E+11\n", "does not show its last digits"),
        ("a.csv", "1.000;5\n", "'1.000' may hold a decimal mark"),
        ("a.csv", f"{2**63}\n", "limit of 64 bits"),
        ("a.npy", encoded(lambda s: np.save(s, np.array([1], object))), "allow_pickle"),
        ("a.npy", encoded(lambda s: np.save(s, [0.5])), "holds 0.5"),
        ("a.png", "text", "not a complete, valid PNG"),
        (
            "a.png",
            encoded(lambda s: FRAMES[0].save(s, "PNG", save_all=True, append_images=FRAMES[1:])),
            "animated",
        ),
        ("a.tif", encoded(two_sizes), "2 separate images"),
        ("a.tif", encoded(lambda s: FRAMES[0].convert("CMYK").save(s, "TIFF")), "grey or RGB"),
    ],
    ids=lambda value: value if isinstance(value, str) else "bytes",
)
def test_faults_are_named(name, content, message):
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        read(name, content)


WHOLE_FILES = {
    "a.npy": encoded(lambda stream: np.save(stream, pixels((4, 5), np.uint8))),
    "a.png": encoded(lambda stream: FRAMES[0].save(stream, "PNG")),
    "a.tif": encoded(lambda s: FRAMES[0].save(s, "TIFF", save_all=True, append_images=FRAMES[1:])),
    "b.tif": encoded(lambda s: tifffile.imwrite(s, pixels((5, 4, 6), np.uint8), imagej=True)),
}


@pytest.mark.parametrize("name", WHOLE_FILES)
def test_a_file_cut_short_is_refused_or_read_whole(name):
    data = WHOLE_FILES[name]
    whole = read(name, data).entries
    for end in range(0, len(data), 7):
        with contextlib.suppress(InputError):
            assert np.array_equal(read(name, data[:end]).entries, whole), end


@st.composite
def damaged_files(draw):
    name, data = draw(st.sampled_from(list(WHOLE_FILES.items())))
    place = draw(st.integers(0, len(data)))
    return name, data[:place] + draw(st.binary(min_size=1, max_size=1)) + data[place + 1 :]


CSV_TEXT = st.text('0123456789,,;\t \n\n"-.e#x') | st.text() | st.binary()


@given(damaged_files() | st.tuples(st.just("a.csv"), CSV_TEXT))
def test_any_file_gives_integers_or_an_input_error(file):
    with contextlib.suppress(InputError):
        entries = read(*file).entries
        assert entries.dtype == np.int64
        assert entries.size
