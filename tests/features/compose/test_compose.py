import io
from datetime import time, timedelta

import numpy as np
import pytest
import soundfile
from msgspec.structs import replace

from tests.decoders import minimodem, multimon, samples_of
from tests.rig import LONG, at, began, cap, centre_only, native, run, send, station
from tests.writers import OPERATOR, draft, encoded, hum, sent, step, write
from wbs import ingest
from wbs.events.library import MessageRetracted
from wbs.events.messages import MessageAccepted
from wbs.features.compose.preview import Preview
from wbs.features.compose.rules import library
from wbs.features.compose.rules.drafts import draft_of, fill_macro, message_of
from wbs.features.compose.rules.library import StoreMessage
from wbs.features.compose.rules.retraction import Retract
from wbs.features.compose.service import send_draft, upload_recording
from wbs.model.accounts import Caller
from wbs.model.audio import RATE
from wbs.model.errors import ConflictError, FieldsError, ForbiddenError, RefusedError
from wbs.model.library import Draft
from wbs.model.message import Repeat
from wbs.speech.recordings import from_flac
from wbs.web.commands import execute_command

VOICES = '[voices.female]\nen = "espeak:en-us"\nfr = "espeak:fr"\n'
TWO = station("A") + station("B", ["039065"], languages=("en", "fr"))
BOTH = ("039063", "039065")


def test_every_attribute_of_a_draft_reaches_the_message_and_the_bytes_that_the_log_keeps(tmp_path):
    written = Draft(
        type="cem",
        id="water <1>",
        texts={"en": "Boil <b>water</b> & wait.\x07", "fr": "Faites bouillir l'eau."},
        areas=("039063", "ohc065"),
        polygon="41,-84 41.5,-84 41.5,-83",
        stations=("A", "west"),
        effective="10m",
        expires="3h",
        interrupt=False,
        tones="same",
        lead_in="none",
        repeat_every="15m",
        repeat_from="00:05",
    )

    @step(0)
    async def check(engine):
        await sent(engine, written)
        [record] = engine.state.centre.active.values()
        message = record.message
        assert ingest.read(engine.journal.writer.blob(record.blob), at(0)).messages == (message,)
        assert (message.type, message.areas, message.groups) == ("CEM", ("039063", "US:OHC065"), ("west",))
        assert (message.effective, message.expires) == (at("10m"), at("3h10m"))
        assert message.repeat == Repeat(timedelta(minutes=15), time(0, 5))
        assert message.content("en").script == "Boil <b>water</b> & wait."
        again = message_of(engine.state, draft_of(engine.state, "water <1>"), "operator", at(0))
        assert again == replace(message, retone=False)

    centre_only(tmp_path, '[groups]\nwest = ["B"]\n' + TWO, check)


@pytest.mark.parametrize(
    ("written", "fields"),
    [
        (Draft(lead_in="TOR"), {"type", "areas", "texts", "lead_in"}),
        (draft("TORR", areas=("39063",), expires="soon"), {"type", "areas", "expires"}),
        (draft(text="Leave {place} now.", stations=("Z",)), {"texts.en", "stations"}),
        (draft(polygon="1,1 2,2", expires="2020-01-01T00:00:00Z"), {"polygon", "expires"}),
        (draft("FORECAST", tones="both", repeat_from="07:00"), {"tones", "repeat_from"}),
        (
            draft("TIME", recordings={"en": "0" * 64}, repeat_cycles=0),
            {"type", "recordings.en", "repeat_cycles"},
        ),
    ],
)
def test_every_mistake_is_named_with_its_field_and_nothing_is_sent(tmp_path, written, fields):
    @step(0)
    async def check(engine):
        with pytest.raises(FieldsError) as refused:
            await sent(engine, written)
        assert refused.value.fields.keys() == fields

    assert not centre_only(tmp_path, TWO, check).logged(MessageAccepted)


def test_a_confirmation_is_good_only_for_the_draft_that_was_shown_and_only_for_a_while(tmp_path):
    asked = []

    @step(0)
    async def ask(engine):
        asked.append(await send_draft(engine, OPERATOR, draft()))
        assert [plan.station for plan in asked[0].tones] == ["A"]

    @step(30)
    async def confirm(engine):
        token = asked[0].confirm
        for other in (draft(areas=BOTH), draft("SVR"), draft(text="Other words.")):
            assert (await send_draft(engine, OPERATOR, other, token)).confirm
        assert not engine.state.centre.active
        verdicts = [(await send_draft(engine, OPERATOR, draft(), token)).messages[0].verdict for _ in "12"]
        assert verdicts == ["air", "duplicate"]

    @step("6m")
    async def late(engine):
        await execute_command(engine, Retract(next(iter(engine.state.centre.active))), OPERATOR)
        assert (await send_draft(engine, OPERATOR, draft(), asked[0].confirm)).confirm

    assert len(centre_only(tmp_path, TWO, ask, confirm, late).logged(MessageAccepted)) == 1


