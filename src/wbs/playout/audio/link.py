"""The socket between the daemon and an audio process, and what they say on it. Neither end ever blocks.

Messages are pickled, since each end is the other's own program. Audio from the daemon goes by reference.
"""

import io
import pickle
import socket
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Literal, NamedTuple

import numpy as np

from wbs.config.configuration import Wiring
from wbs.config.outputs import Output
from wbs.model.audio import RATE, Pcm, silence
from wbs.playout.piece import is_silence
from wbs.speech.shared_memory import SharedAudioReader, shared_audio

_LENGTH_BYTES = 4
_READ_BYTES = 1 << 18

# To the process: a station, or "" for the process itself; what to do; and the arguments.
Request = Literal[
    "local", "beat", "connect", "remove", "queue", "set", "listen", "watch", "key", "sense", "summarise"
]
Message = tuple[str, Request, tuple[Any, ...]]


class OutputReport(NamedTuple):
    trouble: str
    down: bool
    faults: int
    broke_at: float
    delay: float


class KeyerReport(NamedTuple):
    keyed: bool | None
    busy: bool | None
    failure: str
    problem: str


class Report(NamedTuple):
    """How one station's deck stands."""

    station: str
    serial: int  # of the last message about the station, counting all that the process has read
    position: int
    origin: float
    gaps: int
    dead_air: float
    gave_up_at: int
    level_dbfs: float
    silent_seconds: float
    heard: bool
    outputs: list[OutputReport]  # in the order of `distinct_outputs`
    keyer: KeyerReport | None


class News(NamedTuple):
    """From the process. It is sent at least once a second, even empty."""

    reports: list[Report]
    audio: list[tuple[str, Pcm, float]]  # for the daemon's listeners: a station, samples, and the POSIX time
    written: list[tuple[str, int, object]]  # a station, a summary's serial, and the output that has it


def distinct_outputs(wiring: Wiring) -> list[Output]:
    return [it for index, it in enumerate(wiring.outputs) if it not in wiring.outputs[:index]]


class Link:
    def __init__(self, connection: socket.socket, reader: SharedAudioReader | None = None) -> None:
        """The audio process's end has a `reader`."""
        connection.setblocking(False)
        self.socket, self._reader = connection, reader
        self.unsent = bytearray()
        self._unread = bytearray()

    def send(self, message: list[Message] | News) -> None:
        pickler = pickle.Pickler(data := io.BytesIO(), pickle.HIGHEST_PROTOCOL)
        pickler.dispatch_table = {} if self._reader else {np.ndarray: _by_reference}
        pickler.dump(message)
        self.unsent += data.tell().to_bytes(_LENGTH_BYTES) + data.getbuffer()
        self.flush()

    def flush(self) -> None:
        with suppress(BlockingIOError, ConnectionError):  # A lost connection is noticed in reading.
            del self.unsent[: self.socket.send(self.unsent)]

    def receive(self) -> list[Any]:
        """Returns the messages that have come, or raises EOFError once there will be no more."""
        ended = False
        try:
            while data := self.socket.recv(_READ_BYTES):
                self._unread += data
            ended = True
        except BlockingIOError:
            pass
        except ConnectionError:
            ended = True
        messages = []
        while len(self._unread) >= (end := _LENGTH_BYTES + int.from_bytes(self._unread[:_LENGTH_BYTES])):
            messages.append(_Unpickler(self._unread[_LENGTH_BYTES:end], self._reader).load())
            del self._unread[:end]
        if ended and not messages:
            raise EOFError
        return messages


def _by_reference(pcm: Pcm) -> tuple[Callable[..., object], tuple[Any, ...]]:
    if is_silence(pcm):
        return silence, (len(pcm) / RATE,)
    return _shared_samples, tuple(shared_audio().reference(pcm))


def _shared_samples() -> None:
    """Stands in a pickle for `SharedAudioReader.samples`."""


class _Unpickler(pickle.Unpickler):
    def __init__(self, data: bytearray, reader: SharedAudioReader | None) -> None:
        super().__init__(io.BytesIO(data))
        self._reader = reader

    def find_class(self, module: str, name: str) -> Any:
        if self._reader and name == _shared_samples.__name__:
            return self._reader.samples
        return super().find_class(module, name)
