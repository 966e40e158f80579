import gc
import tracemalloc
from pathlib import Path

import numpy as np
from support import minimal_samples, photograph

import intdft
from intdft._core import caches

SOURCES = sorted(Path(intdft.__file__).parent.rglob("*.py"))


def test_clear_cache_frees_what_is_kept():
    intdft.recover(minimal_samples(photograph((5, 6)), 100))  # whatever is imported on first use
    intdft.clear_cache()
    tracemalloc.start()
    try:
        intdft.recover(minimal_samples(photograph((105, 70)), 400))
        gc.collect()
        kept = tracemalloc.get_traced_memory()[0]
        intdft.clear_cache()
        gc.collect()
        assert tracemalloc.get_traced_memory()[0] < kept / 20
    finally:
        tracemalloc.stop()


def test_every_cache_is_one_that_clear_cache_knows():
    assert [path.name for path in SOURCES if "lru_cache" in path.read_text()] == ["caches.py"]


def test_a_key_does_not_follow_later_changes_to_its_frequencies():
    frequencies = np.arange(5)[:, None]
    key = caches.MaskKey((9,), frequencies)
    assert key == caches.MaskKey((9,), frequencies.copy()) != caches.MaskKey((10,), frequencies)
    frequencies[4] = 5
    assert key != caches.MaskKey((9,), frequencies)
