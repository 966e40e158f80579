"""Signal files from other programs, and the notes that say what was skipped or changed."""

import warnings

import numpy as np
import png
import pytest
import tifffile
from PIL import Image

import intdft
from intdft._cli import main

GRID = [[8, 5, 7], [2, 9, 4]]
PAGE = np.uint8(GRID)


@pytest.fixture
def through(tmp_path, monkeypatch, capsys):
    """Sample a file and recover it; return the signal and the notes."""
    monkeypatch.chdir(tmp_path)

    def through(name, *flags):
        assert main(["sample", name, "-o", "s.csv", *flags]) == 0, capsys.readouterr().err
        assert main(["recover", "s.csv", "-o", "out.npy"]) == 0
        return np.load("out.npy").tolist(), capsys.readouterr().err

    return through


@pytest.mark.parametrize(
    ("text", "flags", "entries", "note"),
    [
        ("8,5,7\n2,9,4\n", "", GRID, ""),
        ("8,5,7,\n2,9,4,\n", "", GRID, "an empty column"),
        (",8,5,7\n,2,9,4\n", "", GRID, "an empty column"),
        ("0\n1\n2\n", "", [0, 1, 2], ""),
        ('"","a","b","c"\n"1",8,5,7\n"2",2,9,4\n', "", GRID, "taken as row labels"),
        ('"a" "b" "c"\n"1" 8 5 7\n"2" 2 9 4\n', "", GRID, "taken as row labels"),
        ('"a" "b" "c"\n"x" 8 5 7\n"y" 2 9 4\n', "", GRID, "taken as row labels"),
        ("Scan\n;0;1;2\nx;8;5;7\ny;2;9;4\n", "", GRID, "line 2, ';0;1;2', is taken as column"),
        (",a,b,c\n,V,V,V\nx,8,5,7\ny,2,9,4\n", "", GRID, "taken as row labels"),
        (",a,b,c\n-,-,-,-\n,8,5,7\n2,2,9,4\n", "", GRID, "taken as row labels"),
        (",0\n0,8\n1,5\n", "", [8, 5], "taken as row labels"),
        (",Scan,\n8,5,7\n2,9,4\n", "", GRID, "taken as a title"),
        ("0,1,2\n8,5,7\n2,9,4\n", "", [[0, 1, 2], *GRID], "--header drops it"),
        ("0,1,2\n8,5,7\n2,9,4\n", "--header", GRID, "taken as column names"),
        ("a,b,c\n8,5,7\n2,9,4\n", "--header", GRID, "taken as a title"),
        ("id,a\n1,8\n2,5\n", "", [[1, 8], [2, 5]], "--row-labels drops it"),
        ("id,a\n1,8\n2,5\n", "--row-labels", [8, 5], "taken as row labels"),
        ("4,2e+05,1.5e+07", "", [4, 200_000, 15_000_000], "'2e+05' is taken as exactly 200000"),
        ("4.0\t2.5e6", "", [4, 2_500_000], "exactly 2500000"),
        ("0.40D+01 0.12D+02", "", [4, 12], ""),
    ],
)
def test_tables(through, tmp_path, text, flags, entries, note):
    (tmp_path / "a.csv").write_text(text)
    found, notes = through("a.csv", *flags.split())
    assert found == entries
    assert note in notes
    assert bool(note) == notes.startswith("intdft: note: a.csv") == bool(notes)


@pytest.mark.parametrize("text", ["0,1,2\n8,5,7\n", "a,b,c\n1,5,7\n2,9,4\n"])
@pytest.mark.parametrize("command", ["recover s.csv --guess", "deblur a.npy --kernel"])
def test_no_flag_is_advised_for_a_file_that_it_does_not_affect(
    through, tmp_path, capsys, command, text
):
    np.save("a.npy", GRID)
    through("a.npy")
    (tmp_path / "b.csv").write_text(text)
    main([*command.split(), "b.csv", "-o", "out.npy"])
    notes = capsys.readouterr().err
    assert "kept as entries. If those are labels, remove them" in notes
    assert "drops it" not in notes


