"""How much of the corpus a listener would get right, with Whisper as the listener.

    pip install -e '.[intelligibility]' && wbs voices install
    python benchmarks/intelligibility.py --corpus "$WBS_CORPUS"

Each sentence is spoken twice by one voice: as written ("plain"), and through wording and speech ("wbs").
"""

import argparse
import io
import json
import os
import random
import re
import subprocess
import tempfile
import wave
from collections import Counter
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import soxr
import torch
from intelligibility_score import score
from piper import PiperVoice
from transformers import WhisperForConditionalGeneration, WhisperProcessor

from wbs import ingest
from wbs.model.audio import RATE
from wbs.model.errors import RefusedError
from wbs.model.voice import Utterance
from wbs.speech import espeak
from wbs.speech.speaker import Speaker
from wbs.speech.voices import default_voices_dir, model_path
from wbs.wording.lexicon import Lexicon
from wbs.wording.script import script_of

JUDGE = "openai/whisper-small"
JUDGE_RATE = 16_000
BATCH = 8
FOLDERS = ("cap/eccc", "cap/us", "nws-text", "nws-api", "citypage")
WORDS = range(5, 36)  # in a sentence: the longest still fits Whisper's 30 seconds


def corpus_texts(corpus: Path, language: str) -> Iterator[str]:
    for path in sorted(path for folder in FOLDERS for path in (corpus / folder).rglob("*") if path.is_file()):
        try:
            messages = ingest.read(path.read_bytes(), datetime(2026, 1, 1, tzinfo=UTC)).messages
        except RefusedError:
            continue
        for content in filter(None, (message.content(language) for message in messages)):
            yield from (content.script, content.description, content.instruction)