def test_an_edit_replaces_the_words_and_tones_only_where_it_is_new(tmp_path):
    @step(90)
    async def edit(engine):
        before = draft_of(engine.state, "one")
        await sent(engine, replace(before, texts={"en": "It has moved east."}, areas=BOTH))

    result = run(tmp_path, TWO, write(0, draft(id="one", tones="both")), edit)
    assert (len(result.headers("A")), len(result.headers("B"))) == (1, 1)
    assert {row.spoken for row in result.of("one") if began(row) > at(100)} == {"It has moved east."}


def test_an_edit_cannot_bring_back_a_message_that_was_retracted_meanwhile(tmp_path):
    @step(60)
    async def edit(engine):
        opened = draft_of(engine.state, "one")
        await execute_command(engine, Retract("one"), OPERATOR)
        with pytest.raises(FieldsError, match="no longer on the air"):
            await sent(engine, opened)

    assert not centre_only(tmp_path, TWO, write(0, draft(id="one")), edit).state.centre.active


def test_an_edit_cannot_overwrite_a_revision_that_its_author_has_not_seen(tmp_path):
    opened = []

    @step(60)
    async def first(engine):
        opened.append(draft_of(engine.state, "one"))
        await sent(engine, replace(opened[0], texts={"en": "It has moved east."}))

    @step(70)
    async def second(engine):
        with pytest.raises(ConflictError, match="has revised one since you read it"):
            await sent(engine, replace(opened[0], expires="3h"))
        await sent(engine, replace(draft_of(engine.state, "one"), expires="3h"))

    [record] = centre_only(
        tmp_path, TWO, write(0, draft(id="one")), first, second
    ).state.centre.active.values()
    assert (record.message.content("en").script, record.expires) == ("It has moved east.", at("3h70s"))


@pytest.mark.parametrize(
    ("chosen", "opening"),
    [("", "The forecast. "), ("ADR", "Attention. "), ("none", ""), ("X", "The forecast. ")],
)
def test_a_message_may_choose_its_lead_in(tmp_path, chosen, opening):
    types = '[types.FORECAST]\nlead_in.en = "The forecast."\n[types.ADR]\nlead_in.en = "Attention."\n'
    message = native("one", "FORECAST", text="Dry.", **{"lead-in": chosen})
    result = run(tmp_path, types + TWO, send(0, message), length="1m")
    assert {" ".join(row.spoken.split()) for row in result.of("one")} == {f"{opening}Dry."}


def test_a_macro_fills_each_language_and_takes_values_as_text(tmp_path):
    macro = """[macros.leave]
    type = "EVI"
    text = { en = "Leave {place} by {road}.", fr = "Quittez {place} par {road}." }
    defaults = { road = "Route 3" }
    """
    config = centre_only(tmp_path, macro + TWO, write(0, draft())).state.centre.config
    filled = fill_macro(config, "leave", {"place": r"\1 the port", "place.fr": "le port"})
    assert filled == Draft(
        "EVI", texts={"en": r"Leave \1 the port by Route 3.", "fr": "Quittez le port par Route 3."}
    )
    with pytest.raises(FieldsError) as refused:
        fill_macro(config, "leave", {"plase": "x"})
    assert refused.value.fields.keys() == {"fields.place", "fields.plase"}


def test_a_preview_gives_the_stations_headers_and_words_that_then_air(tmp_path):
    many = tuple(f"039{n:03}" for n in range(1, 80, 2))
    config = station(
        "A", many, '[stations.A.types.TOR]\nlead_in = { en = "Listen." }', languages=("en", "fr")
    )
    written = replace(draft(areas=many, id="one"), texts={"en": LONG * 3, "fr": "Vent de 90 km/h."})
    shown = []

    @step(0)
    async def preview(engine):
        version = engine.state.centre.version
        shown.extend(await Preview(engine, [message_of(engine.state, written, "operator", at(0))]).words())
        assert engine.state.centre.version == version

    result = run(tmp_path, config + station("B", ["039002"]), preview, write(0, written), length="6m")
    [previewed] = shown[0].stations
    aired = result.of("one", "A")[:3]
    assert [(it.same or None, it.language, it.spoken) for it in previewed.airings] == [
        (row.same, row.language, row.spoken) for row in aired
    ]
    assert [it.shortened for it in previewed.airings] == [True, True, False]
    assert not result.of("one", "B")


def test_a_preview_has_the_very_samples_that_then_air(tmp_path):
    heard = []

    @step(0)
    async def preview(engine):
        message = message_of(engine.state, draft(), "operator", at(0))
        heard.extend([await Preview(engine, [message]).wav(tones=tones) for tones in (True, False)])

    result = run(tmp_path, VOICES + TWO, preview, write(0, draft()), length="40s", audio=True)
    whole, voice = (samples_of_wav(it) for it in heard)
    assert samples_of(result.folder / "A.wav").startswith(whole)
    assert multimon(whole)[0] == result.headers("A")[0]
    assert RATE < len(voice) < 8 * RATE
    assert not minimodem(voice)


def samples_of_wav(data):
    return soundfile.read(io.BytesIO(data), dtype="int16")[0].tobytes()