@pytest.mark.parametrize("number", ["1.2346e+05", "1.2346e+11", "1.2E+11", "1.2e+05"])
def test_a_number_that_was_rounded_is_refused(tmp_path, capsys, number):
    (tmp_path / "a.csv").write_text(f"3,{number}\n")
    assert main(["sample", str(tmp_path / "a.csv"), "-o", str(tmp_path / "s.csv")]) == 3
    assert "may have been rounded" in capsys.readouterr().err


def test_a_row_vector_is_written_as_a_row(through, tmp_path):
    np.save("a.npy", [[8, 5, 7]])
    through("a.npy")
    assert main(["recover", "s.csv", "-o", "out.csv"]) == 0
    assert (tmp_path / "out.csv").read_text() == "8,5,7\n"


def test_appended_pages_are_a_stack_in_their_order(through):
    for step, compression in enumerate([None, "zlib", None]):
        tifffile.imwrite("a.tif", PAGE + step, append=True, compression=compression)
    assert through("a.tif") == ([(PAGE + step).tolist() for step in range(3)], "")


@pytest.mark.parametrize("metadata", [None, {}])
def test_each_page_has_its_own_palette(through, metadata):
    with tifffile.TiffWriter("a.tif") as writer:
        for channel in (1, 2):
            palette = np.zeros((3, 256), np.uint16)
            palette[channel] = 257 * np.arange(256)
            writer.write(PAGE, photometric="palette", colormap=palette, metadata=metadata)
    entries, notes = through("a.tif")
    black = (0 * PAGE).tolist()
    assert entries == [[black, black], [GRID, black], [black, GRID]]
    assert "palette" in notes


def four_bit_png(name):
    with open(name, "wb") as stream:
        png.Writer(3, 2, greyscale=True, bitdepth=4).write(stream, GRID)


def bands(count, **options):
    return lambda name: tifffile.imwrite(name, np.dstack([PAGE] * count), **options)


@pytest.mark.parametrize(
    ("name", "write", "note"),
    [
        ("a.png", four_bit_png, "multiplied by 17"),
        ("a.png", Image.fromarray(PAGE).convert("P").save, "palette"),
        ("a.png", lambda name: Image.fromarray(PAGE).save(name, transparency=5), "alpha"),
        ("a.tif", lambda name: tifffile.imwrite(name, PAGE, photometric="miniswhite"), "inverted"),
        ("a.tif", bands(4, photometric="rgb", extrasamples=["unspecified"]), "RGB and alpha"),
        ("a.tif", bands(3, photometric="minisblack", planarconfig="contig"), "as RGB"),
        *(
            (f"a.{suffix}", Image.fromarray(PAGE).convert(mode).save, "")
            for suffix in ("png", "tif")
            for mode in ("1", "L", "LA", "RGB", "RGBA")
        ),
    ],
)
def test_only_a_changed_image_gets_a_note(through, name, write, note):
    write(name)
    notes = through(name)[1]
    assert note in notes
    assert bool(note) == bool(notes)


def test_cmyk_is_named(through, capsys):
    Image.fromarray(PAGE).convert("CMYK").save("a.tif")
    assert main(["sample", "a.tif", "-o", "s.csv"]) == 3
    assert "CMYK" in capsys.readouterr().err


@pytest.mark.filterwarnings("error")
def test_any_user_warning_becomes_one_note(through, monkeypatch):
    def warning(*arguments, recover=intdft.recover, **options):
        for _ in range(2):
            warnings.warn("Look again.", UserWarning, stacklevel=1)
        return recover(*arguments, **options)

    monkeypatch.setattr("intdft._cli.commands.recover", warning)
    np.save("a.npy", GRID)
    assert through("a.npy") == (GRID, "intdft: note: Look again.\n")


def test_a_refusal_of_a_few_singles_gives_advice(through, tmp_path, capsys):
    values = np.fft.fft([200, 3, 77, 141, 9])[:3].astype(np.complex64)
    values[1] = np.nextafter(values[1].real, np.float32(0)) + 1j * values[1].imag
    rows = "".join(f"{k},{z.real!s},{z.imag!s}\n" for k, z in enumerate(values))
    (tmp_path / "s.csv").write_text(f"shape,5\nk,real,imag\n{rows}")
    assert main(["recover", "s.csv", "-o", "out.npy"]) == 6
    assert "precision,single" in capsys.readouterr().err
