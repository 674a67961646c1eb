"""8 kHz files for AllStarLink and the like: each announcement, and a summary of what is in force."""

import io
import json
import re
from collections import deque
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from datetime import datetime
from pathlib import Path

import numpy as np
import soundfile

from wbs.config.outputs import FilesOutput
from wbs.model.audio import RATE, Pcm, silence
from wbs.model.errors import RefusedError
from wbs.model.files import write_whole
from wbs.model.limits import ANNOUNCEMENT_SECONDS, HOOK_SECONDS
from wbs.model.paths import resolve_path
from wbs.playout.commands import run_command
from wbs.playout.outputs.encoder import Resampler
from wbs.playout.outputs.sink import Began, Cue, Ended, InForce, Sink, make_readable, make_readable_folder
from wbs.playout.outputs.supermon import supermon_files
from wbs.translation.text import error_text

_RATE = 8_000
# A node keys its transmitter as the file starts, and a header must not begin before that has settled.
_LEAD_IN = silence(1)
_SHAPES = {"wav": ("PCM_16", "WAV"), "ulaw": ("ULAW", "RAW")}


class Files(Sink):
    period = 0.25

    def __init__(self, settings: FilesOutput, station: str, folder: Path) -> None:
        self._settings, self._station, self._home = settings, station, folder
        self._folder = resolve_path(folder, settings.folder)
        make_readable_folder(self._folder)
        self._item: Began | None = None
        self._began: datetime | None = None
        self._audio: list[Pcm] = []
        self._samples = 0
        self._commands = ThreadPoolExecutor(1, f"files {station}")
        self._waiting: deque[Future[None]] = deque()
        self._summarise(InForce())

    def cue(self, cue: Cue) -> None:
        match cue:
            case InForce():
                self._summarise(cue)
            case Ended(whole=True) if self._item and self._began:
                self._announce(self._item, self._began)
        if not isinstance(cue, InForce):
            self._item = cue if isinstance(cue, Began) and cue.announcement else None
            self._began, self._audio, self._samples = None, [], 0

    def write(self, pcm: Pcm, at: datetime) -> None:
        if self._item:
            self._began = self._began or at
            self._audio.append(pcm)
            self._samples += len(pcm)
            if self._samples >= ANNOUNCEMENT_SECONDS * RATE:  # an EAN goes on in another file
                self._announce(self._item, self._began)
                self._began, self._audio, self._samples = None, [], 0

    def close(self, *, drain: bool = True) -> None:
        """Stops running commands, and empties the summary, which nothing will keep true from now on."""
        self._commands.shutdown(wait=False, cancel_futures=not drain)
        self._summarise(InForce())

    def _announce(self, item: Began, began: datetime) -> None:
        kind = re.sub(r"[^A-Za-z0-9_]", "_", item.type)[:40]
        moment, suffix = f"{began:%Y%m%dT%H%M%S}{began.microsecond // 1000:03}Z", self._settings.format
        path = self._folder / f"announcement-{moment}-{kind}-{item.language}.{suffix}"
        data = self._encoded([_LEAD_IN, *self._audio])
        _replace(path, data)
        _replace(self._folder / f"latest.{suffix}", data)
        earlier = sorted(set(self._folder.glob(f"announcement-*.{suffix}")) - {path}, reverse=True)
        for old in earlier[self._settings.keep - 1 :]:
            old.unlink(missing_ok=True)
        if command := self._settings.command:
            facts = {"STATION": self._station, "TYPE": item.type, "ID": item.message, "FILE": str(path)}
            facts |= {"SOUND": str(path.with_suffix("")), "LANGUAGE": item.language}
            env = {f"WBS_{key}": value for key, value in facts.items()}
            self._waiting.append(self._commands.submit(self._run, command, env))
            if len(self._waiting) > self._settings.keep:  # its file is gone
                self._waiting.popleft().cancel()

    def _run(self, command: Sequence[str], env: dict[str, str]) -> None:
        try:
            run_command(command, self._home, HOOK_SECONDS, env=env)
            self.problem = ""
        except (RefusedError, OSError) as error:
            self.problem = error_text(error)

    def _summarise(self, summary: InForce) -> None:
        audio = self._encoded(summary.speech or [silence(0.1)])
        _replace(self._folder / f"summary.{self._settings.format}", audio)
        listed = {"station": self._station, "in_force": summary.messages, **summary.outage}
        _replace(self._folder / "summary.json", json.dumps(listed, indent=1).encode())
        for folder in self._settings.supermon:
            for name, data in supermon_files(summary).items():
                make_readable_folder((path := resolve_path(self._home, folder) / name).parent)
                _replace(path, data)
        summary.written(self._settings)

    def _encoded(self, audio: Sequence[Pcm]) -> bytes:
        resample, file = Resampler(_RATE), io.BytesIO()
        subtype, container = _SHAPES[self._settings.format]
        samples = np.concatenate([*map(resample, audio), resample.rest()])
        soundfile.write(file, samples, _RATE, subtype, format=container)
        return file.getvalue()


def _replace(path: Path, data: bytes) -> None:
    write_whole(path, data, prepare=make_readable)
