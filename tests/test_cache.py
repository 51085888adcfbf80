from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from engine.cache import Cache, fingerprint

MEGABYTE = 2**20


def test_the_least_recently_used_value_goes_first():
    cache = Cache(int(2.5 * MEGABYTE))
    for key in "abac":
        cache.fetch(key, lambda: np.zeros(MEGABYTE, dtype=np.uint8))

    assert [cache.get(key) is not None for key in "abc"] == [True, False, True]
    assert cache.misses == 3


def test_what_it_hands_out_is_read_only():
    value = Cache(MEGABYTE).fetch("key", lambda: {"nested": [np.zeros(3)]})

    with pytest.raises(ValueError, match="read-only"):
        value["nested"][0][0] = 1


def test_threads_get_their_own_values_and_the_bound_holds():
    cache = Cache(MEGABYTE)

    def fetch(number):
        return cache.fetch(number % 50, lambda: np.full(10_000, number % 50))[0]

    with ThreadPoolExecutor(8) as threads:
        assert list(threads.map(fetch, range(2000))) == [number % 50 for number in range(2000)]
    assert MEGABYTE / 2 < cache.used_bytes <= MEGABYTE


def test_fingerprints_follow_content():
    assert fingerprint(np.arange(6.0)[::2]) == fingerprint(np.array([0.0, 2, 4]))
    assert fingerprint(np.zeros((2, 3))) != fingerprint(np.zeros((3, 2)))
    assert fingerprint(b"ab", b"c") != fingerprint(b"a", b"bc")
