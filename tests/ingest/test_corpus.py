"""Real agencies' files."""

import json
import re

import pytest

from tests.ingest.samples import read, refusal, utc
from wbs.model.message_type import built_in_types
from wbs.model.times import format_time

NOTHING_TO_READ = "neither a CAP alert nor a link"
REFUSED = {
    "invalid.cap": "<scope> is missing",
    "invalid.rss": NOTHING_TO_READ,
    "invalid_element.atom": NOTHING_TO_READ,
    "no_id.atom": NOTHING_TO_READ,
    "no_link.atom": NOTHING_TO_READ,
    "no_title.atom": NOTHING_TO_READ,
    "noaa_errors.cap": "is not a point",  # its pairs are joined by commas
    "saskatchewan-2026-04-22-chains.json": "not an alert",  # another program's record
    "CedarRapids_TornadoFlood.json": "is not a time",  # its times are placeholders
}
STRUCTURE = re.compile(
    r"\$\$|&&|###|LAT\.\.\.LON|/[OT]\.[A-Z]{3}\.|\b\d{6}-$|PRECAUTIONARY/|^[A-Z]{6}$(?=\n\nThe)", re.M
)


def files(corpus, *folders):
    return sorted(path for folder in folders for path in (corpus / folder).rglob("*") if path.is_file())


def messages(path):
    return read(path.read_bytes()).messages


@pytest.fixture(scope="module")
def products(corpus):
    expected = json.loads((corpus / "nws-text/expected.json").read_text())
    return [(name, messages(corpus / "nws-text" / name), reading) for name, reading in expected.items()]


def test_every_alert_file_is_read_or_refused_for_its_named_reason(corpus):
    for path in files(corpus, "cap", "nws-api"):
        if path.name in REFUSED:
            assert REFUSED[path.name] in refusal(path.read_bytes()), path.name
            continue
        reading = read(path.read_bytes())
        assert reading.messages or reading.links or path.name == "empty_weather_index.atom", path.name
        for message in reading.messages:
            assert message.type in built_in_types(), path.name
            for content in message.contents:
                assert not STRUCTURE.search(content.description), path.name
                assert not content.audio or content.audio in reading.blobs, path.name


def test_text_products_agree_with_pyiem_on_issue_areas_and_expiry(products):
    assert len(products) >= 120
    for name, ours, theirs in products:
        for message, segment in zip(ours, theirs["segments"], strict=True):
            assert (format_time(message.issued), message.undated) == (theirs["wmo_time_utc"], False), name
            # One product lists a county twice.
            assert [area[3:] for area in message.areas] == list(dict.fromkeys(segment["ugcs"])), name
            assert bool(message.polygons) == bool(segment["latlon_raw"]), name
            if not name.startswith("ESFGID"):
                assert (message.expires and format_time(message.expires)) == segment["expires_utc"], name


def test_an_ambiguous_expiry_falls_in_the_month_nearest_the_issue(corpus):
    """The reference gives none. Issued on 7 June, 051800 is 5 June, by which nothing airs stale."""
    (message,) = messages(corpus / "nws-text/ESFGID_20150607_1725.txt")
    assert message.expires == utc("2015-06-05T18:00")


def test_no_text_products_structure_is_left_in_its_words(products):
    for name, ours, _ in products:
        for content in (
            content for message in ours if not message.not_for_air for content in message.contents
        ):
            assert (words := content.script or content.description), name
            assert not STRUCTURE.search(f"{words}\n{content.instruction}"), name


def test_a_text_product_reads_the_same_a_year_late(corpus, products):
    for name, ours, _ in products:
        assert read((corpus / "nws-text" / name).read_bytes(), utc("2027-07-09T00:00")).messages == ours, name


def test_advisories_are_never_toned_and_tests_never_air(products):
    for name, ours, theirs in products:
        for message, segment in zip(ours, theirs["segments"], strict=True):
            if segment["vtec"] and all(".Y." in line for line in segment["vtec"]):
                assert built_in_types()[message.type].tones == "none", name
            if segment["vtec"]:
                assert bool(message.not_for_air) == segment["vtec"][0].startswith("/T."), name


def test_the_products_that_pyiem_cannot_read_are_read(corpus):
    (flood,) = messages(corpus / "nws-text/odd/FLSRAH_two_ugc_lines_one_segment.txt")
    assert (flood.type, flood.areas, flood.expires) == ("FLW", ("US:NCC101",), utc("2014-12-26T02:14"))
    assert messages(corpus / "nws-text/odd/RWSGTF_bad_date_line.txt")[0].undated


def test_every_city_page_gives_a_forecast_in_its_own_language(corpus):
    for path in files(corpus, "citypage"):
        forecast = messages(path)[0]
        language, opening = ("fr", "Prévisions pour") if path.stem.endswith("_f") else ("en", "Forecast for")
        assert forecast.content(language).script.startswith(f"{opening} {forecast.region}"), path.name


def test_environment_canadas_alerts_are_bilingual_and_end_by_update(corpus):
    (storm,) = messages(corpus / "cap/eccc/SVR_ECCC_WXR_2026.xml")
    assert (storm.type, storm.expires) == ("SVR", utc("2026-04-15T23:50:47"))
    assert storm.areas == ("CA:041410", "SGC:3536", "CA:041420", "SGC:3537")
    assert [content.event for content in storm.contents] == [
        "severe thunderstorm warning",
        "alerte d'orages violents",
    ]
    (ended,) = messages(corpus / "cap/eccc/WSW_ECCC_ENDED_2026.xml")
    assert (ended.type, ended.is_ending) == ("WSW", True)
    live, over = messages(corpus / "cap/eccc/canada_large.xml")
    assert over.is_ending
    assert set(live.areas).isdisjoint(over.areas)


def test_the_tornado_outbreak_is_read_once_its_placeholders_are_times(corpus):
    text = (corpus / "nws-api/CedarRapids_TornadoFlood.json").read_text()
    reading = read(re.sub(r'"date:now[^"]*"', '"2024-05-21T19:30:00Z"', text))
    assert (len(reading.messages), reading.problems) == (48, ())
    assert {"TOR", "SVR", "TOA"} <= {message.type for message in reading.messages}
