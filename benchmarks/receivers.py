"""The far end of each station's RTP output. The kernel stamps each packet, so reading late costs nothing."""

import math
import socket
import struct
import threading
from contextlib import suppress
from typing import Self

from wbs.model.audio import RATE
from wbs.playout.clock import Clock
from wbs.playout.tones import burst

_SO_TIMESTAMPNS = 35  # Linux's, which the socket module does not name
_RTP_HEADER = struct.Struct("!4xII")
_TIME = struct.Struct("ll")
_PREAMBLE = burst("NNNN")[:24].astype(">i2").tobytes()  # every burst begins with these samples
_SILENT = bytes(1_200)
PACKET_SECONDS = len(_SILENT) / 2 / RATE


class Receiver:
    """Times are the wall clock's, in seconds."""

    def __init__(self, lead: float) -> None:
        self._lead = lead
        self.seeking_bursts = False  # It costs more than all the rest.
        self.socket = socket.socket(type=socket.SOCK_DGRAM)
        self.socket.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMPNS, 1)
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1_000_000)
        self.socket.bind(("127.0.0.1", 0))
        self.socket.setblocking(False)
        self.reset()

    def reset(self) -> None:
        self.packets = self.gaps = 0
        self.bursts: list[float] = []  # when the first sample of each came
        self.first_sound: float | None = None
        self.longest_silence = self.latest = 0.0
        self._origin, self._quiet, self._before, self._late = math.inf, 0, b"", False
        self._first_stamp: int | None = None

    def read(self) -> None:
        with suppress(BlockingIOError):
            while True:
                packet, ((_, _, stamp),), _, _ = self.socket.recvmsg(2_048, 64)
                seconds, nanoseconds = _TIME.unpack(stamp)
                self._take(_RTP_HEADER.unpack_from(packet)[0], packet[12:], seconds + nanoseconds / 1e9)

    def _take(self, stamp: int, audio: bytes, at: float) -> None:
        self.packets += 1
        self._first_stamp = stamp if self._first_stamp is None else self._first_stamp
        # A player that holds the channel's lead in hand runs out when a packet is later than that.
        origin = at - (stamp - self._first_stamp) % 2**32 / RATE
        self._origin = min(self._origin, origin)
        self.latest = max(self.latest, origin - self._origin)
        late = origin - self._origin > self._lead + PACKET_SECONDS
        self.gaps, self._late = self.gaps + (late and not self._late), late
        if audio == _SILENT:
            self._quiet += 1
            self.longest_silence = max(self.longest_silence, self._quiet * PACKET_SECONDS)
        else:
            self._quiet, self.first_sound = 0, self.first_sound or at
            if self.seeking_bursts and _PREAMBLE in self._before + audio:
                self.bursts.append(at)
        self._before = audio[2 - len(_PREAMBLE) :]


class Receivers(dict[str, Receiver]):
    def __init__(self, names: list[str]) -> None:
        super().__init__({name: Receiver(Clock.lead) for name in names})
        self._lock, self._done = threading.Lock(), threading.Event()
        self._thread = threading.Thread(target=self._read, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._thread.join()
        for receiver in self.values():
            receiver.socket.close()

    def output(self, name: str) -> str:
        port = self[name].socket.getsockname()[1]
        return f'{{ kind = "rtp", host = "127.0.0.1", port = {port}, rate = {RATE} }}'

    def reset(self) -> None:
        with self._lock:
            for receiver in self.values():
                receiver.read()
                receiver.reset()

    def _read(self) -> None:
        while not self._done.wait(0.3):
            with self._lock:
                for receiver in self.values():
                    receiver.read()
