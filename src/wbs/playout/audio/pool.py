"""The daemon's audio processes: starting, replacing and ending them, and which station is in which."""

import asyncio
import math
import os
import socket
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import anyio
import structlog

from wbs.config.configuration import Local, Wiring
from wbs.config.outputs import DeviceOutput
from wbs.model.alarm import Alarm
from wbs.model.limits import (
    AUDIO_ANSWER_SECONDS,
    AUDIO_CLOSING_SECONDS,
    AUDIO_START_SECONDS,
    STATIONS_A_PROCESS,
)
from wbs.model.value import key_of
from wbs.playout.audio import process
from wbs.playout.audio.link import Link, Message, News, Request
from wbs.playout.audio.remote import RemoteDeck
from wbs.playout.channel import Channel
from wbs.playout.clock import Clock
from wbs.playout.piece import Beat
from wbs.speech.shared_memory import shared_audio
from wbs.translation.text import prefixed, tr

_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
_CHECK_SECONDS = 0.5
_REPLACED_ALARM_SECONDS = 3_600
_BUSY_STATIONS = 300  # with more in a process, it takes half as many turns, for the same lead

log = structlog.get_logger()


class _Child:
    """One audio process, with what is waiting to be said to it."""

    def __init__(self, inherited: tuple[int, ...], on_news: Callable[[News], None]) -> None:
        ours, theirs = socket.socketpair()
        with theirs:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", process.__name__, *map(str, (theirs.fileno(), *inherited[:2]))],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                pass_fds=(theirs.fileno(), *inherited),
                env=os.environ | _ONE_THREAD,
                start_new_session=True,  # Ctrl-C is for the daemon to handle.
            )
        self.started = time.monotonic()
        self.patience = AUDIO_START_SECONDS  # counted down by a daemon that is running, and not by the clock
        self.gone = False
        self.told: tuple[Beat, float] | None = None
        self._serial = 0
        self._link, self._on_news, self._loop = Link(ours), on_news, asyncio.get_running_loop()
        self._batch: list[Message] = []
        self._loop.add_reader(ours, self.read)

    def send(self, name: str, request: Request, arguments: tuple[Any, ...]) -> int:
        """Sends it once the event loop is free, or sooner if many stations speak. Returns its serial."""
        self._serial += 1
        if not self._batch:
            self._loop.call_soon(self.flush)
        self._batch.append((name, request, arguments))
        if len(self._batch) >= 50:
            self.flush()
        return self._serial

    def flush(self) -> None:
        batch, self._batch = self._batch, []
        if self.gone:
            return
        backlog = bool(self._link.unsent)
        if batch:
            self._link.send(batch)
        else:
            self._link.flush()
        if self._link.unsent:
            self._loop.add_writer(self._link.socket, self.flush)
        elif backlog:
            self._loop.remove_writer(self._link.socket)

    def read(self) -> None:
        try:
            for news in () if self.gone else self._link.receive():
                self.patience = AUDIO_ANSWER_SECONDS
                self._on_news(news)
        except EOFError:
            self.hang_up()

    def hang_up(self) -> None:
        """Has it close any open header and end."""
        if not self.gone:
            self.flush()
            self.gone = True
            self._loop.remove_reader(self._link.socket)
            self._loop.remove_writer(self._link.socket)
            self._link.socket.close()


