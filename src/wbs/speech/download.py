"""Fetching a Piper or Kokoro voice. This happens at set-up, never on the air."""

import hashlib
import json
import os
import re
import ssl
import tempfile
from collections.abc import Callable
from pathlib import Path

import httpx

from wbs.model import limits
from wbs.model.errors import RefusedError
from wbs.model.files import put_in_place
from wbs.model.voice import COMMAND, ESPEAK, KOKORO
from wbs.speech.voices import files_of
from wbs.translation.text import error_text

_HUB = "https://huggingface.co"
_NAME = re.compile(r"(([a-z]{2,3})_[A-Z]{2})-(\w+)-(x_low|low|medium|high)")
_KOKORO_NAME = re.compile(KOKORO + "[a-z]{2}_[a-z]+")
_KOKORO_HOME = "onnx-community/Kokoro-82M-v1.0-ONNX/resolve/main"
_KOKORO_VOICE_BYTES = 500_000

ProgressCallback = Callable[[int, int | None], None]  # bytes so far, and in all if that is known


def how_to_get(voice: str) -> str:
    if voice.startswith(COMMAND):
        return f"give {voice.removeprefix(COMMAND)} a program that works, under [voice_commands]"
    if not voice.startswith(ESPEAK):
        return f"wbs voices install {voice}"
    if found := re.match(r"mb-([a-z]+\d)", voice.removeprefix(ESPEAK)):
        return f"sudo apt install mbrola mbrola-{found[1]}, from Debian's contrib and non-free"
    return "choose one that espeak-ng --voices lists"


def install_voice(voice: str, folder: Path, progress: ProgressCallback = lambda done, total: None) -> None:
    """Downloads all of a voice's files or none. $HF_ENDPOINT names a mirror, as for the hub's own tools."""
    if voice.startswith((ESPEAK, COMMAND)):
        raise RefusedError(f"{voice} is not on this machine; {how_to_get(voice)}.")
    hub = (os.environ.get("HF_ENDPOINT") or _HUB).rstrip("/")
    wanted = _published(voice, folder)
    names = " and ".join(it.name for it in wanted)
    by_hand = f"try again, or copy {names} into {files_of(voice, folder)[0].parent}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with (
            tempfile.TemporaryDirectory(prefix=".download-", dir=folder) as scratch,
            httpx.Client(
                follow_redirects=True,
                timeout=limits.VOICE_DOWNLOAD_TIMEOUT_SECONDS,
                verify=ssl.create_default_context(),
            ) as client,
        ):
            for path, address in wanted.items():
                is_model = path.suffix == ".onnx"
                fetched = Path(scratch, path.name)
                _fetch(
                    client, f"{hub}/{address}", fetched, progress if is_model else lambda done, total: None
                )
                if not (is_model or _is_a_voice(fetched)):
                    raise ValueError("the server sent something that is not a voice")
            for path in wanted:
                path.parent.mkdir(exist_ok=True)
                put_in_place(Path(scratch, path.name), path)
    except httpx.HTTPStatusError as error:
        answer = f"{error.request.url.host} answered {error.response.status_code}"
        raise RefusedError(f"{voice} was not downloaded: {answer}; check the name and {by_hand}.") from error
    except (httpx.HTTPError, httpx.InvalidURL, ValueError) as error:
        cause = error_text(error).rstrip(".") or type(error).__name__
        raise RefusedError(f"{voice} was not downloaded: {cause}; {by_hand}.") from error
    except OSError as error:
        raise RefusedError(
            f"{voice} cannot be saved in {folder}: {error.strerror}; set WBS_VOICES to another folder."
        ) from error


def _published(voice: str, folder: Path) -> dict[Path, str]:
    """Returns the files to fetch, the small one first, with their addresses on the hub."""
    own, other = files_of(voice, folder)
    if _KOKORO_NAME.fullmatch(voice):
        files = {own: f"{_KOKORO_HOME}/voices/{own.name}", other: f"{_KOKORO_HOME}/onnx/model.onnx"}
        return {path: address for path, address in files.items() if not path.is_file()}
    if voice.startswith(KOKORO):
        raise RefusedError(f'"{voice}" is not the name of a Kokoro voice, which is like "kokoro:ff_siwis".')
    if not (parts := _NAME.fullmatch(voice)):
        raise RefusedError(
            f'"{voice}" is not the name of a published Piper voice, which is like "en_US-john-medium".'
        )
    locale, language, speaker, quality = parts.groups()
    home = f"rhasspy/piper-voices/resolve/main/{language}/{locale}/{speaker}/{quality}"
    return {path: f"{home}/{path.name}" for path in (other, own)}


def _is_a_voice(path: Path) -> bool:
    if path.suffix == ".bin":  # rows of 256 floats
        return path.stat().st_size >= _KOKORO_VOICE_BYTES and not path.stat().st_size % 1_024
    return b'"phoneme_id_map"' in (settings := path.read_bytes()) and bool(json.loads(settings))


def _fetch(client: httpx.Client, url: str, path: Path, progress: ProgressCallback) -> None:
    checksum = hashlib.sha256()
    with client.stream("GET", url) as response, path.open("wb") as file:
        response.raise_for_status()
        total = int(response.headers.get("content-length", 0)) or None
        for chunk in response.iter_bytes():
            file.write(chunk)
            checksum.update(chunk)
            if file.tell() > limits.VOICE_FILE_BYTES:
                raise ValueError(f"it is larger than {limits.VOICE_FILE_BYTES // 1_000_000} MB")
            progress(file.tell(), total)
    # The hub gives a large file's SHA-256 with its redirect to the storage.
    for step in (*response.history, response):
        promised = step.headers.get("x-linked-etag", "").strip('"')
        if len(promised) == len(checksum.hexdigest()) and promised != checksum.hexdigest():
            raise ValueError("it arrived damaged")
