"""A real centre and a real site."""

import io
import signal
from base64 import b64encode
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import timedelta

import httpx
import pytest
import soundfile
import trustme
from msgspec.structs import replace
from websockets.exceptions import ConnectionClosed, InvalidStatus

from tests.daemon import LOOPBACK, Daemon, now, until
from tests.decoders import RATE, every_hour_of, multimon
from tests.postgres import Postgres, pair, role
from tests.rig import native, station
from tests.sites import Cable, asrun, dial, longest_pause, site_of
from tests.speakers import VOICE_HZ, seconds_at, voice
from wbs.events.airings import AiringEnded
from wbs.features.sites.link import frames
from wbs.features.sites.rules.briefing import Briefing
from wbs.model.airing import Airing
from wbs.model.alarm import Alarm
from wbs.model.times import parse_time

CONFIG = (
    station("A")
    + station("B", ["039095"])
    + '[voices.female]\nen = "espeak:en-us"\n[types.TOR]\ntones = "same"\n[same]\nbefore_voice_seconds = 1\n'
)


def fresh(id_, type_, areas="039063", **more):
    return native(id_, type_, areas, issued=now() - timedelta(seconds=1), text="Hide.", **more)


def heard(daemon, id_, station="A"):
    def ended():
        return [it for it in daemon.narration("airing-ended") if (it["id"], it["station"]) == (id_, station)]

    return until(ended, what=f"the airing of {id_}")


def accepted(centre, message):
    """One with a short life may have expired on its way."""
    return centre.send(message).json()["messages"][0]["stations"]


def alarms(daemon):
    return {alarm["key"]: alarm["text"] for alarm in daemon.status()["alarms"]}


def linked(centre):
    return centre.status()["stations"][0]["linked"]


def test_a_site_takes_over_a_station_and_the_centre_treats_it_like_any_other(tmp_path):
    with Daemon(tmp_path, CONFIG) as centre:
        centre.send(fresh("before", "TOR"))
        for number in range(30):  # so that the centre's log is longer than the site's
            centre.send(fresh(f"far-{number}", "SPS", "039001"))
        heard(centre, "before")
        with site_of(centre, tmp_path / "harrow", "A", [centre.address]) as site:
            until(lambda: linked(centre) and centre.airing())
            assert site.request("GET", "/healthz").json()["role"] == "site"
            assert [it["station"] for it in site.status()["stations"]] == ["A"]
            assert "A" in centre.wbs("sites", "list").stdout
            assert "espeak:en-us" in site.wbs("voices", "list").stdout, "its voices are the centre's"
            assert centre.wbs("dictionary", "add", "Hide", "Take shelter", "--lang", "en").returncode == 0
            assert centre.wbs("suite", "watch", "--stations", "A").returncode == 0
            until(lambda: site.status()["stations"][0]["pinned"] == "watch")
            assert site.wbs("expire", "before").returncode == 1, "orders are given at the centre"

            with httpx.stream("GET", f"{centre.address}/listen/A.wav", timeout=60, trust_env=False) as stream:
                chunks, audio = stream.iter_bytes(), b""
                while len(audio) < RATE:
                    audio += next(chunks)
                centre.send(fresh("after", "TOR"))
                while len(audio) < RATE * 2 * 30 and "NNNN" not in multimon(audio[44:]):
                    audio += b"".join(next(chunks) for _ in range(20))
            heard(centre, "after")
            assert centre.wbs("expire", "after").returncode == 0
            assert [it["has_output"] for it in centre.status()["stations"]] == [True, False]
            until(lambda: [it["message"] for it in site.status()["stations"][0]["active"]] == ["before"])
            assert site.stop() == 0
        toned = [row for row in asrun(centre, "A") if row["same"]]
        assert [row["message"] for row in toned] == ["before", "after"], "the site inherits what has toned"
        assert toned[1]["spoken"] == "Take shelter."
        assert multimon(audio[44:])[0] == toned[1]["same"]
        assert toned[1]["same"] in centre.wbs("explain", "after").stdout
        sent = every_hour_of(tmp_path / "harrow/air.wav")
        assert set(multimon(sent)) == {toned[1]["same"], "NNNN"}
        assert centre.wbs("sites", "remove", "harrow").returncode == 0
        until(lambda: centre.airing() and not centre.status()["stations"][0]["site"])
        assert centre.wbs("log", "verify").returncode == 0

    # The site's own commands leave it able to play with no centre.
    for command in ("log verify", "config apply", "config show", "backup {}", "restore {} --yes"):
        done = site.wbs(*command.format(tmp_path / "backup").split())
        assert done.returncode == 0, done.stderr
    with site:
        until(lambda: site.airing().get("message") == "before")


