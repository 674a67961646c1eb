import os

import numpy as np
import pytest

from wbs.speech.cache import SentenceCache


def sound(value=1):
    return np.full(500, value, np.int16)


def test_an_entry_outlives_the_process_and_is_shared_while_held(tmp_path):
    SentenceCache(tmp_path, 10_000).store("a", sound(7))
    cache = SentenceCache(tmp_path, 10_000)
    pcm = cache.load("a")
    assert np.array_equal(pcm, sound(7))
    assert cache.load("a") is pcm
    del pcm
    assert cache.held("a") is None


@pytest.mark.parametrize("damage", [lambda data: b"", lambda data: data[:501], lambda data: data[:-1] + b"x"])
def test_a_corrupt_entry_is_a_miss_and_is_replaced(tmp_path, damage):
    cache = SentenceCache(tmp_path, 10_000)
    cache.store("a", sound())
    [file] = tmp_path.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert cache.load("a") is None
    cache.store("a", sound(2))
    assert np.array_equal(cache.load("a"), sound(2))


def test_one_sentences_file_is_never_played_for_another(tmp_path):
    cache = SentenceCache(tmp_path, 10_000)
    cache.store("a", sound())
    (tmp_path / "a.speech").rename(tmp_path / "b.speech")
    assert cache.load("b") is None


def test_at_the_limit_the_entries_used_longest_ago_go_and_other_files_stay(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    cache = SentenceCache(tmp_path, 3_500)
    for age, key in enumerate("abc"):
        cache.store(key, sound())
        os.utime(tmp_path / f"{key}.speech", (age, age))
    cache.load("a")
    cache.store("d", sound())
    assert sorted(path.stem for path in tmp_path.iterdir()) == ["a", "c", "d", "notes"]


def test_a_cache_that_cannot_be_written_still_returns_the_speech(tmp_path):
    (tmp_path / "file").touch()
    cache = SentenceCache(tmp_path / "file", 10_000)
    assert np.array_equal(cache.store("a", sound()), sound())
    assert cache.load("b") is None
