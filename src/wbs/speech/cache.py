"""Clauses and sentences already spoken: in memory while anyone holds them, and on disk up to a size."""

import contextlib
import os
import threading
import time
import weakref
import zlib
from pathlib import Path

import numpy as np
import structlog

from wbs.model.audio import Pcm
from wbs.speech.shared_memory import shared_audio

CACHE_FOLDER = "cache"  # in the data folder
CACHE_SUFFIX = ".speech"
_CHECK_BYTES = 4
_LASTING_SECONDS = 90 * 86_400
_TRIM_TO = 0.9  # of the limit, so that the folder is not listed again for every sentence

log = structlog.get_logger()


class SentenceCache:
    """An audio cache, safe across threads and processes. A failing disk only causes misses."""

    def __init__(self, folder: Path, limit_bytes: int) -> None:
        self._folder = folder
        self._limit_bytes = limit_bytes
        self._used_bytes: int | None = None  # unknown until the first write
        self._failing = False
        self._disk_lock = threading.Lock()
        self._held: weakref.WeakValueDictionary[str, Pcm] = weakref.WeakValueDictionary()
        self._held_lock = threading.Lock()

    def held(self, key: str) -> Pcm | None:
        with self._held_lock:
            return self._held.get(key)

    def hold(self, key: str, pcm: Pcm) -> Pcm:
        """Keeps audio in memory while it is used, and returns the one read-only array shared for this key."""
        with self._held_lock:
            if (held := self._held.get(key)) is None:
                held = self._held[key] = shared_audio().share(pcm)
            return held

    def load(self, key: str, *, lasting: bool = False) -> Pcm | None:
        """Returns audio from memory or the disk. What is `lasting` outlives all that is used this season."""
        if (pcm := self.held(key)) is not None:
            return pcm
        path = self._path(key)
        try:
            data = path.read_bytes()
        except OSError:
            return None
        samples = data[_CHECK_BYTES:]
        if not samples or data[:_CHECK_BYTES] != _check(key, samples):
            return None  # it is spoken again, and written over
        with contextlib.suppress(OSError):
            os.utime(path, (time.time() + _LASTING_SECONDS * lasting,) * 2)
        return self.hold(key, np.frombuffer(samples, "<i2"))

    def store(self, key: str, pcm: Pcm) -> Pcm:
        samples = pcm.astype("<i2").tobytes()
        with self._disk_lock:
            try:
                self._folder.mkdir(parents=True, exist_ok=True)
                # A write cut short fails its check, so no temporary file is needed.
                written = self._path(key).write_bytes(_check(key, samples) + samples)
                if self._used_bytes is None or self._used_bytes + written > self._limit_bytes:
                    self._used_bytes = self._trim()
                else:
                    self._used_bytes += written
                self._failing = False
            except OSError as error:
                if not self._failing:
                    log.warning("speech is not being cached", folder=str(self._folder), cause=error.strerror)
                self._failing = True
        return self.hold(key, pcm)

    def _path(self, key: str) -> Path:
        return self._folder / (key + CACHE_SUFFIX)

    def _trim(self) -> int:
        """Deletes the least recently used entries, and returns the size of the rest."""
        entries = []
        for path in self._folder.glob("*" + CACHE_SUFFIX):
            with contextlib.suppress(FileNotFoundError):
                status = path.stat()
                entries.append((status.st_mtime_ns, status.st_size, path))
        used = sum(size for _, size, _ in entries)
        for _, size, path in sorted(entries):
            if used <= self._limit_bytes * _TRIM_TO:
                break
            path.unlink(missing_ok=True)
            used -= size
        return used


def _check(key: str, samples: bytes) -> bytes:
    return zlib.crc32(samples, zlib.crc32(key.encode())).to_bytes(_CHECK_BYTES)
