"""Everything that is kept between calls, so that one function can free it."""

import functools
from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast

import numpy as np
from cachetools import LRUCache

from intdft._core import process
from intdft._core.arrays import IntArray, Shape

_Function = TypeVar("_Function", bound=Callable[..., Any])


class _Large(LRUCache[Hashable, tuple[Any, int]]):
    """Values with their sizes in bytes, in a room that can shrink."""

    room: float = 2**28


_LARGE = _Large(_Large.room, getsizeof=lambda entry: entry[1])
_LOCK = process.fork_safe_lock()
_CLEARERS: list[Callable[[], None]] = [_LARGE.clear]


class Mask:
    """A key for a shape and its frequencies. Comparing those is many times faster than hashing."""

    def __init__(self, shape: Shape, frequencies: IntArray) -> None:
        self.shape = shape
        self.frequencies = frequencies.copy() if frequencies.flags.writeable else frequencies

    def __hash__(self) -> int:
        return hash((self.shape, len(self.frequencies)))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Mask) or self.shape != other.shape:
            return False
        own, others = self.frequencies, other.frequencies
        return own is others or np.array_equal(own, others)


def cached(count: int) -> Callable[[_Function], _Function]:
    """Keep a function's last `count` results."""

    def decorate(function: _Function) -> _Function:
        keeper = functools.lru_cache(count)(function)
        _CLEARERS.append(keeper.cache_clear)
        return cast(_Function, keeper)

    return decorate


def recall(key: Hashable) -> Any:
    """Return what `keep` was given, or None."""
    with _LOCK:
        return _LARGE.get(key, (None,))[0]


def keep(key: Hashable, value: object, size: int) -> None:
    """Keep a large value of `size` bytes, in place of those that were used longest ago."""
    with _LOCK:
        if size <= _LARGE.room:
            while _LARGE.currsize + size > _LARGE.room:
                _LARGE.popitem()
            _LARGE[key] = value, size


def grow_by_at_most(size: int) -> None:
    """From now on, have `keep` hold no more than so many bytes beyond what it does."""
    with _LOCK:
        _LARGE.room = min(_LARGE.room, _LARGE.currsize + size)


def clear_cache() -> None:
    """Free all that is kept between calls: up to 256 MB of lattices, and the shapes' tables."""
    with _LOCK:
        for clear in _CLEARERS:
            clear()
