"""Check paths, name them in errors, and write to them all at once or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, TypeAlias

from intdft._core.errors import InputError, warn

PathLike: TypeAlias = str | os.PathLike[str]


def as_path(path: PathLike) -> Path:
    """Return `path` as a `Path`."""
    try:
        return Path(path)
    except TypeError:
        raise InputError(f"path={path!r} must be a string or a pathlib.Path.") from None


@contextmanager
def naming(path: Path) -> Iterator[list[str]]:
    """Yield a list of notes, which become warnings. They, or an `InputError`, name the file."""

    def named(message: str) -> str:
        return f"{path}{', ' if message.startswith('line ') else ': '}{message}"

    notes: list[str] = []
    try:
        yield notes
    except InputError as error:
        raise InputError(named(str(error))) from None
    for note in notes:
        warn(named(note))


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Yield a new file, which takes the place of `path` only once it is complete."""
    if path.exists() and not path.is_file():
        with path.open("wb") as stream:  # a pipe or a device must not be replaced
            yield stream
        return
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".intdft-{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as stream:
            with suppress(OSError):
                shutil.copymode(target, draft)
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(target)
    except OSError as error:
        if error.errno is None:
            raise
        raise OSError(error.errno, error.strerror, str(path)) from None  # not the draft's name
    finally:
        with suppress(OSError):
            draft.unlink()
