"""Which voices this machine has, and where."""

import importlib.util
import os
from functools import cache
from pathlib import Path

from wbs.config.configuration import Config
from wbs.model.message_type import Gender
from wbs.model.voice import ESPEAK, KOKORO
from wbs.speech import SpeechError, espeak

_MODEL_SUFFIX = ".onnx"


def voices_folder(folder: Path | None = None) -> Path:
    """Returns the folder of the voices, given the one that the configuration names, if any."""
    if folder:
        return folder
    if chosen := os.environ.get("WBS_VOICES"):
        return Path(chosen).expanduser().absolute()
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share") / "wbs/voices"


def can_speak(language: str) -> bool:
    """Whether espeak-ng has the language, so that it is spoken whatever becomes of Piper."""
    try:
        return language.lower().partition("-")[0] in espeak.languages()
    except SpeechError:
        return False


@cache
def has_piper() -> bool:
    return importlib.util.find_spec("piper") is not None


def model_path(voice: str, folder: Path) -> Path:
    """Returns a Piper voice's model file. The voice is the name of a model in the folder, or a path."""
    return folder / (os.path.expanduser(voice) if voice.endswith(_MODEL_SUFFIX) else voice + _MODEL_SUFFIX)  # noqa: PTH111


def settings_path(model: Path) -> Path:
    return model.with_name(model.name + ".json")


def kokoro_model(folder: Path) -> Path:
    return folder / "kokoro/model.onnx"


def files_of(voice: str, folder: Path) -> tuple[Path, Path]:
    """Returns a neural voice's files, its own first."""
    if voice.startswith(KOKORO):
        return folder / "kokoro" / f"{Path(voice.removeprefix(KOKORO)).name}.bin", kokoro_model(folder)
    return (model := model_path(voice, folder)), settings_path(model)


def is_installed(voice: str, folder: Path) -> bool:
    if voice.startswith(ESPEAK):
        return espeak.has_voice(voice)
    try:
        return all(path.is_file() for path in files_of(voice, folder))
    except OSError:
        return False


def installed_voices(folder: Path) -> list[str]:
    """The Piper and Kokoro voices in a folder."""
    names = [model.stem for model in folder.glob("*" + _MODEL_SUFFIX)]
    names += [KOKORO + style.stem for style in folder.glob("kokoro/*.bin")]
    return sorted(name for name in names if is_installed(name, folder))


def needed_voices(config: Config) -> dict[str, str]:
    """The language of each voice that a configuration's stations may ask for."""
    needed: dict[str, str] = {}
    for station in config.stations.values():
        genders: set[Gender] = {kind.voice for kind in {**config.types, **station.types}.values()}
        # A type that the configuration does not define has the female voice.
        genders.add("female")
        for language in station.languages:
            for gender in sorted(genders):
                chain = config.voices.choose(language, gender), *config.voices.behind(language, gender)
                needed |= dict.fromkeys(chain, language)
    return needed
