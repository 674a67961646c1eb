"""Two SAME decoders that are not ours."""

import re
import subprocess
import tempfile
import wave
from pathlib import Path

from wbs.playout.outputs.wav import hours_of

RATE = 22_050
_SECOND = bytes(2 * RATE)


def samples_of(path):
    with wave.open(str(path)) as file:
        assert (file.getnchannels(), file.getsampwidth(), file.getframerate()) == (1, 2, RATE)
        return file.readframes(file.getnframes())


def every_hour_of(path):
    """The samples of a WAV output, which starts a new file each hour and at each start."""
    return b"".join(map(samples_of, hours_of(path)))


def multimon(samples):
    """Headers and NNNN. It hides a header that repeats the one before, so it cannot count."""
    command = ["multimon-ng", "-q", "-t", "raw", "-a", "EAS", "-"]
    heard = subprocess.run(command, input=_SECOND + samples + _SECOND, capture_output=True, check=True)
    return re.findall(r"EAS: (.*)", heard.stdout.decode(errors="replace"))


def minimodem(samples):
    """Every burst: three for each header, and three for each end of message."""
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder) / "air.wav")
        with wave.open(path, "wb") as file:
            file.setparams((1, 2, RATE, 0, "NONE", ""))
            file.writeframes(_SECOND + samples + _SECOND)
        heard = subprocess.run(
            ["minimodem", "--rx", "same", "-q", "-f", path], capture_output=True, check=True
        )
    return re.findall(r"ZCZC-[-A-Z0-9]+\+\d{4}-\d{7}-.{8}-|NNNN", heard.stdout.decode("latin-1"))
