"""Running the espeak-ng program."""

import subprocess

from wbs.model import limits
from wbs.speech import SpeechError
from wbs.translation.text import quantity, tr


def run(*options: str, text: str = "") -> bytes:
    try:
        done = subprocess.run(
            ["espeak-ng", *options],
            input=text.encode(),
            capture_output=True,
            timeout=limits.ESPEAK_TIMEOUT_SECONDS,
            process_group=0,  # Ctrl-C is for the parent to handle
        )
    except FileNotFoundError as error:
        raise SpeechError(tr("espeak-ng is not installed")) from error
    except subprocess.TimeoutExpired as error:
        raise SpeechError(
            tr("espeak-ng did not answer in {seconds} s", seconds=quantity(error.timeout))
        ) from error
    except OSError as error:
        raise SpeechError(tr("espeak-ng could not be started ({error})", error=error.strerror)) from error
    if done.returncode:
        said = done.stderr.decode(errors="replace").strip().splitlines() or [
            tr("status {status}", status=done.returncode)
        ]
        raise SpeechError(
            tr("espeak-ng failed ({error})", error=said[-1].removeprefix("Error: ").rstrip("."))
        )
    return done.stdout
