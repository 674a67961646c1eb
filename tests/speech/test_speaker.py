"""With the real voices, which scripts/test installs."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

from tests.speech.sounds import FORECAST
from wbs.model import limits
from wbs.model.audio import seconds_of
from wbs.model.voice import Pronunciation, Utterance, estimate_seconds
from wbs.speech.speaker import Speaker, SpeechError
from wbs.speech.voices import voices_folder

FEMALE, MALE = "en_US-ljspeech-medium", "en_US-john-medium"
PATIENCE = 120  # seconds; only a failing test waits so long
WARNING, ROUTINE = (0, 0), (2, 0)


def english(words, voice=FEMALE, **more):
    return Utterance(words, "en", voice, **more)


def said(speaker, utterance):
    return speaker.request(utterance, ROUTINE).result(PATIENCE)


def status(pid):
    """Empty once the process has ended."""
    try:
        lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    except OSError:
        return {}
    fields = {name: value.strip() for name, _, value in (line.partition(":") for line in lines)}
    return {} if fields["State"][0] in "ZX" else fields


def workers(parent=None):
    found = set()
    for folder in Path("/proc").glob("[0-9]*"):
        ours = status(folder.name).get("PPid") == str(parent or os.getpid())
        with suppress(OSError):  # It has just ended.
            if ours and b"voice_worker" in (folder / "cmdline").read_bytes():
                found.add(int(folder.name))
    return found


def eventually(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)
    return condition()


@pytest.fixture
def speaker(tmp_path):
    with Speaker(tmp_path / "cache", None, workers=1) as speaker:
        yield speaker


def start_worker(speaker):
    others = workers()
    assert said(speaker, english("Ready.")).fallback == ""
    [pid] = workers() - others
    return pid


def test_the_default_voices_take_about_the_estimated_time_and_equal_sentences_share_their_audio(speaker):
    for voice in (FEMALE, MALE, "espeak:en-us"):
        speech = said(speaker, utterance := english(FORECAST, voice))
        assert (speech.voice, speech.fallback) == (voice, "")
        assert seconds_of(speech.pcm) == pytest.approx(estimate_seconds(utterance), rel=0.25)
        assert not speech.pcm.flags.writeable
        assert said(speaker, utterance).pcm is speech.pcm


def test_a_pronunciation_in_ipa_changes_what_is_heard(speaker):
    long_name = (Pronunciation("Ayr", "/ˌmɪsɪˈsɪpi ˌsæskəˈtuːn ˌæləˈbæmə/"),)
    for voice in (FEMALE, "espeak:en-us", "kokoro:ff_siwis"):
        plain, renamed = (
            len(said(speaker, english("Snow in Ayr.", voice, pronunciations=it)).pcm)
            for it in ((), long_name)
        )
        assert renamed > 1.25 * plain


def test_cached_clauses_need_no_worker_even_in_a_new_sentence(tmp_path):
    with Speaker(tmp_path, None, workers=1) as first:
        before = said(first, english("Today: Sunny."))
        said(first, english("Tonight: Rain."))
    with Speaker(tmp_path, None, workers=1) as second:
        others = workers()
        assert np.array_equal(said(second, english("Today: Sunny.")).pcm, before.pcm)
        assert said(second, english("Tonight: Sunny.")).voice == FEMALE
        assert workers() == others


def test_a_warning_goes_first_in_the_fallback_voice_too(speaker):
    others = [speaker.request_fallback(english(f"This is station {it}."), ROUTINE) for it in range(200)]
    speaker.request_fallback(english("Tornado."), WARNING).result(PATIENCE)
    assert not others[-1].done()


def test_behind_a_stuck_worker_the_cache_and_fallback_answer_and_a_warning_goes_first(speaker):
    pid = start_worker(speaker)
    os.kill(pid, signal.SIGSTOP)
    order = []
    futures = {words: speaker.request(english(words), ROUTINE) for words in ("One.", "Two.", "Three.")}
    futures["Tornado."] = speaker.request(english("Tornado."), WARNING)
    for words, future in futures.items():
        future.add_done_callback(lambda _, words=words: order.append(words))

    assert said(speaker, english("Ready.")).voice == FEMALE
    hurried = speaker.request_fallback(english("Tornado."), WARNING).result(PATIENCE)
    assert (hurried.voice, hurried.fallback) == (
        "espeak:en-us+f3",
        f"the voice {FEMALE} was not ready in time",
    )
    speaker.withdraw(english("Two."))

    os.kill(pid, signal.SIGCONT)
    assert eventually(lambda: len(order) == len(futures))
    assert futures["Two."].cancelled()
    assert futures["Tornado."].result().voice == FEMALE
    assert order[-1] == "Three."


def test_a_crashed_worker_is_replaced_and_closing_ends_even_a_stuck_one(speaker):
    others = workers()
    os.kill(start_worker(speaker), signal.SIGKILL)
    assert said(speaker, english("Again.")).fallback == ""
    [pid] = workers() - others
    assert os.getpriority(os.PRIO_PROCESS, pid) >= min(os.nice(0) + 5, 19)
    os.kill(pid, signal.SIGSTOP)
    waiting = speaker.request(english("Never."), ROUTINE)
    speaker.close()
    assert waiting.done()
    assert workers() == others


def test_a_hung_worker_is_replaced_and_its_stand_in_is_not_cached(speaker, monkeypatch):
    pid = start_worker(speaker)
    os.kill(pid, signal.SIGSTOP)
    with monkeypatch.context() as patch:
        patch.setattr(limits, "PIPER_TIMEOUT_SECONDS", 0.1)
        speech = said(speaker, english("Hail."))
    assert speech.voice.startswith("espeak:")
    assert "did not answer" in speech.fallback
    assert not status(pid)
    assert said(speaker, english("Hail.")).voice == FEMALE


def test_an_idle_worker_ends(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "WORKER_IDLE_SECONDS", 0.2)
    others = workers()
    with Speaker(tmp_path, None, workers=1) as speaker:
        assert said(speaker, english("Ready.")).voice == FEMALE
        assert eventually(lambda: workers() == others)


def test_a_stuck_worker_dies_with_a_parent_that_is_killed(tmp_path):
    program = f"""
