"""How much of the corpus a listener would get right, with Whisper as the listener.

pip install -e '.[intelligibility]'
    wbs voices install en_US-ljspeech-medium kokoro:ff_siwis kokoro:ef_dora
python benchmarks/intelligibility.py --corpus "$WBS_CORPUS"
"""

import argparse
import json
import os
import random
import re
import tempfile
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import closing
from datetime import UTC, datetime
from functools import cache
from itertools import islice
from pathlib import Path

import numpy as np
import soxr
import torch
from intelligibility_score import is_heard, score
from transformers import WhisperForConditionalGeneration, WhisperProcessor

from wbs import ingest
from wbs.model.airing import Locality
from wbs.model.audio import RATE
from wbs.model.errors import RefusedError
from wbs.model.message import Message
from wbs.model.message_type import built_in_types
from wbs.model.voice import Utterance
from wbs.speech.engines import SpeechEngines
from wbs.speech.levels import SPEECH_DBFS, band_limit, to_signal
from wbs.speech.speaker import Speaker
from wbs.speech.speed import measure
from wbs.speech.voices import voices_folder
from wbs.wording.lexicon import Lexicon
from wbs.wording.script import SpokenSentence, script_for, script_of
from wbs.wording.spoken import spoken_words
from wbs.wording.written import KeepRank

JUDGE = "openai/whisper-small"
JUDGE_RATE = 16_000
BATCH = 10
FOLDERS = ("cap/eccc", "cap/us", "nws-text", "nws-api", "citypage")
MORE_FOLDERS = {"es": ("cap/world",)}  # The others have few Spanish sentences.
WORDS = range(5, 36)  # in a sentence: the longest still fits Whisper's 30 seconds
VOICES = ("en=en_US-ljspeech-medium", "fr=kokoro:ff_siwis", "es=kokoro:ef_dora")
NOISE_DB = -10


def corpus_messages(corpus: Path, language: str) -> Iterator[Message]:
    folders = (*FOLDERS, *MORE_FOLDERS.get(language, ()))
    for path in sorted(path for folder in folders for path in (corpus / folder).rglob("*") if path.is_file()):
        try:
            messages = ingest.read(path.read_bytes(), datetime(2026, 1, 1, tzinfo=UTC)).messages
        except RefusedError:
            continue
        yield from (it for it in messages if it.content(language))


