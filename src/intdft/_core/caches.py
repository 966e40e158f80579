"""Everything that is kept between calls, so that one function can free it."""

import functools
from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast

import numpy as np
from cachetools import LRUCache

from intdft._core import isolation
from intdft._core.arrays import IntArray, Shape

_Function = TypeVar("_Function", bound=Callable[..., Any])


_LARGE: LRUCache[Hashable, tuple[Any, int]] = LRUCache(2**28, lambda entry: entry[1])
_LOCK = isolation.fork_safe_lock()
_CLEARERS: list[Callable[[], None]] = [_LARGE.clear]


class MaskKey:
    """A key for a shape and its frequencies. Comparing those is many times faster than hashing."""

    def __init__(self, shape: Shape, frequencies: IntArray) -> None:
        self.shape = shape
        self.frequencies = frequencies.copy() if frequencies.flags.writeable else frequencies

    def __hash__(self) -> int:
        return hash((self.shape, len(self.frequencies)))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, MaskKey) or self.shape != other.shape:
            return False
        is_same = self.frequencies is other.frequencies
        return is_same or np.array_equal(self.frequencies, other.frequencies)


def cached(count: int) -> Callable[[_Function], _Function]:
    """Keep a function's last `count` results."""

    def decorate(function: _Function) -> _Function:
        keeper = functools.lru_cache(count)(function)
        _CLEARERS.append(keeper.cache_clear)
        return cast(_Function, keeper)

    return decorate


def cached_by_size(size_of: Callable[..., int]) -> Callable[[_Function], _Function]:
    """`keep` a function's large results. `size_of` gives their bytes, from the same arguments."""

    def decorate(function: _Function) -> _Function:
        def keeper(*arguments: Hashable) -> Any:
            if (value := recall((function, arguments))) is None:
                keep((function, arguments), value := function(*arguments), size_of(*arguments))
            return value

        return cast(_Function, keeper)

    return decorate


def recall(key: Hashable) -> Any:
    """Return what `keep` was given, or None."""
    with _LOCK:
        return _LARGE.get(key, (None,))[0]


def keep(key: Hashable, value: object, size: int) -> None:
    """Keep a large value of `size` bytes, in place of those that were used longest ago."""
    with _LOCK:
        if size <= _LARGE.maxsize:
            _LARGE[key] = value, size


def clear_cache() -> None:
    """Free all that is kept between calls: up to 256 MB of lattices, and the shapes' tables."""
    with _LOCK:
        for clear in _CLEARERS:
            clear()
