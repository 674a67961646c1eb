"""The neural voices' worker processes, seen from the parent: started on demand, replaced when they fail."""

import contextlib
import os
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import msgspec
import numpy as np

from wbs.model import limits
from wbs.model.audio import Pcm
from wbs.model.value import Value
from wbs.speech import SpeechError
from wbs.speech.passage import Passage
from wbs.translation.text import quantity, tr

_LENGTH_BYTES = 4
_ENVIRONMENT = {
    # More threads a worker cost more CPU for each sentence, and memory for their buffers.
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    # Otherwise onnxruntime gives the machine an id, and keeps reports of its use for its makers.
    "ORT_DISABLE_TELEMETRY": "1",
}


class Reply(Value, frozen=True):
    pcm: bytes = b""
    error: str = ""


def send(link: socket.socket, message: Passage | Reply) -> None:
    data = msgspec.msgpack.encode(message)
    link.sendall(len(data).to_bytes(_LENGTH_BYTES) + data)


def receive(link: socket.socket) -> bytearray:
    """Reads one length-prefixed message. Raises EOFError once the other end has gone."""

    def exactly(count: int) -> bytearray:
        data = bytearray()
        while len(data) < count:
            if not (part := link.recv(count - len(data))):
                raise EOFError
            data += part
        return data

    return exactly(int.from_bytes(exactly(_LENGTH_BYTES)))


def default_workers() -> int:
    """Returns one worker a core, within half of the machine's memory."""
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    return max(1, min(os.cpu_count() or 1, memory // 2 // limits.PIPER_WORKER_BYTES, limits.SPEECH_WORKERS))


class _Worker:
    def __init__(self, engine: str) -> None:
        self.link, theirs = socket.socketpair()
        self.last_used = time.monotonic()
        with theirs:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", "wbs.speech.voice_worker", engine],
                stdin=theirs.fileno(),
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                env=os.environ | _ENVIRONMENT,
                process_group=0,  # Ctrl-C is for the parent to handle
            )

    def end(self) -> None:
        self.process.kill()
        self.process.wait()
        self.link.close()


class WorkerPool:
    """One engine's worker processes, one for each thread that calls `speak` at once.

    A worker dies with the thread that started it, so those threads must last as long as the pool.
    """

    def __init__(self, engine: str) -> None:
        self._engine, self._lock = engine, threading.Lock()
        self._idle: list[_Worker] = []  # the last used is used next, so that spare ones time out
        self._busy: set[_Worker] = set()
        self._closed = False

    def speak(self, request: Passage) -> Pcm:
        if (reply := self._ask(request)).error:
            names = {"engine": self._engine.title(), "voice": Path(request.voice).stem}
            raise SpeechError(
                tr("{engine} could not speak with {voice} ({error})", **names, error=reply.error)
            )
        return np.frombuffer(reply.pcm, np.int16)

    def end_idle_workers(self) -> None:
        with self._lock:
            while self._idle and self._idle[0].last_used + limits.WORKER_IDLE_SECONDS <= time.monotonic():
                self._idle.pop(0).end()

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for worker in self._busy:
                worker.process.kill()  # the thread that waits on it does the rest
            while self._idle:
                self._idle.pop().end()

    @property
    def _patience(self) -> float:
        return limits.KOKORO_TIMEOUT_SECONDS if self._engine == "kokoro" else limits.PIPER_TIMEOUT_SECONDS

    def _ask(self, request: Passage) -> Reply:
        try:
            # A worker may be killed or run out of memory through no fault of this request, so retry.
            with contextlib.suppress(EOFError, ConnectionError):
                if not (reply := self._exchange(self._take(new=False), request)).error:
                    return reply
            return self._exchange(self._take(new=True), request)
        except TimeoutError:
            return Reply(
                error=tr("its worker did not answer in {seconds} s", seconds=quantity(self._patience))
            )
        except (EOFError, ConnectionError):
            return Reply(error=tr("its worker crashed"))
        except OSError as error:
            return Reply(error=tr("its worker could not be started: {error}", error=error.strerror))

    def _take(self, *, new: bool) -> _Worker:
        with self._lock:
            if self._closed:
                raise SpeechError(tr("speech has stopped"))
            if new and self._idle:
                self._idle.pop(0).end()  # so that workers never outnumber threads
            worker = self._idle.pop() if self._idle and not new else _Worker(self._engine)
            self._busy.add(worker)
            return worker

    def _exchange(self, worker: _Worker, request: Passage) -> Reply:
        healthy = False
        try:
            worker.link.settimeout(self._patience)
            send(worker.link, request)
            reply = msgspec.msgpack.decode(receive(worker.link), type=Reply)
            healthy = not reply.error
            return reply
        finally:
            with self._lock:
                self._busy.remove(worker)
                if healthy and not self._closed:
                    worker.last_used = time.monotonic()
                    self._idle.append(worker)
                else:
                    worker.end()
