"""A PulseAudio server of the test's own, with a null sink in place of a sound card."""

import os
import subprocess
from contextlib import contextmanager

from tests.daemon import until
from tests.servers import OwnServer


class Pulse(OwnServer):
    def __init__(self):
        super().__init__()
        self.socket = self.folder / "socket"
        self.env = {"PULSE_SERVER": f"unix:{self.socket}"}

    def start(self):
        home = dict.fromkeys(("HOME", "XDG_RUNTIME_DIR", "XDG_CONFIG_HOME"), str(self.folder))
        command = [
            *("pulseaudio", "-n", "--exit-idle-time=-1", "--disable-shm", "--use-pid-file=no"),
            *("-L", f"module-native-protocol-unix auth-anonymous=1 socket={self.socket}"),
            *("-L", "module-null-sink sink_name=air rate=44100 channels=2 norewinds=1"),
        ]
        self.process = subprocess.Popen(command, env={**os.environ, **home}, stderr=subprocess.DEVNULL)
        until(lambda: "air" in self.pactl("list", "short", "sinks"))

    def pactl(self, *arguments):
        done = subprocess.run(["pactl", *arguments], env={**os.environ, **self.env}, capture_output=True)
        return done.stdout.decode()

    def cut_loop(self):
        """The default source is the sink's monitor, so what is played comes back until this."""
        self.pactl("set-source-mute", "air.monitor", "1")

    def mend_loop(self):
        self.pactl("set-source-mute", "air.monitor", "0")

    @contextmanager
    def recording(self, path, channels=1):
        """Raw 16-bit samples at 22,050 Hz."""
        command = [
            "parec",
            "-d",
            "air.monitor",
            "--raw",
            "--format=s16le",
            "--rate=22050",
            "--latency-msec=100",
        ]
        with path.open("wb") as file:
            recorder = subprocess.Popen(
                [*command, f"--channels={channels}"], stdout=file, env={**os.environ, **self.env}
            )
            try:
                yield
            finally:
                recorder.terminate()
                recorder.wait(30)