def draw(texts: list[str], count: int, seed: int) -> list[str]:
    """Distinct sentences as their authors wrote them, half of them with a number."""
    found = set()
    for text in texts:
        for paragraph in re.split(r"\n\s*\n|\n\s*(?=[*.-])", text):
            line = " ".join(paragraph.split())
            found.update(re.split(r"(?<=[\w%]{2}[.!])(?<!St\.)(?<!Mt\.) (?=[A-ZÀ])", line))
    whole = sorted(it for it in found if len(it.split()) in WORDS and re.search(r"\w[.!]$", it))
    dice = random.Random(seed)
    with_numbers = [it for it in whole if re.search(r"\d", it)]
    without = [it for it in whole if not re.search(r"\d", it)]
    return dice.sample(with_numbers, count // 2) + dice.sample(without, count - count // 2)


def speak_plain(sentences: list[str], voice: str) -> Iterator[np.ndarray]:
    if voice.startswith(espeak.PREFIX):
        for sentence in sentences:
            command = ["espeak-ng", "-v", voice.removeprefix(espeak.PREFIX), "--stdout", "--stdin"]
            sound = subprocess.run(command, input=sentence.encode(), capture_output=True, check=True).stdout
            with wave.open(io.BytesIO(sound)) as file:
                yield for_judge(np.frombuffer(file.readframes(len(sound)), np.int16), file.getframerate())
        return
    piper = PiperVoice.load(model_path(voice, default_voices_dir()))
    for sentence in sentences:
        pcm = np.concatenate([chunk.audio_int16_array for chunk in piper.synthesize(sentence)])
        yield for_judge(pcm, piper.config.sample_rate)


def speak_wbs(sentences: list[str], voice: str, language: str) -> Iterator[np.ndarray]:
    lexicon = Lexicon(language=language, voice=voice)
    with tempfile.TemporaryDirectory() as cache, Speaker(Path(cache), None, workers=1) as speaker:
        for sentence in sentences:
            parts = []
            for part in script_of(sentence, lexicon).sentences:
                said = Utterance(part.words, language, voice, 1.0, lexicon.pronunciations(part.words))
                speech = speaker.request(said, ()).result()
                if speech.voice != voice:
                    raise SystemExit(f"{voice} did not speak: {speech.fallback}")
                parts.append(speech.pcm)
            yield for_judge(np.concatenate(parts or [np.zeros(RATE, np.int16)]), RATE)


def for_judge(pcm: np.ndarray, rate: int) -> np.ndarray:
    """With half a second of silence on either side, as there is on the air."""
    return np.pad(soxr.resample(pcm.astype(np.float32) / 32_768, rate, JUDGE_RATE), JUDGE_RATE // 2)


def transcribe(sounds: list[np.ndarray], language: str, dtype: torch.dtype) -> Iterator[str]:
    processor = WhisperProcessor.from_pretrained(JUDGE)
    model = WhisperForConditionalGeneration.from_pretrained(JUDGE, dtype=dtype)
    for start in range(0, len(sounds), BATCH):
        heard = processor(sounds[start : start + BATCH], sampling_rate=JUDGE_RATE, return_tensors="pt")
        with torch.inference_mode():
            tokens = model.generate(
                heard.input_features.to(dtype), language=language, task="transcribe", max_new_tokens=100
            )
        yield from processor.batch_decode(tokens, skip_special_tokens=True)


def with_states(written: str, states: dict[str, str], ordinary: set[str]) -> str:
    """TX after a name means Texas. Letters that also make a word, like OR, stay as they are."""
    return re.sub(
        r"(?<=[A-Za-z,] )[A-Z]{2}\b",
        lambda code: code[0] if code[0].lower() in ordinary else states.get(code[0], code[0]),
        written,
    )


def report(rows: list[dict[str, str]], texts: dict[str, list[str]], corpus: Path) -> None:
    outlines = json.loads((corpus / "places/states-provinces.geojson").read_text("utf-8"))["features"]
    regions = [feature["properties"] for feature in outlines]
    states = {it["iso_3166_2"][3:]: it["name"] for it in regions if it["iso_a2"] in ("US", "CA")}
    print("| Language | Voice | Text | Sentences | Word errors | Not in names | Wrong numbers and units |")
    print("| --- | --- | --- | --- | --- | --- | --- |")
    for language, voice, system in dict.fromkeys((it["language"], it["voice"], it["system"]) for it in rows):
        # A word that no author writes in lower case is taken for a name.
        ordinary = set(re.findall(r"\b[a-zà-ÿ]+\b", " ".join(texts[language])))
        mine = [it for it in rows if (it["language"], it["system"]) == (language, system)]
        pairs = [(with_states(it["written"], states, ordinary), it["heard"]) for it in mine]
        total = sum((score(meant, heard, language, ordinary) for meant, heard in pairs), Counter())
        print(
            f"| {language} | {voice} | {system} | {len(mine)} "
            f"| {total['errors'] / total['words']:.1%} of {total['words']} "
            f"| {(total['errors'] - total['name_errors']) / (total['words'] - total['names']):.1%} "
            f"| {total['wrong_amounts']} of {total['amounts']} |"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--corpus", type=Path, default=os.environ.get("WBS_CORPUS"))
    parser.add_argument("--sentences", type=int, default=100)
    parser.add_argument("--seed", type=int, default=2026)
    parser.add_argument("--en", default="en_US-ljspeech-medium", help="the English voice; empty for none")
    parser.add_argument("--fr", default="espeak:fr", help="the French voice; empty for none")
    parser.add_argument("--bfloat16", action="store_true", help="much quicker on a processor that has it")
    parser.add_argument("--transcripts", type=Path, help="a file for every sentence and what was heard")
    options = parser.parse_args()
    if not options.corpus:
        parser.error("name the corpus with --corpus or WBS_CORPUS")

    rows, texts = [], {}
    dtype = torch.bfloat16 if options.bfloat16 else torch.float32
    for language, voice in (("en", options.en), ("fr", options.fr)):
        if not voice:
            continue
        texts[language] = list(corpus_texts(options.corpus, language))
        sentences = draw(texts[language], options.sentences, options.seed)
        systems = {"plain": speak_plain(sentences, voice), "wbs": speak_wbs(sentences, voice, language)}
        for system, sounds in systems.items():
            for written, heard in zip(sentences, transcribe(list(sounds), language, dtype), strict=True):
                rows.append(
                    {
                        "language": language,
                        "voice": voice,
                        "system": system,
                        "written": written,
                        "heard": heard,
                    }
                )
            if options.transcripts:
                options.transcripts.write_text(json.dumps(rows, indent=1, ensure_ascii=False), "utf-8")
    report(rows, texts, options.corpus)


if __name__ == "__main__":
    main()
