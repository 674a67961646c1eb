"""A source for an Icecast server, with the current item as its title."""

import base64
import threading
from contextlib import closing
from datetime import datetime
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from pathlib import Path
from urllib.parse import quote, urlencode, urlsplit

import numpy as np

from wbs.model.audio import RATE, Pcm
from wbs.model.errors import RefusedError
from wbs.model.limits import OUTPUT_ANSWER_SECONDS, OUTPUT_STALL_SECONDS
from wbs.model.output import IcecastOutput
from wbs.model.paths import located
from wbs.playout.commands import cause_of
from wbs.playout.outputs.encoder import Encoder
from wbs.playout.outputs.sink import Began, Cue, Sink

_REFUSALS = {
    401: "the server refused the user or password",
    403: "the server refused the mount, which may have another source",
}
_TITLE_TRIES = 5


class Icecast(Sink):
    period = 0.2

    def __init__(self, settings: IcecastOutput, station: str, folder: Path) -> None:
        self._settings, self._url = settings, urlsplit(settings.url)
        secret = f"{settings.user}:{read_password(settings, folder)}".encode()
        self._credentials = {"Authorization": f"Basic {base64.b64encode(secret).decode()}"}
        self._encoder: Encoder | None = None
        self._title, self._owed = "", False
        self._header_ahead = self._sounded = self._closed = False
        self._retitled = threading.Event()
        self._connection = self._connect()
        try:
            self._take_mount(station)
        except BaseException:
            self._connection.close()
            raise
        if settings.format == "mp3":
            threading.Thread(target=self._send_titles, name=f"titles {settings}", daemon=True).start()

    def cue(self, cue: Cue) -> None:
        if isinstance(cue, Began) and cue.title != self._title:
            self._title, self._owed = cue.title, self._settings.format == "opus"
            self._header_ahead, self._sounded = cue.header, False
            self._retitled.set()

    def write(self, pcm: Pcm, at: datetime) -> None:
        # Opus changes its title by starting a new stream, at which a player may stumble. So where a header
        # is beginning, that waits for the silence after its first burst.
        quiet = self._sounded and not np.any(pcm[: RATE // 20])
        if self._encoder and self._owed and (quiet or not self._header_ahead):
            self._send(self._encoder.finish())
            self._encoder = None
        if not self._encoder:
            self._encoder, self._owed = (
                Encoder(self._settings.format, self._settings.kbps, self._title),
                False,
            )
        self._sounded = self._sounded or bool(pcm.any())
        self._send(self._encoder.encode(pcm))

    def close(self, *, drain: bool = True) -> None:
        self._closed = True
        self._retitled.set()
        with closing(self._connection):
            if self._encoder and (rest := self._encoder.finish()) and drain:
                self._send(rest)

    def _connect(self) -> HTTPConnection:
        kind = HTTPSConnection if self._url.scheme == "https" else HTTPConnection
        return kind(self._url.netloc, timeout=OUTPUT_ANSWER_SECONDS)

    def _take_mount(self, station: str) -> None:
        """The body has no length and no end, and the server answers before it begins."""
        connection = self._connection
        connection.putrequest("PUT", self._url.path, skip_accept_encoding=True)
        for name, value in self._credentials.items():
            connection.putheader(name, value)
        connection.putheader("Content-Type", "audio/mpeg" if self._settings.format == "mp3" else "audio/ogg")
        connection.putheader("Ice-Name", " ".join(station.split()).encode())
        connection.putheader("Ice-Public", "0")
        connection.putheader("Ice-Bitrate", str(self._settings.kbps))
        connection.endheaders()
        with connection.sock.makefile("rb") as answer:
            words = answer.readline(200).split()
            if len(words) < 2 or not words[0].startswith(b"HTTP/") or not words[1].isdigit():
                raise RefusedError("the server does not answer as Icecast does")
            if (status := int(words[1])) != 200:
                raise RefusedError(_REFUSALS.get(status, f"the server answered with status {status}"))
        connection.sock.settimeout(OUTPUT_STALL_SECONDS)

    def _send(self, data: bytes) -> None:
        try:
            self._connection.sock.sendall(data)
        except OSError as error:
            raise RefusedError(f"the connection was lost: {cause_of(error)}") from None

    def _send_titles(self) -> None:
        """An MP3 title goes by a request of its own, which must never hold up the audio."""
        while self._retitled.wait() and not self._closed:
            for _ in range(_TITLE_TRIES):  # A new mount takes a moment to appear.
                self._retitled.clear()
                if self._closed:
                    return
                if self._send_title() or self._retitled.wait(1):
                    break

    def _send_title(self) -> bool:
        query = {"mount": self._url.path, "mode": "updinfo", "charset": "UTF-8", "song": self._title}
        try:
            with closing(self._connect()) as connection:
                path = f"/admin/metadata?{urlencode(query, quote_via=quote)}"
                connection.request("GET", path, headers=self._credentials)
                return connection.getresponse().status == 200
        except (OSError, HTTPException):
            return False


def read_password(settings: IcecastOutput, folder: Path) -> str:
    if not settings.password_file:
        return settings.password
    try:
        return located(folder, settings.password_file).read_text("utf-8", "replace").strip()
    except OSError as error:
        raise RefusedError(f"{settings.password_file} cannot be read: {error.strerror}") from None
