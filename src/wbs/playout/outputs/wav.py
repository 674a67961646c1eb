"""WAV files. The header is rewritten after each write, so a file is valid whenever the process dies."""

import os
import re
import struct
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from itertools import count
from pathlib import Path

from wbs.model.audio import RATE, Pcm
from wbs.playout.outputs.sink import Sink, make_readable, make_readable_folder

_HEADER_BYTES = 44
MAX_BYTES = 0xFFFF_FFFF - _HEADER_BYTES - 1


def wav_header(data_bytes: int) -> bytes:
    shape = struct.pack("<IHHIIHH", 16, 1, 1, RATE, 2 * RATE, 2, 16)
    size = struct.pack("<I", data_bytes + _HEADER_BYTES - 8)
    return b"RIFF" + size + b"WAVEfmt " + shape + b"data" + struct.pack("<I", data_bytes)


def wav_bytes(pcm: Pcm) -> bytes:
    return pcm.astype("<i2", copy=False).tobytes()


def wav_of(parts: Iterable[Pcm]) -> bytes:
    samples = b"".join(map(wav_bytes, parts))
    return wav_header(len(samples)) + samples


class WavFile:
    def __init__(self, path: Path) -> None:
        make_readable_folder(path.parent)
        new, self._file = not path.exists(), path.open("wb", buffering=0)
        if new:
            make_readable(path)
        self._bytes = 0
        self._seal()

    def write(self, pcm: Pcm, at: datetime) -> None:
        self._bytes += self._put(wav_bytes(pcm), _HEADER_BYTES + self._bytes)
        self._seal()

    offer = write  # On the virtual clock, time waits for the disk.

    def close(self) -> None:
        self._file.close()

    def _seal(self) -> None:
        self._put(wav_header(self._bytes), 0)

    def _put(self, data: bytes, offset: int) -> int:
        """Writes at an offset, usually in one call: each releases the GIL, and files may be hundreds."""
        done = 0
        while done < len(data):
            done += os.pwrite(self._file.fileno(), data[done:], offset + done)
        return done


class HourlyWav(Sink):
    """A WAV file for each hour: the current one at `path`, and earlier ones named for their UTC start."""

    period = 1.0

    def __init__(self, path: Path) -> None:
        self._path = path
        self._began: datetime | None = None
        if path.is_file() and (left := path.stat()).st_size > _HEADER_BYTES:
            length = timedelta(seconds=left.st_size / 2 / RATE)
            self._put_aside(datetime.fromtimestamp(left.st_mtime, UTC) - length)
        self._file = WavFile(path)

    def write(self, pcm: Pcm, at: datetime) -> None:
        if self._began and _hour(at) != _hour(self._began):
            self._file.close()
            self._put_aside(self._began)
            self._file, self._began = WavFile(self._path), None
        self._began = self._began or at
        self._file.write(pcm, at)

    def close(self, *, drain: bool = True) -> None:
        self._file.close()

    def _put_aside(self, began: datetime) -> None:
        stem = f"{self._path.stem}-{began:%Y%m%dT%H%M%SZ}"
        names = (self._path.with_stem(f"{stem}-{n}" if n else stem) for n in count())
        self._path.rename(next(name for name in names if not name.exists()))


def finished_hours(path: Path) -> list[Path]:
    """Returns the files that a `HourlyWav` has put aside, oldest first, and no other in their folder."""
    name = re.compile(rf"{re.escape(path.stem)}-\d{{8}}T\d{{6}}Z(-\d+)?{re.escape(path.suffix)}")
    return sorted((it for it in path.parent.glob("*") if name.fullmatch(it.name)), key=lambda it: it.stem)


def hours_of(path: Path) -> list[Path]:
    """Returns all of a `HourlyWav`'s files, oldest first."""
    return [*finished_hours(path), *[path] * path.exists()]


def join_hours(path: Path) -> None:
    """Joins a `HourlyWav`'s files into one at `path`. All are read into memory, so keep it short."""
    hours = hours_of(path)
    samples = b"".join(it.read_bytes()[_HEADER_BYTES:] for it in hours)
    path.write_bytes(wav_header(len(samples)) + samples)
    for earlier in set(hours) - {path}:
        earlier.unlink()


def _hour(moment: datetime) -> int:
    return int(moment.timestamp() // 3_600)
