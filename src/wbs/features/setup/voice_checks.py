"""What each voice can do on this machine: whether it is there, how fast it is, and what speaks instead."""

from collections.abc import Iterator, Mapping
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from msgspec.structs import replace

from wbs.config.configuration import Local
from wbs.config.parsing import ConfigFile
from wbs.log.offline import stored_state
from wbs.model.voice import COMMAND, ESPEAK, Voices
from wbs.speech import SpeechError, espeak
from wbs.speech.engines import SpeechEngines
from wbs.speech.speed import measure
from wbs.speech.voices import has_piper, is_installed, voices_folder
from wbs.translation.languages import ENGLISH


class VoiceCheck(NamedTuple):
    voice: str
    state: str  # such as "installed" or "missing"
    finding: str  # its speed, or what speaks instead
    speaks: bool
    keeps_up: bool = False


def check_voices(needed: Mapping[str, str], voices: Voices, local: Local | None) -> Iterator[VoiceCheck]:
    """Has each voice speak its language, one at a time, so that each is timed alone."""
    folder = voices_folder(local.voices_dir if local else None)
    commands, home = (local.voice_commands, local.folder) if local else ({}, Path())
    with closing(SpeechEngines(folder, commands, home, 1)) as engines:
        for voice, language in needed.items():
            if not _is_there(voice, local):
                state = "needs Piper" if is_installed(voice, folder) else "missing"
                yield VoiceCheck(voice, state, _instead(voice, language, voices, local), False)
                continue
            try:
                speed = measure(engines, voice, language)
                yield VoiceCheck(voice, "installed", str(speed), True, speed.keeps_up)
            except SpeechError as error:
                instead = _instead(voice, language, voices, local)
                yield VoiceCheck(voice, "installed", f"{error}; {instead}", False)


def espeak_warning(language: str, voices: Voices, local: Local | None) -> str:
    """Says what a language will sound like, if espeak-ng is all that it has. Its English is clear."""
    chain = voices.choose(language, "female"), *voices.behind(language, "female")
    if language == ENGLISH or any(_is_there(it, local) and not it.startswith(ESPEAK) for it in chain):
        return ""
    return (
        f'espeak-ng will speak "{language}". It is a robotic voice that listeners will struggle to follow: '
        "a speech recogniser gets most of its French words wrong. Run wbs voices install to mend that."
    )


def _is_there(voice: str, local: Local | None) -> bool:
    if voice.startswith(COMMAND):
        return bool(local and voice.removeprefix(COMMAND) in local.voice_commands)
    folder = voices_folder(local.voices_dir if local else None)
    return is_installed(voice, folder) and (has_piper() or voice.startswith(ESPEAK))


def _instead(voice: str, language: str, voices: Voices, local: Local | None) -> str:
    behind = voices.behind(
        language, "female" if voice == voices.choose(language, "female") else "male", voice
    )
    chain = (*behind, *espeak.fallback_voices(language, voice, *behind))
    fallback = next((it for it in chain if _is_there(it, local)), None)
    return f"{fallback} speaks instead" if fallback else f'espeak-ng cannot speak "{language}" either'


def with_centres_settings(file: ConfigFile) -> ConfigFile:
    """At a site, the stations and their voices are those that its centre last sent."""
    return replace(file, config=stored_state(file.local.data_dir).centre.config) if file.local.site else file
