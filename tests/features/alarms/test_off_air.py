"""The output of the real daemon, looped back through PulseAudio as its off-air input."""

import httpx
import numpy as np
import pytest
import soxr

from tests.daemon import Daemon, now, until
from tests.pulse import Pulse
from tests.rig import native, station
from wbs.config.configuration import Same
from wbs.model.airing import Airing
from wbs.model.audio import RATE, silence
from wbs.playout.same_decoder import HeaderCheck
from wbs.playout.tones import opening

HEADER = "ZCZC-WXR-TOR-039063+0100-1521801-KAAA/NWS-"
WIRING = 'outputs = [{ kind = "device" }]\noff_air = { delay = "5s", silence_after = "6s" }'
CONFIG = '[voices.female]\nen = "espeak:en-us"\n[types.TOR]\ntones = "same"\n' + station(extra=WIRING)


def alarms(daemon):
    return {alarm["key"] for alarm in daemon.status()["alarms"]}


def warn(daemon, id_):
    daemon.send(native(id_, "TOR", issued=now(), text="Take cover.")).raise_for_status()


def test_a_header_is_confirmed_through_the_loop_and_with_the_loop_cut_the_alarms_come(tmp_path):
    with Pulse() as pulse, Daemon(tmp_path, CONFIG, pulse.env) as daemon:
        with httpx.stream("GET", until(lambda: receiver(daemon)), timeout=60, trust_env=False) as stream:
            chunks = stream.iter_bytes(8_820)
            assert next(chunks).startswith(b"RIFF")
            until(lambda: np.abs(np.frombuffer(next(chunks), np.int16)).max() > 3_000)

        warn(daemon, "heard")
        daemon.delivered("heard")
        heard = until(lambda: daemon.narration("header-heard"))
        assert heard[0]["header"].startswith("ZCZC-WXR-TOR-039063+")
        assert "off-air header A" not in alarms(daemon)

        pulse.cut_loop()
        warn(daemon, "unheard")
        until(lambda: {"off-air header A", "off-air silence A"} <= alarms(daemon))
        pulse.mend_loop()
        until(lambda: "off-air silence A" not in alarms(daemon))

        pulse.stop()
        until(lambda: "off-air input A" in alarms(daemon))
        pulse.start()
        until(lambda: "off-air input A" not in alarms(daemon))
        assert "off-air header A" in alarms(daemon)


def test_a_sites_receiver_is_metered_and_heard_at_the_centre_until_the_link_ends(tmp_path):
    (folder := tmp_path / "site").mkdir()
    with Pulse() as pulse, Daemon(tmp_path, CONFIG.replace(WIRING, "")) as centre:
        text = centre.wbs("sites", "enrol", "harrow", "--stations", "A").stdout
        with Daemon(folder, text.replace("outputs = []", WIRING), pulse.env) as site:
            address = until(lambda: receiver(centre))
            until(lambda: (centre.status()["stations"][0]["receiver_dbfs"] or -99) > -40)
            with httpx.stream("GET", address, timeout=60, trust_env=False) as stream:
                chunks = stream.iter_bytes(8_820)
                assert next(chunks).startswith(b"RIFF")
                until(lambda: np.abs(np.frombuffer(next(chunks), np.int16)).max() > 3_000)
                assert site.stop() == 0
                list(chunks)  # It ends.
        assert not receiver(centre)


def receiver(daemon):
    return daemon.status()["stations"][0]["receiver"] and f"{daemon.address}/listen/off-air/A.wav"


async def heard(expected, sent, speed=1.0):
    check = HeaderCheck(expected)
    for pcm, *_ in [(silence(1), ""), *opening(Airing("", "", "TOR", "", "en", same=sent), Same())]:
        check.offer(soxr.resample(pcm, RATE * speed, RATE), None)
    check.close()
    return await check.heard()


@pytest.mark.anyio
async def test_the_same_header_is_heard_each_time_and_another_is_not_taken_for_it():
    sent = (HEADER, HEADER, HEADER.replace("063", "065"), HEADER.replace("KAAA", "KBBB"))
    assert [await heard(HEADER, it) for it in sent] == [True, True, False, False]


@pytest.mark.anyio
@pytest.mark.parametrize("speed", [0.998, 0.999, 1.001, 1.002])
async def test_a_header_full_of_zeros_and_spaces_is_heard_though_the_cards_clock_is_off(speed):
    header = "ZCZC-WXR-TOR-000000-040000+0200-0010000-A       -"
    assert await heard(header, header, speed)