def draw(texts: list[str], options: argparse.Namespace, *, halved: bool) -> list[str]:
    """Distinct sentences as their authors wrote them, half of them with a number if there are so many."""
    found = set()
    for text in texts:
        for paragraph in re.split(r"\n\s*\n|\n\s*(?=[*.-])", text):
            line = " ".join(paragraph.split())
            found.update(re.split(r"(?<=[\w%]{2}[.!])(?<!St\.)(?<!Mt\.) (?=[A-ZÀ])", line))
    whole = sorted(it for it in found if len(it.split()) in WORDS and re.search(r"\w[.!]$", it))
    whole = [it for it in whole if not halved or zlib.crc32(it.encode()) % 2 == options.tuning]
    random.Random(options.seed).shuffle(whole)
    with_numbers = [it for it in whole if re.search(r"\d", it)][: options.sentences // 2]
    return (
        with_numbers
        + [it for it in whole if not re.search(r"\d", it)][: options.sentences - len(with_numbers)]
    )


def speak(
    speaker: Speaker, scripts: list[list[SpokenSentence]], voice: str, language: str
) -> Iterator[np.ndarray]:
    """All are asked for at once, so that the voice works while the judge listens."""
    lexicon = Lexicon(language=language, voice=voice)
    asked = [
        [
            speaker.request(Utterance(it.words, language, voice, 1.0, lexicon.pronunciations(it.words)), ())
            for it in script
        ]
        for script in scripts
    ]
    for futures in asked:
        speeches = [it.result() for it in futures]
        if faults := [it.fallback for it in speeches if it.fallback]:
            raise SystemExit(f"{voice} did not speak: {faults[0]}")
        quiet = np.zeros(RATE // 2, np.int16)  # as there is on the air
        yield to_signal(np.concatenate([quiet, *(it.pcm for it in speeches), quiet]))


@cache
def judge(*, bfloat16: bool) -> tuple[WhisperProcessor, WhisperForConditionalGeneration]:
    dtype = torch.bfloat16 if bfloat16 else torch.float32
    return WhisperProcessor.from_pretrained(JUDGE), WhisperForConditionalGeneration.from_pretrained(
        JUDGE, dtype=dtype
    )


def transcribe(sounds: Iterable[np.ndarray], language: str, options: argparse.Namespace) -> Iterator[str]:
    (processor, model), waiting = judge(bfloat16=options.bfloat16), iter(sounds)
    while batch := [soxr.resample(it, RATE, JUDGE_RATE) for it in islice(waiting, BATCH)]:
        heard = processor(batch, sampling_rate=JUDGE_RATE, return_tensors="pt").input_features.to(model.dtype)
        with torch.inference_mode():
            tokens = model.generate(heard, language=language, task="transcribe", max_new_tokens=128)
        yield from processor.batch_decode(tokens, skip_special_tokens=True)


def with_states(written: str, states: dict[str, str], ordinary: set[str]) -> str:
    """TX after a name means Texas. Letters that also make a word, like OR, stay as they are."""
    return re.sub(
        r"(?<=[A-Za-z,] )[A-Z]{2}\b",
        lambda code: code[0] if code[0].lower() in ordinary else states.get(code[0], code[0]),
        written,
    )


def sentences_row(speaker: Speaker, language: str, voice: str, options: argparse.Namespace) -> str:
    contents = (it.content(language) for it in corpus_messages(options.corpus, language))
    texts = [text for it in contents for text in (it.script, it.description, it.instruction)]
    sentences = draw(texts, options, halved=language not in MORE_FOLDERS)
    with closing(SpeechEngines(voices_folder(), {}, Path(), 1)) as engines:
        speed = measure(engines, voice, language).times_real_time
    scripts = [list(script_of(it, Lexicon(language=language, voice=voice)).sentences) for it in sentences]
    outlines = json.loads((options.corpus / "places/states-provinces.geojson").read_text("utf-8"))["features"]
    regions = [it["properties"] for it in outlines if language == "en"]
    states = {it["iso_3166_2"][3:]: it["name"] for it in regions if it["iso_a2"] in ("US", "CA")}
    # A word that no author writes in lower case is taken for a name.
    ordinary, total = set(re.findall(r"\b[a-zà-ÿ]+\b", " ".join(texts))), Counter()
    transcripts = transcribe(speak(speaker, scripts, voice, language), language, options)
    for written, heard in zip(sentences, transcripts, strict=True):
        total += (counts := score(with_states(written, states, ordinary), heard, language, ordinary))
        keep(options, {"voice": voice, "written": written, "heard": heard, **counts})
    return (
        f"| {language} | {voice} | {speed:.1f} | {len(sentences)} "
        f"| {total['errors'] / total['words']:.1%} of {total['words']} "
        f"| {(total['errors'] - total['name_errors']) / (total['words'] - total['names']):.1%} "
        f"| {total['wrong_amounts']} of {total['amounts']} |"
    )


def cores_row(speaker: Speaker, voice: str, options: argparse.Namespace) -> str:
    """Each warning's core for the first of its places, if that core has an action, under hiss."""
    lexicon, cores = Lexicon(language="en", voice=voice), {}
    for message in corpus_messages(options.corpus, "en"):
        kind, content = built_in_types().get(message.type), message.content("en")
        if kind and kind.priority == "warning" and content.places and not message.is_ending:
            here = Locality(content.places[:1], len(content.places) - 1)
            script = script_for(message, lexicon, "America/Chicago", here=here, grave=True)
            core, place = script.sentences[: script.core], re.split(",| - ", here.names[0])[0]
            event, place = (spoken_words(lexicon.substitute(it), "en")[:-1] for it in (content.event, place))
            action = next((it.words for it in core if it.keep == KeepRank.FIRST_ACTION), "")
            if action and all(it.lower() in core[0].words.lower() for it in (event, place)):
                cores[core[0].words] = list(core), {"event": event, "place": place, "action": action}
    chosen = random.Random(options.seed).sample(list(cores.values()), min(options.cores, len(cores)))
    noise = band_limit(np.random.default_rng(options.seed).normal(size=60 * RATE).astype(np.float32))
    noise *= 10 ** ((SPEECH_DBFS + NOISE_DB) / 20) / noise.std()
    sounds = (it + noise[: len(it)] for it in speak(speaker, [core for core, _ in chosen], voice, "en"))
    missed, whole = Counter(), 0
    for (_, parts), heard in zip(chosen, transcribe(sounds, "en", options), strict=True):
        missed.update(lost := [name for name, phrase in parts.items() if not is_heard(phrase, heard)])
        whole += not lost
        keep(options, {"voice": voice, **parts, "heard": heard, "missed": lost})
    return f"Cores by {voice} heard whole: {whole} of {len(chosen)}. Missed: {dict(missed)}"


def keep(options: argparse.Namespace, row: dict) -> None:
    if options.transcripts:
        with options.transcripts.open("a", encoding="utf-8") as file:
            print(json.dumps(row, ensure_ascii=False), file=file)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("voices", nargs="*", default=VOICES, metavar="LANGUAGE=VOICE")
    parser.add_argument("--corpus", type=Path, default=os.environ.get("WBS_CORPUS"))
    parser.add_argument("--sentences", type=int, default=100, help="for each voice; 0 for none")
    parser.add_argument("--cores", type=int, default=100, help="for each English voice; 0 for none")
    parser.add_argument("--seed", type=int, default=2027)
    parser.add_argument("--tuning", action="store_true", help="the other half of the sentences, to tune on")
    parser.add_argument("--bfloat16", action="store_true", help="much quicker on a processor that has it")
    parser.add_argument("--cache", type=Path, help="a folder that keeps speech between runs")
    parser.add_argument("--transcripts", type=Path, help="a file that gets each sentence and what was heard")
    options = parser.parse_args()
    if not options.corpus:
        parser.error("name the corpus with --corpus or WBS_CORPUS")

    print("| Language | Voice | Speed | Sentences | Word errors | Not in names | Wrong numbers and units |")
    print("| --- | --- | --- | --- | --- | --- | --- |")
    voices = [it.split("=", 1) for it in options.voices]
    with (
        tempfile.TemporaryDirectory() as scratch,
        Speaker(options.cache or Path(scratch), None, workers=1) as speaker,
    ):
        for language, voice in voices if options.sentences else ():
            print(sentences_row(speaker, language, voice, options), flush=True)
        for voice in (voice for language, voice in voices if language == "en" and options.cores):
            print(cores_row(speaker, voice, options), flush=True)


if __name__ == "__main__":
    main()
