"""The program of a Piper or Kokoro worker. It answers requests on the socket that is its standard input."""

import ctypes
import json
import os
import resource
import signal
import socket
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import msgspec
import numpy as np

from wbs.model import limits
from wbs.model.audio import Pcm
from wbs.speech.kokoro_model import SAMPLE_RATE, KokoroModel
from wbs.speech.levels import Signal, finish_sentence, resample
from wbs.speech.passage import Passage
from wbs.speech.voices import settings_path
from wbs.speech.worker_pool import Reply, receive, send

if TYPE_CHECKING:
    from piper import PiperVoice

_NICENESS = 5  # below the daemon, but with a quarter of a core that something else is also using
_KOKORO_NICENESS = 15  # below Piper, which has the warnings
_PR_SET_PDEATHSIG = 1  # prctl(2)
_CODE_BYTES = 70_000_000  # libraries, which are resident but which RLIMIT_DATA does not count
_SHORTEST_PASS = 40  # phonemes
_BREATH_SECONDS = 0.08  # between the passes of one sentence


class _Loaded(NamedTuple):
    voice: "PiperVoice"
    size: int
    last_used: float


def main(engine: str) -> None:
    link = socket.socket(fileno=sys.stdin.fileno())
    loaded: dict[str, _Loaded] = {}  # by model version, least recently used first
    if engine == "kokoro":
        _limit_resources(_KOKORO_NICENESS, limits.KOKORO_WORKER_BYTES)
    else:
        _limit_resources(_NICENESS, limits.PIPER_WORKER_BYTES)
    while True:
        try:
            request = msgspec.msgpack.decode(receive(link), type=Passage)
        except EOFError:
            return
        try:
            pcm = _kokoro(request) if engine == "kokoro" else _piper(_voice_for(request, loaded), request)
            reply = Reply(pcm=pcm.tobytes())
        except Exception as error:  # onnxruntime's errors have no narrower base
            reply = Reply(error=" ".join(f"{type(error).__name__}: {error}".split())[:200].rstrip("."))
        send(link, reply)


def passes(phonemes: list[str], most: int) -> Iterator[list[str]]:
    """Splits phonemes into runs of at most `most`, at a clause if there is one, else at a word."""
    while len(phonemes) > most:
        spaces = [at for at in range(most // 4, most) if phonemes[at] == " "]
        clauses = [at for at in spaces if phonemes[at - 1] in ",;:"]
        # Near the middle, where two passes will do, so that no word is left to be said alone.
        ideal = min(most, len(phonemes) // 2)
        cut = min(clauses or spaces or [most - 1], key=lambda at: abs(at - ideal)) + 1
        yield phonemes[:cut]
        phonemes = phonemes[cut:]
    if phonemes:
        yield phonemes


def in_passes(say: Callable[[list[str]], Signal], phonemes: list[str], most: int) -> Iterator[Signal]:
    """Synthesises phonemes in runs. A long one may run out of memory, and is then retried in shorter ones."""
    for run in passes(phonemes, most):
        if not any(phoneme.isalpha() for phoneme in run):  # given only punctuation, a voice mumbles
            continue
        try:
            made: Iterable[Signal] = [say(run)]
        except Exception:  # onnxruntime has no error of its own for a lack of memory
            if len(run) <= _SHORTEST_PASS:
                raise
            made = in_passes(say, run, len(run) * 2 // 3)
        yield from made


def _limit_resources(niceness: int, memory: int) -> None:
    os.nice(niceness)
    if sys.platform == "linux":
        # A worker that waits sees its socket close; one that is busy or hung must be killed.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        _, hard = resource.getrlimit(resource.RLIMIT_DATA)
        most = memory - _CODE_BYTES
        if hard == resource.RLIM_INFINITY or hard > most:
            resource.setrlimit(resource.RLIMIT_DATA, (most, most))


def _voice_for(request: Passage, loaded: dict[str, _Loaded]) -> "PiperVoice":
    model = Path(request.voice)
    held = loaded.pop(request.version, None)
    size = held.size if held else model.stat().st_size
    for model_version in list(loaded):
        crowded = size + sum(other.size for other in loaded.values()) > limits.PIPER_MODEL_BYTES
        if crowded or loaded[model_version].last_used + limits.WORKER_IDLE_SECONDS < time.monotonic():
            del loaded[model_version]
    voice = held.voice if held else _load(model)
    loaded[request.version] = _Loaded(voice, size, time.monotonic())
    return voice


def _load(model: Path) -> "PiperVoice":
    from piper import PiperConfig, PiperVoice

    config = PiperConfig.from_dict(json.loads(settings_path(model).read_bytes()))
    return PiperVoice(_session(model), config)


@cache
def _load_kokoro(model: Path) -> KokoroModel:
    return KokoroModel(_session(model))


def _session(model: Path) -> Any:
    import onnxruntime

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    # Each voice's arena would keep the memory of its longest sentence for ever.
    options.enable_cpu_mem_arena = options.enable_mem_pattern = False
    # Together these nearly halve the memory of a pass, and take no more time.
    options.execution_order = onnxruntime.ExecutionOrder.PRIORITY_BASED
    options.graph_optimization_level = onnxruntime.GraphOptimizationLevel.ORT_ENABLE_EXTENDED
    return onnxruntime.InferenceSession(str(model), options, providers=["CPUExecutionProvider"])


def _piper(voice: "PiperVoice", request: Passage) -> Pcm:
    from piper import SynthesisConfig

    def say(phonemes: list[str]) -> Signal:
        ids = voice.phonemes_to_ids(phonemes)
        return np.asarray(voice.phoneme_ids_to_audio(ids, SynthesisConfig(length_scale=stretch)), np.float32)

    stretch = voice.config.length_scale / request.rate
    return _speak(say, voice.phonemize(request.text), stretch, voice.config.sample_rate)


def _kokoro(request: Passage) -> Pcm:
    model = _load_kokoro(KokoroModel.path_for(request))
    return _speak(partial(model.say, request), [model.phonemes(request)], 1 / request.rate, SAMPLE_RATE)


def _speak(say: Callable[[list[str]], Signal], sentences: list[list[str]], stretch: float, rate: int) -> Pcm:
    most = round(limits.NEURAL_PHONEMES / max(stretch, 1))
    parts = [breath := np.zeros(round(_BREATH_SECONDS * rate), np.float32)]
    for sentence in sentences:
        for audio in in_passes(say, sentence, most):
            parts += [audio, breath]
    return finish_sentence(resample(np.concatenate(parts), rate))


if __name__ == "__main__":
    main(sys.argv[1])