import pathlib
from wbs.model.voice import Utterance
from wbs.speech.speaker import Speaker
speaker = Speaker(pathlib.Path({str(tmp_path)!r}), None, workers=1)
print(speaker.request(Utterance("Ready.", "en", {FEMALE!r}), ()).result().voice, flush=True)
input()
"""
    with subprocess.Popen(
        [sys.executable, "-c", program], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as parent:
        assert parent.stdout.readline().decode().strip() == FEMALE
        [pid] = workers(parent.pid)
        os.kill(pid, signal.SIGSTOP)
        parent.kill()
    assert eventually(lambda: not status(pid))


def test_dense_text_in_two_voices_stays_within_the_memory_limit(speaker):
    pid = start_worker(speaker)
    assert said(speaker, english("777777 " * 8, MALE)).voice == MALE
    assert int(status(pid)["VmHWM"].split()[0]) * 1024 < limits.PIPER_WORKER_BYTES
    assert said(speaker, english("7 % " * 100)).fallback == "the sentence is too long for Piper"


def test_a_voice_at_another_sample_rate_is_resampled_and_can_be_named_by_its_path(speaker, tmp_path):
    model = tmp_path / "slow.onnx"
    model.symlink_to(voices_folder() / f"{FEMALE}.onnx")
    settings = json.loads((voices_folder() / f"{FEMALE}.onnx.json").read_bytes())
    (tmp_path / "slow.onnx.json").write_text(json.dumps(settings | {"audio": {"sample_rate": 11_025}}))
    utterance = english("Heavy snow is expected this evening.", str(model))
    speech = said(speaker, utterance)
    assert speech.voice == str(model)
    assert seconds_of(speech.pcm) > 1.4 * estimate_seconds(utterance)


def test_a_broken_voice_falls_back_and_is_rested_until_its_file_changes(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "VOICE_FAILURES", 1)
    model = tmp_path / "mine.onnx"
    model.write_bytes(b"not a model")
    shutil.copy(voices_folder() / f"{FEMALE}.onnx.json", tmp_path / "mine.onnx.json")
    with Speaker(tmp_path / "cache", tmp_path, workers=1) as speaker:
        why = said(speaker, english("One.", "mine")).fallback
        assert why.startswith("Piper could not speak with mine")
        with monkeypatch.context() as patch:
            patch.setattr(sys, "executable", "false")  # a new attempt would fail in another way
            assert said(speaker, english("Two.", "mine")).fallback == why
        model.unlink()
        model.symlink_to(voices_folder() / f"{FEMALE}.onnx")
        assert said(speaker, english("Two.", "mine")).voice == "mine"


@pytest.mark.parametrize(
    ("asked", "heard"),
    [
        ("fr_FR-siwis-medium", "espeak:fr+f3"),
        ("fr_FR-tom-medium", "espeak:fr"),
        ("espeak:--help", "espeak:fr"),
    ],
)
def test_a_missing_voice_falls_back_in_its_gender_and_says_so(tmp_path, monkeypatch, asked, heard):
    (tmp_path / "espeak-ng").symlink_to(shutil.which("espeak-ng"))
    monkeypatch.setenv("PATH", str(tmp_path))  # which has no MBROLA
    with Speaker(tmp_path, tmp_path) as speaker:
        speech = said(speaker, Utterance("Avertissement de tornade.", "fr", asked))
    assert speech.voice == heard
    assert asked in speech.fallback
    assert seconds_of(speech.pcm) > 1


def test_french_falls_back_to_whichever_canadian_mbrola_voice_is_installed(tmp_path, monkeypatch):
    # MBROLA is not free software, so this espeak-ng stands in for one that has ca2 and lacks ca1.
    real = shutil.which("espeak-ng")
    script = f'#!/bin/sh\n[ "$2" = mb-ca2 ] || exit 1\nshift 2\nexec {real} -v fr "$@"\n'
    for name in ("espeak-ng", "mbrola"):
        (tmp_path / name).write_text(script)
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    with Speaker(tmp_path, tmp_path) as speaker:
        assert said(speaker, Utterance("Neige.", "fr", "fr_FR-siwis-medium")).voice == "espeak:mb-ca2"


def test_speech_fails_only_when_nothing_can_speak(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    both = f"the voice {FEMALE} is not installed, and espeak-ng is not installed"
    with Speaker(tmp_path, tmp_path) as speaker, pytest.raises(SpeechError, match=both):
        said(speaker, english("Hail."))


def test_text_that_looks_like_an_option_is_spoken_and_no_words_are_a_pause(speaker):
    assert seconds_of(said(speaker, english("--version", "espeak:en-us")).pcm) > 0.5
    assert not said(speaker, english("", "espeak:en-us")).pcm.any()


def test_everything_imports_and_speaks_without_piper(tmp_path):
    program = f"""
import importlib, pathlib, pkgutil, sys
sys.modules["piper"] = sys.modules["onnxruntime"] = None
import wbs.speech
for module in pkgutil.iter_modules(wbs.speech.__path__):
    importlib.import_module("wbs.speech." + module.name)
from wbs.model.voice import Utterance
with wbs.speech.speaker.Speaker(pathlib.Path({str(tmp_path)!r}), None) as speaker:
    speech = speaker.request(Utterance("Hail.", "en", {MALE!r}), ()).result()
print(speech.voice, speech.fallback)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    assert done.stdout == "espeak:en-us Piper is not installed\n"