class AudioProcesses:
    def __init__(self, local: Local, clock: Clock) -> None:
        self._local, self._clock = local, clock
        self._children: list[_Child] = []
        self._leaving: list[_Child] = []
        self._channels: dict[str, Channel] = {}
        self._decks: dict[str, RemoteDeck] = {}
        self._homes: dict[str, int] = {}  # by station, the number of its process
        self._claim = socket.socket(socket.AF_UNIX)
        self._deadline_file = os.memfd_create("wbs-deadline")
        self._replaced_at = -math.inf
        self._stopped = False
        self.play_until(math.inf)

    async def start(self) -> None:
        """Starts the first, once an earlier daemon's have closed their headers and freed the outputs."""
        with anyio.move_on_after(AUDIO_CLOSING_SECONDS):
            while True:
                with suppress(OSError):  # Each process inherits this name, and holds it until it ends.
                    self._claim.bind(f"\0wbs-audio-{key_of(str(self._local.data_dir.resolve()))}")
                    break
                await anyio.sleep(0.05)
        self._children.append(self._start_child())

    def play_until(self, moment: float) -> None:
        """Sets the monotonic time at which they fall silent unless told again. Any thread may call it."""
        with suppress(OSError):
            os.pwrite(self._deadline_file, process.DEADLINE.pack(moment), 0)

    def use(self, local: Local) -> None:
        """Takes this machine's settings. A station that they have lost keeps its outputs until it ends."""
        self._local = local
        for child in self._children:
            child.send("", "local", (local,))
        for name, channel in self._channels.items():
            if name in local.wiring and local.wiring[name] != self._decks[name].wiring:
                self._wire(channel, self._decks[name])

    def connect(self, channel: Channel) -> None:
        """Gives a new channel a deck in a process, with its station's outputs."""
        if self._stopped:
            return
        if channel.name in self._decks:
            self._remove(channel.name)
        deck = channel.pacer.deck = RemoteDeck(channel.name, self._clock.beat)
        self._channels[channel.name], self._decks[channel.name] = channel, deck
        self._wire(channel, deck)

    async def run(self) -> None:
        """Replaces a process that has ended or hung, and frees the outputs of stations that have left."""
        while True:
            await anyio.sleep(_CHECK_SECONDS)
            for name in [name for name, channel in self._channels.items() if channel.finished.is_set()]:
                self._remove(name)
            self._leaving = [child for child in self._leaving if child.process.poll() is None]
            for number, child in enumerate([] if self._stopped else self._children):
                self._set_beat(number)
                child.patience -= _CHECK_SECONDS
                if (child.gone or child.patience < 0) and time.monotonic() > child.started + 1:
                    self._replace(number)

    def stop(self) -> None:
        """Goes off the air without waiting. Open headers are closed, and transmitters unkey."""
        self._stopped = True
        for child in self._children:
            child.hang_up()

    async def close(self) -> None:
        """Stops, and waits until the outputs are free."""
        self.stop()
        deadline = time.monotonic() + AUDIO_CLOSING_SECONDS
        with anyio.CancelScope(shield=True), self._claim:
            for child in (*self._children, *self._leaving):
                while child.process.poll() is None and time.monotonic() < deadline:  # noqa: ASYNC110
                    await anyio.sleep(0.01)
                child.process.kill()
        descriptor, self._deadline_file = self._deadline_file, -1
        os.close(descriptor)

    def alarms(self) -> list[Alarm]:
        found = []
        for name, deck in self._decks.items():
            for it in (output for output in deck.outputs if output.trouble):
                text = prefixed(tr("output {name}", name=it.name), it.trouble)
                found.append(Alarm(f"output {name} {it.name}", "output", "critical", text, name))
            if deck.keyer and deck.keyer.problem:
                text = prefixed(tr("keying"), deck.keyer.problem)
                found.append(Alarm(f"output {name} keying", "output", "critical", text, name))
        if time.monotonic() < self._replaced_at + _REPLACED_ALARM_SECONDS:
            text = tr("an audio process stopped and was replaced, which left a gap on the air")
            found.append(Alarm("audio process", "output", "error", text))
        return found

    def _wire(self, channel: Channel, deck: RemoteDeck) -> None:
        wiring, home = self._local.wiring.get(deck.name, Wiring()), self._homes.get(deck.name)
        # Stations may share a sound card, which only one process can hold.
        has_card = any(isinstance(it, DeviceOutput) for it in wiring.outputs)
        if home is None or (home and has_card):
            deck.tell("remove")
            home = self._homes[deck.name] = 0 if has_card else self._least_busy()
            deck.attach(self._children[home].send)
        deck.rewire(wiring)
        channel.transmitter.attach(deck.keyer)

    def _least_busy(self) -> int:
        loads = Counter(self._homes.values())
        home = min(range(len(self._children)), key=lambda it: loads[it])
        if loads[home] < STATIONS_A_PROCESS or len(self._children) >= len(os.sched_getaffinity(0)):
            return home
        self._children.append(self._start_child())
        return len(self._children) - 1

    def _remove(self, name: str) -> None:
        self._decks.pop(name).tell("remove")
        del self._channels[name], self._homes[name]

    def _set_beat(self, number: int) -> None:
        """Tells a process its beat, and how the daemon's time of day differs from the machine's."""
        names = [name for name, home in self._homes.items() if home == number]
        beat = self._clock.beat._replace(tick=self._clock.tick * (1 + (len(names) > _BUSY_STATIONS)))
        skew = round((self._clock.now() - self._clock.machine_now()).total_seconds(), 1)
        if (child := self._children[number]).told != (beat, skew):
            child.told = (beat, skew)
            child.send("", "beat", child.told)
        for name in names:
            self._decks[name].beat = beat

    def _start_child(self) -> _Child:
        child = _Child((shared_audio().descriptor, self._deadline_file, self._claim.fileno()), self._take)
        child.send("", "local", (self._local,))
        child.send("", "beat", (self._clock.beat, 0.0))
        return child

    def _replace(self, number: int) -> None:
        old = self._children[number]
        log.error("audio process replaced", status=old.process.poll())
        old.hang_up()
        old.process.kill()
        try:
            child = self._start_child()
        except OSError as error:  # as when memory has run out; it is tried again
            log.error("audio process not started", cause=str(error))
            return
        self._leaving.append(old)
        self._children[number], self._replaced_at = child, time.monotonic()
        for name in (name for name, home in self._homes.items() if home == number):
            self._decks[name].attach(child.send)

    def _take(self, news: News) -> None:
        decks = self._decks
        for report in news.reports:
            if deck := decks.get(report.station):
                deck.take(report)
        for name, pcm, at in news.audio:
            if deck := decks.get(name):
                deck.take_audio(pcm, at)
        for name, serial, output in news.written:
            if deck := decks.get(name):
                deck.take_written(serial, output)