def test_with_the_link_cut_a_site_plays_on_and_afterwards_its_as_run_is_whole(tmp_path):
    with (
        Daemon(tmp_path, CONFIG) as centre,
        closing(Cable(centre.address)) as cable,
        site_of(centre, tmp_path / "harrow", "A", [cable.address], 'notice_after = "3s"') as site,
    ):
        until(lambda: linked(centre))
        centre.send(fresh("short", "SPS", expires=(expires := now() + timedelta(seconds=25))))
        centre.send(fresh("long", "TOR"))
        heard(centre, "long")
        cable.whole = False
        until(lambda: "link A" in alarms(centre))
        until(lambda: accepted(centre, fresh("missed", "SVR", expires=now() + timedelta(seconds=3))))
        until(lambda: any("missed was not delivered" in text for text in alarms(centre).values()))
        until(lambda: [it["message"] for it in site.status()["stations"][0]["active"]] == ["long"])
        until(lambda: site.airing().get("type") == "FEEDS_DOWN")
        unbroken = asrun(site, "A")
        site.stop(signal.SIGKILL)
        site.start()
        until(lambda: site.airing().get("message") == "long")
        assert "long may go on airing there" in centre.wbs("expire", "long").stdout
        assert centre.request("POST", "/api/v1/suite", json={"suite": "watch"}).json()["waiting"] == ["A"]
        edit = {"path": ["stations", "A", "call_sign"], "value": "WXL51"}
        changed = centre.request("POST", "/api/v1/settings", json={"edits": [edit], "apply": True})
        assert changed.json()["waiting"] == ["A"]
        assert "Waiting for the site of A" in centre.wbs("config", "apply").stdout
        assert "Waiting for the site of A" in centre.wbs("dictionary", "add", "Findlay", "FIN-lee").stdout
        assert "TOR long is waiting to be stopped" in centre.wbs("status").stdout
        until(lambda: any("long may still be on the air" in text for text in alarms(centre).values()))
        assert [it["message"] for it in site.status()["stations"][0]["active"]] == ["long"]
        cable.whole = True
        until(lambda: not any(centre.status()["stations"][0][it] for it in ("active", "unconfirmed")))
        assert [site.status()["stations"][0][it] for it in ("active", "pinned")] == [[], "watch"]
        until(lambda: linked(centre) and "link A" not in alarms(centre))
        until(lambda: not site.status()["stations"][0]["feeds_down_since"] and "link" not in alarms(site))
        aired = asrun(site, "A")
        until(lambda: aired[-1] in asrun(centre, "A"))
        whole = asrun(centre, "A")
    handed_over = whole.index(aired[0])
    assert whole[handed_over:][: len(aired)] == aired
    assert all(row["end"] <= aired[0]["start"] for row in whole[:handed_over]), "the two never overlap"
    assert longest_pause(unbroken) < 10
    assert [row["message"] for row in aired if row["same"]] == ["long"]
    assert all(parse_time(row["start"]) < expires for row in aired if row["message"] == "short")


def test_an_override_is_heard_at_a_site_and_a_dropped_link_closes_its_header(tmp_path):
    for name, seconds in (("short", 3), ("long", 100)):
        soundfile.write(tmp_path / f"{name}.wav", voice(seconds), RATE)
    override = ("override", "--stations", "A,B", "--type", "TOR", "--tones", "same", "--yes", "--audio")
    with (
        Daemon(tmp_path, CONFIG) as centre,
        closing(Cable(centre.address)) as cable,
        site_of(centre, tmp_path / "harrow", "A", [cable.address]) as site,
        ThreadPoolExecutor() as pool,
    ):

        def sent():
            return every_hour_of(site.folder / "air.wav")

        until(lambda: linked(centre) and centre.airing())
        assert centre.wbs(*override, tmp_path / "short.wav").returncode == 0
        [live] = until(lambda: [row for row in asrun(centre, "A") if row["same"]])
        assert live["outcome"] == "complete"
        until(lambda: seconds_at(VOICE_HZ, sent()) > 5, what="the voice, and then its recording")
        assert centre.wbs("expire", live["message"]).returncode == 0

        speaking = pool.submit(centre.wbs, *override, tmp_path / "long.wav")
        until(lambda: site.status()["stations"][0]["mode"] == "override")
        before = seconds_at(VOICE_HZ, sent())
        until(lambda: seconds_at(VOICE_HZ, sent()) > before + 1)
        cable.whole = False
        until(lambda: site.status()["stations"][0]["mode"] == "normal")
        assert centre.status()["stations"][1]["mode"] == "override", "it goes on where it can"
        cable.whole = True
        until(lambda: linked(centre) and centre.status()["stations"][0]["mode"] == "normal")
        assert centre.wbs("expire", centre.airing(1)["message"]).returncode == 0
        speaking.result()
        assert site.stop() == 0
    assert multimon(sent())[-1] == "NNNN"
    assert len([row for row in asrun(site, "A") if row["same"]]) == 2