@pytest.mark.parametrize("kind", ["WAV", "MP3", "FLAC"])
def test_a_recording_is_levelled_automatically_or_by_hand_and_is_sent_at_that_level(tmp_path, kind):
    @step(0)
    async def check(engine):
        peaks = []
        for gain in (None, -6, 30):
            kept = await upload_recording(engine, encoded(hum(), kind), gain, "operator")
            await sent(engine, draft("INFORMATION", "", id=str(gain), recordings={"en": kept.recording}))
            blob = next(reversed(engine.state.centre.active.values())).message.contents[0].audio
            peaks.append(np.abs(from_flac(engine.journal.writer.blob(blob))).max() / 32768)
        assert peaks == pytest.approx([0.2, 0.025, 0.63], rel=0.15)

    centre_only(tmp_path, TWO, check)


@pytest.mark.parametrize("gain", [None, 0])
@pytest.mark.parametrize("name", ["npt", "two_and_two", "long_message"])
def test_an_uploaded_same_header_is_not_decodable_on_the_air(tmp_path, corpus, name, gain):
    samples = (corpus / "same" / f"{name}.22050.s16le.bin").read_bytes()
    assert any(it.startswith("ZCZC") for it in multimon(samples) + minimodem(samples))
    upload = np.concatenate([hum(peak=0.3), np.frombuffer(samples, np.int16) / 32768, hum(peak=0.3)])

    @step(0)
    async def send_it(engine):
        kept = await upload_recording(engine, encoded(upload), gain, "operator")
        await sent(
            engine, draft("INFORMATION", "", id="one", recordings={"en": kept.recording}, interrupt=True)
        )

    result = run(tmp_path, VOICES + station(), send_it, length=f"{len(upload) // RATE + 4}s", audio=True)
    air = samples_of(result.folder / "A.wav")
    assert result.of("one", outcome="complete")
    assert multimon(air) + minimodem(air) == []


def test_the_library_keeps_a_message_and_its_recording_for_the_retention_period(tmp_path):
    @step(0)
    async def record(engine):
        await upload_recording(engine, encoded(hum()), None, "operator")

    @step("1h")
    async def store(engine):
        written = draft(recordings={"en": next(iter(engine.state.library.recordings))})
        engine.record(
            StoreMessage("kept", written).decide(
                engine.state, Caller("operator", "operator"), engine.clock.now()
            )
        )

    def left(when, messages):
        @step(when)
        async def check(engine):
            engine.record(library.clear_lapsed(engine.state, engine.clock.now()))
            assert len(engine.state.library.messages) == len(engine.state.library.blobs()) == messages

        return check

    centre_only(
        tmp_path, '[retention]\nmessages = "2d"\n' + TWO, record, store, left("2d", 1), left("2d1h", 0)
    )


def test_retracting_stops_an_alert_and_corrects_it_only_where_it_aired(tmp_path):
    busy = send(0, native("real", "TOR", "039063", text=LONG))

    @step(20)
    async def retract(engine):
        done = await execute_command(engine, Retract("false"), OPERATOR)
        assert (done.aired, done.draft.stations, [*done.draft.texts]) == (["B"], ("B",), ["en", "fr"])
        await sent(engine, engine.state.library.messages[done.correction].draft)

    result = run(tmp_path, TWO, busy, write(5, draft("EVI", LONG, BOTH, id="false")), retract)
    assert [(row.station, row.outcome) for row in result.of("false")] == [("B", "cut")]
    correction = result.of(type="ADR")
    assert {row.station for row in correction} == {"B"}
    assert correction[0].same.startswith("ZCZC-CIV-ADR-039065+")
    assert "in error" in correction[0].spoken
    assert result.of("real", "A")[-1].start > correction[0].start


def test_retracting_an_old_revision_stops_the_newest_and_one_that_is_over_can_be_corrected(tmp_path):
    @step(100)
    async def retract(engine):
        with pytest.raises(ForbiddenError):
            await execute_command(
                engine, Retract("first"), Caller("operator", "local", stations=frozenset("B"))
            )
        assert engine.state.centre.active
        for _ in range(2):
            assert (await execute_command(engine, Retract("first"), OPERATOR)).aired == ["A"]
        with pytest.raises(RefusedError, match="no recent message"):
            await execute_command(engine, Retract("other"), OPERATOR)

    update = cap("second", issued=60, kind="Update", refers="first")
    result = run(tmp_path, TWO, send(0, cap("first")), send(60, update), retract)
    assert not result.order(after=101)
    assert len(result.logged(MessageRetracted)) == 2


def test_a_notice_keeps_to_its_days_and_hours_until_the_end_of_its_last_date(tmp_path):
    notice = draft("INFORMATION", days="mon-fri", hours="14:05-14:10", expires="2026-06-05")
    weekend = draft("SUMMARY", days="sam, dim")
    result = run(tmp_path, station(), write(0, notice), write(0, weekend), length="12m")
    aired = result.of(type="INFORMATION")
    assert at("4m") <= began(aired[0]) < at("5m")
    assert at("8m") < began(aired[-1]) < at("9m")
    assert not result.of(type="SUMMARY")
    assert result.logged(MessageAccepted)[0].message.expires == at("2026-06-06T03:59:59Z")
