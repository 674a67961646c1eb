from datetime import timedelta

import anyio
import pytest
from msgspec.structs import replace

from tests.feeds.harness import QUICK, TOLEDO, WINDSOR, running
from tests.feeds.stand_ins import Answer
from tests.feeds.stand_ins_documents import (
    ago,
    nws_alert,
    nws_alerts,
    nws_forecast,
    nws_observation,
    nws_report,
)
from tests.feeds.stand_ins_services import NwsService, captured_json
from tests.feeds.stand_ins_us import RIVER, TIDE, heathsville_pages
from wbs.config.feeds import NwsFeed

pytestmark = pytest.mark.anyio
ALERTS = "/alerts/active"
FORECAST = "/zones/forecast/OHZ003/forecast"


@pytest.fixture
def following(web, tmp_path):
    web.pages[ALERTS] = nws_alerts()
    web.pages[FORECAST] = nws_forecast(web.url)
    web.pages["/stations/KTOL/observations/latest"] = nws_observation(web.url)
    feed = NwsFeed(contact="me@example.org", url=web.url, every=QUICK, weather_every=QUICK)
    return lambda station=TOLEDO: running(feed, tmp_path, (station,))


async def test_a_contact_is_enough_for_a_stations_alerts_forecast_and_observation(web, following):
    web.pages[ALERTS] = nws_alerts(nws_alert("one"))
    async with following() as notes:
        await notes.until(lambda: len(notes.messages) >= 3)
        await notes.rounds(3)
    assert sorted(message.type for message in notes.messages) == ["FORECAST", "OBSERVATION", "TOR"]
    assert {request.headers["User-Agent"] for request in web.requests} == {"wbs (me@example.org)"}
    assert not notes.failures


async def test_only_what_is_in_the_active_list_is_marked_as_listed(web, following):
    web.pages[ALERTS] = nws_alerts(nws_alert("one"))
    async with following() as notes:
        await notes.until(lambda: len(notes.messages) >= 3)
    assert [message.id for message in notes.messages if message.listed] == ["one"]


async def test_pages_are_followed_until_one_is_empty(web, following):
    web.pages[ALERTS] = nws_alerts(nws_alert("one"), next_page=f"{web.url}/alerts?cursor=2")
    web.pages["/alerts?cursor=2"] = nws_alerts(nws_alert("two"), next_page=f"{web.url}/alerts?cursor=3")
    web.pages["/alerts?cursor=3"] = nws_alerts(next_page=f"{web.url}/alerts?cursor=4")
    async with following() as notes:
        await notes.rounds()
    assert {"one", "two"} <= set(notes.ids)
    assert not web.asked("cursor=4")


async def test_after_a_429_nothing_is_asked_for_as_long_as_the_service_says(web, following):
    web.pages[FORECAST] = Answer(status=429, headers={"Retry-After": "600"})
    async with following() as notes:
        await notes.fails_with("has asked for fewer requests")
        await anyio.sleep(0.3)
    assert len(web.asked(FORECAST)) == 1
    assert sum("fewer requests" in reason for reason in notes.failures) <= 4  # one for each other address


async def test_a_failing_forecast_has_its_own_alarm_until_it_recovers(web, following):
    web.pages[FORECAST] = Answer(status=500)
    async with following() as notes:
        await notes.until(lambda: len(web.asked(FORECAST)) >= 3)
        await notes.rounds()
        assert "500" in notes.sources["forecast OHZ003"]
        web.pages[FORECAST] = nws_forecast(web.url)
        await notes.until(lambda: not notes.sources["forecast OHZ003"])
    assert len(notes.failures) == 1


async def test_a_working_forecast_does_not_hide_that_alerts_fail(web, following):
    web.pages[ALERTS] = Answer(status=503)
    async with following() as notes:
        await notes.until(lambda: len(notes.messages) == 2 and len(notes.failures) > 1)
        assert notes.healthy_count == 0
        web.pages[ALERTS] = nws_alerts(nws_alert("issued meanwhile"))
        await notes.has("issued meanwhile")


async def test_a_feed_with_nothing_to_ask_for_says_so(web, following):
    async with following(WINDSOR) as notes:
        await notes.fails_with("has a US area")
    assert not web.requests


CANCELLATIONS = "/alerts?zone=OHC095,OHZ003&message_type=cancel&limit=50"


async def test_cancellations_are_asked_for_since_the_active_list_leaves_them_out(web, following):
    cancellation = nws_alert("off")
    cancellation["properties"]["messageType"] = "Cancel"
    web.pages[CANCELLATIONS] = nws_alerts(cancellation, next_page=f"{web.url}/alerts?cursor=2")
    async with following() as notes:
        await notes.has("off")
        await notes.until(lambda: len(web.asked(CANCELLATIONS)) >= 2)
    assert [message.id for message in notes.messages if message.is_ending] == ["off"]
    assert not web.asked("cursor=2")


async def test_failing_cancellations_are_reported_and_leave_the_feed_healthy(web, following):
    web.pages[CANCELLATIONS] = Answer(status=500)
    async with following() as notes:
        await notes.fails_with("a cancelled warning may stay on the air")
        await notes.rounds()


@pytest.fixture
def service():
    with NwsService() as server:
        yield server


