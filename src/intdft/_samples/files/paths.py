"""Check paths, name them in errors, and write to them all at once or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, TypeAlias

from intdft._core.errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]


def as_path(path: PathLike) -> Path:
    """Return `path` as a `Path`."""
    try:
        return Path(path)
    except TypeError:
        raise InputError(f"path={path!r} must be a string or a pathlib.Path.") from None


def named(path: Path, message: str) -> str:
    """Put the file's name in front of a message."""
    return f"{path}{', ' if message.startswith('line ') else ': '}{message}"


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name in front of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(named(path, str(error))) from None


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