def test_over_tls_a_site_needs_to_trust_its_centre_and_is_sent_recordings(tmp_path):
    authority, recording = trustme.CA(), io.BytesIO()
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(tmp_path / "both.pem")
    authority.cert_pem.write_to_path(tmp_path / "authority.pem")
    soundfile.write(recording, voice(3), RATE, format="WAV")
    audio = f'<audio lang="en" type="audio/wav">{b64encode(recording.getvalue()).decode()}</audio>'
    with (
        Daemon(tmp_path, CONFIG + LOOPBACK + 'certificate = "both.pem"') as centre,
        site_of(centre, tmp_path / "harrow", "A", [centre.address]) as site,
    ):
        until(lambda: any("set site.trust" in it["cause"] for it in site.narration("no link")))
        assert site.request("GET", "/healthz").status_code == 503
        site.stop()
        site.write_config(site.config.read_text().replace("[site]", '[site]\ntrust = "../authority.pem"'))
        site.start()
        assert centre.wbs("inject", "-", stdin=fresh("spoken", "SPS", inner=audio)).returncode == 0
        heard(site, "spoken")
        assert site.stop() == 0
    assert seconds_at(VOICE_HZ, every_hour_of(site.folder / "air.wav")) > 2.5


def test_a_token_is_good_for_its_own_stations_only_and_ends_when_revoked(tmp_path):
    with Daemon(tmp_path, CONFIG) as centre:
        tokens = {
            name: centre.request("POST", "/api/v1/sites", json={"site": name, "stations": [name]}).json()[
                "token"
            ]
            for name in "AB"
        }
        centre.send(fresh("mine", "SPS"))
        centre.send(fresh("theirs", "SPS", "039095"))
        forged = tokens["B"].partition(".")[0] + "." + tokens["A"].partition(".")[2]
        for token in (forged, "", (centre.data / "token").read_text().strip()):
            with pytest.raises(InvalidStatus), dial(centre, token or "none"):
                pass
        headers = {"Authorization": f"Bearer {tokens['A']}"}
        assert (
            httpx.get(f"{centre.address}/api/v1/stations", headers=headers, trust_env=False).status_code
            == 401
        )

        with dial(centre, tokens["A"]) as site:
            site.next(frames.Greeting)
            site.send(frames.Hello(1, "0", "log"))
            briefing = site.next(Briefing)
            assert list(briefing.orders) == list(briefing.setup.config.stations) == ["A"]
            assert [copy.message.id for copy in briefing.messages] == ["mine"]

            def airing(name, position):
                said = Airing("told", "told", "SPS", "routine", "en")
                return AiringEnded(
                    said, now(), spoken="Told.", station=name, seen=0, relayed=position, at=now()
                )

            site.send(frames.Pulse(alarms=(Alarm("theirs", "output", "error", "No.", "B"),)))
            site.send(frames.Report((replace(airing("A", 1), start=now().replace(tzinfo=None)),)))
            for _ in range(2):
                site.send(frames.Report((airing("B", 1), airing("A", 2))))
            until(lambda: site.next(frames.Beat).reported == 2)
            assert not [text for text in alarms(centre).values() if "No." in text]
            assert centre.request("POST", "/api/v1/sites/revoke", json={"site": "A"}).status_code == 204
            with pytest.raises(ConnectionClosed):
                site.next(frames.Greeting)
        with pytest.raises(InvalidStatus), dial(centre, tokens["A"]):
            pass
        assert [sum(row["message"] == "told" for row in asrun(centre, name)) for name in "AB"] == [1, 0]

        with dial(centre, tokens["B"]) as site:
            assert site.next(frames.Greeting).versions == frames.VERSIONS
            site.send(frames.Hello(999, "99", "log"))
            with pytest.raises(ConnectionClosed):
                site.next(Briefing)


def test_a_site_turns_to_the_standby_and_never_back_to_a_deposed_primary(tmp_path):
    with (
        Postgres() as postgres,
        pair(tmp_path, postgres.new_database(), CONFIG) as (first, second),
        site_of(first, tmp_path / "harrow", "A", [first.address, second.address]) as site,
    ):
        until(lambda: linked(first))
        first.send(fresh("before", "TOR"))
        until(lambda: site.airing().get("message") == "before")
        first.process.send_signal(signal.SIGSTOP)
        until(lambda: role(second) == "primary" and linked(second))
        first.process.send_signal(signal.SIGCONT)
        until(lambda: role(first) == "standby")
        second.send(fresh("after", "TOR"))
        heard(second, "after")
        aired = asrun(site, "A")
        until(lambda: aired[-1] in asrun(second, "A"))
        reported = [row for row in asrun(second, "A") if row["start"] >= aired[0]["start"]]
    assert reported[: len(aired)] == aired
    assert longest_pause(aired) < 10
    assert [(row["message"], row["outcome"]) for row in aired if row["same"]] == [
        ("before", "complete"),
        ("after", "complete"),
    ]