def served(service, folder, *areas, **settings):
    feed = NwsFeed(contact="me@example.org", url=service.url, every=QUICK, **settings)
    return running(feed, folder, (replace(TOLEDO, areas=areas, sites=()),))


async def test_a_real_civil_alert_without_a_zone_arrives_and_no_other_states_do(service, tmp_path, corpus):
    civil = captured_json(corpus / "more/nws-civil-without-zones.json")
    service.alerts = [*captured_json(corpus / "nws-api/CedarRapids_TornadoFlood.json")["features"], civil]
    async with served(service, tmp_path, "US:048325") as notes:
        await notes.rounds()
    assert [(message.type, message.areas) for message in notes.messages] == [("CEM", ("US:048325",))]
    assert b"Iowa" not in notes.deliveries[0].data


@pytest.mark.parametrize(
    ("areas", "settings", "wanted"),
    [
        (("US:039095", "US:LEZ142"), {}, {"civil", "fire", "bare fire", "marine", "state", "shape"}),
        (("US:139095",), {}, {"civil", "fire", "bare fire", "state", "shape"}),
        (("US:OHZ003",), {}, {"civil", "fire", "bare fire", "state", "shape", "neighbour"}),
        (("US:096142",), {"counties": ("MIC115",)}, {"marine", "shape", "abroad"}),
    ],
)
async def test_every_alert_that_may_concern_a_station_arrives(service, tmp_path, areas, settings, wanted):
    codes = {
        "civil": ("", "039095"),
        "fire": ("OHZ203", "039095"),
        "bare fire": ("OHZ203", ""),
        "marine": ("LEZ142", "096142"),
        "far marine": ("LEZ149", "096149"),
        "state": ("", "039000"),
        "shape": ("", ""),
        "neighbour": ("OHC173", "039173"),
        "abroad": ("MIC115", "026115"),
    }
    service.alerts = [
        nws_alert(name, ago(days=4), county=ugc, same=same) for name, (ugc, same) in codes.items()
    ]
    async with served(service, tmp_path, *areas, **settings) as notes:
        await notes.rounds()
    assert set(notes.ids) == wanted


async def test_a_page_of_other_places_alerts_does_not_end_the_list(web, following):
    web.pages[ALERTS] = nws_alerts(
        nws_alert("far", county="TXC325", same="048325"), next_page="/alerts?cursor=2"
    )
    web.pages["/alerts?cursor=2"] = nws_alerts(nws_alert("near"))
    async with following() as notes:
        await notes.has("near")
    assert "far" not in notes.ids


async def test_the_cancellation_of_an_alert_without_a_zone_arrives(service, tmp_path):
    service.alerts = [nws_alert("off", county="")]
    service.alerts[0]["properties"]["messageType"] = "Cancel"
    async with served(service, tmp_path, "US:039095") as notes:
        await notes.has("off")
    assert notes.messages[0].is_ending


@pytest.mark.parametrize(
    ("winds", "chosen"),
    [({0: 5, 5: 5}, 0), ({0: None, 5: None, 10: 0, 15: 5}, 10), ({0: None, 5: None, 120: 5}, 0)],
    ids=["the latest", "the newest with wind", "not one that is hours old"],
)
async def test_the_newest_complete_observation_is_used(service, tmp_path, winds, chosen):
    now = ago()
    service.observations["KTOL"] = [
        nws_report(service.url, now - timedelta(minutes=age), wind=wind) for age, wind in winds.items()
    ]
    async with served(service, tmp_path, "US:039095", sites=("KTOL",)) as notes:
        await notes.until(lambda: notes.messages)
    assert [message.issued for message in notes.messages] == [now - timedelta(minutes=chosen)]
    assert (len(service.asked("/stations")), notes.failures) == (1 if winds[0] else 2, [])


async def test_an_incomplete_observation_is_used_when_the_list_cannot_be_had(service, tmp_path):
    service.observations["KTOL"] = [nws_report(service.url, wind=None)]
    service.pages["/stations/KTOL/observations"] = Answer(status=500)
    async with served(service, tmp_path, "US:039095", sites=("KTOL",)) as notes:
        await notes.until(lambda: notes.messages)
    assert notes.messages[0].notes == ("the report has no wind",)


async def test_a_broken_gauge_costs_only_its_own_item_and_leaves_the_feed_healthy(web, tmp_path):
    web.pages |= heathsville_pages(web.url) | {f"/nwps/v1/gauges/{RIVER}": b"<html>Down</html>"}
    addresses = dict.fromkeys(("url", "tides_url", "rivers_url", "buoys_url"), web.url)
    feed = NwsFeed(contact="me@example.org", every=QUICK, office="AKQ", products=("HWO",), **addresses)
    async with running(feed, tmp_path, (replace(TOLEDO, tides=(TIDE,), rivers=(RIVER,)),)) as notes:
        await notes.until(lambda: {"TIDES", "OUTLOOK"} <= {it.type for it in notes.messages})
        await notes.until(lambda: notes.sources.get(f"rivers {RIVER}"))
        await notes.rounds(3)
    assert "RIVERS" not in {it.type for it in notes.messages}
    assert len(web.asked(RIVER)) == 1
