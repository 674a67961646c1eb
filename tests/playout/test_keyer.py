"""Keying, with pyserial's loopback port in place of a radio, and going off the air at once."""

import os
from contextlib import closing
from datetime import timedelta

import anyio
import pytest
import serial

from tests.daemon import until
from tests.playout.outputs.test_contract import TWICE, read
from wbs.config.configuration import Local, Wiring
from wbs.config.outputs import CommandOutput
from wbs.config.wiring import CommandKeying, SerialKeying
from wbs.model.station import Repeater
from wbs.playout.audio.pool import AudioProcesses
from wbs.playout.clock import Clock
from wbs.playout.keyer import Keyer
from wbs.playout.pacer import Pacer
from wbs.playout.transmitter import Transmitter


class Channel:
    def __init__(self):
        self.name, self.pacer, self.finished = "A", Pacer(Clock()), anyio.Event()
        self.transmitter = Transmitter(self.pacer)


@pytest.fixture
def ports(monkeypatch):
    """Those that have been opened. On a loopback port, CTS follows RTS and DSR follows DTR."""
    opened, real = [], serial.serial_for_url
    monkeypatch.setattr(serial, "serial_for_url", lambda *a, **k: opened.append(real(*a, **k)) or opened[-1])
    return opened


@pytest.mark.parametrize("invert", [False, True])
@pytest.mark.parametrize(("line", "other"), [("rts", "dtr"), ("dtr", "rts")])
def test_a_serial_line_starts_unkeyed_keys_and_ends_unkeyed(tmp_path, ports, line, other, invert):
    keyer = Keyer(SerialKeying("loop://", line, invert), "A", tmp_path)
    until(lambda: keyer.keyed is False)
    assert (getattr(ports[0], line), getattr(ports[0], other)) == (invert, False)
    keyer.key(True)
    until(lambda: keyer.keyed)
    assert (getattr(ports[0], line), getattr(ports[0], other)) == (not invert, False)
    keyer.close()
    assert (getattr(ports[0], line), ports[0].is_open) == (invert, False)


def test_a_serial_line_says_when_the_channel_is_busy_and_keys_again_after_it_is_unplugged(tmp_path, ports):
    keyer = Keyer(SerialKeying("loop://", busy="dsr"), "A", tmp_path)
    keyer.listen(True)
    until(lambda: keyer.busy is False)
    ports[0].dtr = True
    until(lambda: keyer.busy)
    keyer.key(True)
    ports[0].close()
    until(lambda: len(ports) > 1 and keyer.keyed and not keyer.problem)
    assert ports[-1].rts
    keyer.close()


def test_a_port_without_control_lines_is_named(tmp_path):
    ends = os.openpty()
    keyer = Keyer(SerialKeying(port := os.ttyname(ends[1])), "A", tmp_path)
    assert until(lambda: keyer.problem).startswith(f"{port} has no RTS or DTR line")
    keyer.close()
    for end in ends:
        os.close(end)


def test_keying_that_fails_says_why(tmp_path):
    missing = Keyer(SerialKeying(str(tmp_path / "ttyUSB0")), "A", tmp_path)
    deaf = Keyer(CommandKeying(("true",), ("true",), ("sh", "-c", "exit 7")), "A", tmp_path)
    deaf.listen(True)
    assert "No such file" in until(lambda: missing.problem)
    assert (until(lambda: deaf.problem), deaf.busy) == ("sh exited with status 7", False)
    missing.close()
    deaf.close()


@pytest.mark.anyio
async def test_a_channel_that_once_could_not_be_heard_is_listened_to_again(tmp_path):
    keyer = Keyer(CommandKeying(("true",), ("true",), ("sh", "-c", "[ -e mended ] || exit 7")), "A", tmp_path)
    transmitter = Channel().transmitter
    transmitter.attach(keyer)
    repeater = Repeater(clear_for=timedelta(seconds=0.5), longest_wait=timedelta(seconds=0.5))
    with closing(keyer), anyio.fail_after(20):
        while not keyer.problem:
            await transmitter.wait_until_clear(repeater, lambda: True)
        (tmp_path / "mended").touch()
        while keyer.problem:
            await transmitter.wait_until_clear(repeater, lambda: True)
            await anyio.sleep(0.1)


@pytest.mark.anyio
async def test_outputs_that_are_stopped_unkey_and_close_at_once_and_for_good(tmp_path):
    keying = CommandKeying(("touch", "keyed"), ("rm", "-f", "keyed"), delay_seconds=0)
    pipe = CommandOutput(("sh", "-c", "echo $$ > pid; exec cat > air.raw"))
    audio, channel = await connected(tmp_path, Wiring((pipe,), keying))
    await channel.transmitter.key_up()
    while not (any(read(tmp_path / "air.raw")) and (tmp_path / "keyed").exists()):
        await channel.pacer.play(TWICE[:999])
    process = tmp_path / "/proc" / read(tmp_path / "pid").decode().strip()
    audio.stop()
    audio.connect(later := Channel())
    assert not later.pacer.deck.outputs
    until(lambda: not ((tmp_path / "keyed").exists() or process.exists()))
    await audio.close()
    assert not (tmp_path / "keyed").exists()


@pytest.mark.anyio
async def test_closing_waits_for_the_last_audio_of_a_station_that_has_already_left(tmp_path):
    pipe = CommandOutput(("sh", "-c", "sleep 0.9; cat > air.raw"))
    audio, channel = await connected(tmp_path, Wiring((pipe,)))
    await channel.pacer.play(TWICE[:999])
    await channel.pacer.finish()
    channel.finished.set()
    with anyio.move_on_after(0.3):
        await audio.run()
    await audio.close()
    assert read(tmp_path / "air.raw").rstrip(b"\0") == TWICE[:999].tobytes().rstrip(b"\0")


async def connected(folder, wiring):
    audio, channel = AudioProcesses(Local(folder, folder, wiring={"A": wiring}), Clock()), Channel()
    await audio.start()
    audio.connect(channel)
    return audio, channel
