"""CPU time to speak a province's forecasts: wbs from a cold cache, against plain Piper on the same words.

Usage: python benchmarks/speech_cache.py "$WBS_CORPUS"/citypage/2018/*_e.xml
"""

import argparse
import json
import os
import tempfile
import time
from datetime import UTC, datetime
from pathlib import Path

import onnxruntime
from piper import PiperConfig, PiperVoice

from wbs.ingest import read
from wbs.model.audio import seconds_of
from wbs.model.voice import Utterance, Voices, estimate_seconds
from wbs.speech.speaker import Speaker
from wbs.speech.voices import model_path, settings_path, voices_folder
from wbs.wording.lexicon import Lexicon
from wbs.wording.script import script_for

TARGET = 1 / 3


def utterances_of(page: Path, voice: str) -> list[Utterance]:
    lexicon = Lexicon(language="en", voice=voice)
    return [
        Utterance(sentence.words, "en", voice, pronunciations=lexicon.pronunciations(sentence.words))
        for message in read(page.read_bytes(), datetime.now(UTC)).messages
        for sentence in script_for(message, lexicon, "America/Toronto").sentences
    ]


def cpu_seconds() -> float:
    """Of this process, and of its children that have ended."""
    times = os.times()
    return times.user + times.system + times.children_user + times.children_system


def speak_with_wbs(pages: list[list[Utterance]]) -> float:
    """Page by page, keeping none, so that a repeated sentence comes from the disk. Returns the air time."""
    heard = 0.0
    with tempfile.TemporaryDirectory() as cache, Speaker(Path(cache), None) as speaker:
        for page in pages:
            for future in [speaker.request(utterance, (2, 0)) for utterance in page]:
                speech = future.result()
                if speech.fallback:
                    raise SystemExit(f"Not measured, because {speech.fallback}.")
                heard += seconds_of(speech.pcm)
    return heard


def speak_with_plain_piper(pages: list[list[Utterance]], voice: str) -> float:
    """As PiperVoice.load sets it up, but on one thread."""
    model = model_path(voice, voices_folder())
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    piper = PiperVoice(
        onnxruntime.InferenceSession(str(model), options, providers=["CPUExecutionProvider"]),
        PiperConfig.from_dict(json.loads(settings_path(model).read_bytes())),
    )
    chunks = (chunk for page in pages for utterance in page for chunk in piper.synthesize(utterance.words))
    return sum(len(chunk.audio_int16_array) / chunk.sample_rate for chunk in chunks)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("pages", nargs="+", type=Path, help="English city pages")
    parser.add_argument("--voice", default=Voices().choose("en", "female"))
    arguments = parser.parse_args()

    pages = [utterances_of(page, arguments.voice) for page in arguments.pages]
    every = [utterance for page in pages for utterance in page]
    for name, some in (("all", every), ("distinct", set(every))):
        print(f"{name}: {len(some)} sentences, {sum(len(it.words) for it in some)} characters")
    print(f"{len(pages)} pages, {arguments.voice}, estimated at {sum(map(estimate_seconds, every)):.0f} s")

    spent = {}
    for name, speak in (
        ("wbs", lambda: speak_with_wbs(pages)),
        ("plain Piper", lambda: speak_with_plain_piper(pages, arguments.voice)),
    ):
        cpu, wall = cpu_seconds(), time.monotonic()
        heard = speak()
        spent[name] = cpu_seconds() - cpu
        print(
            f"{name}: {spent[name]:.1f} s CPU, {time.monotonic() - wall:.1f} s wall, {heard:.0f} s of audio"
        )
    ratio = spent["wbs"] / spent["plain Piper"]
    print(f"ratio: {ratio:.3f} (target: at most {TARGET:.3f})")
    return int(ratio > TARGET)


if __name__ == "__main__":
    raise SystemExit(main())
