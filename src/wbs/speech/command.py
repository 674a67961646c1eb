"""A voice that is any program: it reads a sentence on standard input, and writes a WAV to standard output."""

import os
import select
import signal
import subprocess
import tempfile
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from wbs.model import limits
from wbs.model.audio import RATE, Pcm, seconds_of
from wbs.model.errors import RefusedError
from wbs.model.value import key_of
from wbs.model.voice import COMMAND, PAUSE_SECONDS, Utterance, estimate_seconds
from wbs.speech import SpeechError
from wbs.speech.backlog import Stage
from wbs.speech.levels import finish_sentence, frame_levels, variation_db
from wbs.speech.passage import Passage
from wbs.speech.pronounce import respelled
from wbs.speech.recordings import decode
from wbs.speech.same_guard import guarded
from wbs.translation.text import quantity, tr

_LENGTHS = (0.3, 3.0)  # of what it says, against the estimate
_LEAST_VARIATION_DB = 4.0  # Noise and a steady tone have about 1, and speech 15 or more.
_LOW_HZ, _LEAST_LOW_SHARE = 1_500, 0.4  # Most of a voice's power is below this, and little of hiss's.


class Command:
    stage: Stage = "command"
    threads = 2  # It may spend its time waiting for a server.

    def __init__(self, commands: Mapping[str, Sequence[str]], folder: Path) -> None:
        self._commands, self._folder, self._closed = commands, folder, False

    def passages(self, utterance: Utterance) -> list[Passage]:
        if not (command := self._commands.get(utterance.voice.removeprefix(COMMAND))):
            raise SpeechError(tr("this machine's [voice_commands] has no {voice}", voice=utterance.voice))
        version = key_of(*command, utterance.language)
        return [Passage(utterance.voice, version, respelled(utterance), utterance.rate, utterance.language)]

    def speak(self, passage: Passage) -> Pcm:
        output = self._run(passage)
        try:
            pcm = guarded(finish_sentence(decode(output)))
        except RefusedError:
            raise SpeechError(tr("{voice} wrote no WAV", voice=passage.voice)) from None
        expected = estimate_seconds(Utterance(passage.text, passage.language, "", passage.rate))
        if not (_LENGTHS[0] * expected < seconds_of(pcm) < _LENGTHS[1] * expected + 1 and _is_speech(pcm)):
            raise SpeechError(tr("what {voice} wrote does not sound like the sentence", voice=passage.voice))
        return pcm

    def rest(self) -> None:
        """Does nothing, since each sentence has a process of its own."""

    def close(self) -> None:
        self._closed = True

    def _run(self, passage: Passage) -> bytes:
        voice, settings = passage.voice, {"WBS_LANGUAGE": passage.language, "WBS_RATE": f"{passage.rate:g}"}
        with tempfile.TemporaryFile() as text:
            text.write(f"{passage.text}\n".encode())
            text.seek(0)
            try:
                process = subprocess.Popen(
                    self._commands[voice.removeprefix(COMMAND)],
                    stdin=text,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,  # It may hold a service's key.
                    cwd=self._folder,
                    env=os.environ | settings,
                    process_group=0,
                )
            except OSError as error:
                raise SpeechError(
                    tr("{program} cannot be started: {error}", program=voice, error=error.strerror)
                ) from None
        with process:
            try:
                return self._read(process, voice)
            finally:
                with suppress(OSError):
                    os.killpg(process.pid, signal.SIGKILL)

    def _read(self, process: "subprocess.Popen[bytes]", voice: str) -> bytes:
        assert process.stdout
        output, poll, seconds = bytearray(), select.poll(), limits.COMMAND_VOICE_SECONDS
        poll.register(process.stdout, select.POLLIN)
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline and not self._closed:
            ended = process.poll() is not None
            more = os.read(process.stdout.fileno(), 1 << 16) if poll.poll(50) else b""
            output += more
            if len(output) > limits.COMMAND_VOICE_BYTES:
                limit = limits.COMMAND_VOICE_BYTES // 1_000_000
                raise SpeechError(tr("{voice} wrote more than {limit} MB", voice=voice, limit=limit))
            if ended and process.returncode:
                status = process.returncode
                raise SpeechError(tr("{program} exited with status {status}", program=voice, status=status))
            if ended and not more:
                return bytes(output)
            time.sleep(0 if more else 0.005)
        raise SpeechError(
            tr("{program} did not finish in {seconds} s", program=voice, seconds=quantity(seconds))
        )


def _is_speech(pcm: Pcm) -> bool:
    sound = pcm[: -round(PAUSE_SECONDS * RATE)]
    if len(sound) < RATE // 10 or variation_db(frame_levels(sound)) < _LEAST_VARIATION_DB:
        return False
    power = np.abs(np.fft.rfft(sound)) ** 2
    return bool(power[: len(sound) * _LOW_HZ // RATE].sum() > _LEAST_LOW_SHARE * power.sum())
