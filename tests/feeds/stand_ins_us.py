"""What api.weather.gov, CO-OPS, the river service and NDBC have for Heathsville, Virginia.

The layouts follow captures where there are any, and else the services' documentation. The weather is made up.
"""

import json
from datetime import timedelta
from zoneinfo import ZoneInfo

from tests.feeds.stand_ins_canada import tides
from tests.feeds.stand_ins_documents import ago, nws_alerts, nws_report

TIDE, RIVER, BUOY = "8635750", "PISV2", "44042"
AIRPORTS = {
    "KXSA": ("Tappahannock-Essex County Airport", 37.86, -76.89),
    "KFYJ": ("West Point, Middle Peninsula Regional Airport", 37.52, -76.76),
    "KMFV": ("Melfa, Accomack County Airport", 37.65, -75.76),
    "KRIC": ("Richmond, Richmond International Airport", 37.51, -77.32),
}
_TEXTS = {
    "HWO": """VAZ077-078-{until}-
Northumberland-Lancaster-
{date}

This Hazardous Weather Outlook is for the Northern Neck of Virginia.

.DAY ONE...Today and Tonight.

Patchy dense fog is possible late tonight.

.DAYS TWO THROUGH SEVEN...The rest of the week.

Hazardous weather is not expected at this time.

$$

NCZ012-{until}-
Northampton NC-
{date}

This Hazardous Weather Outlook is for northeast North Carolina.

$$
""",
    "CWF": """ANZ630-{until}-
Chesapeake Bay from Smith Point to Windmill Point VA-
{date}

.TODAY...SW winds 10 to 15 kt. Waves 2 ft.
.TONIGHT...W winds 5 to 10 kt. Waves 1 foot.

$$

ANZ658-{until}-
Coastal waters from NC VA border to Currituck Beach Light NC out 20 nm-
{date}

.TODAY...S winds 20 kt. Seas 5 ft.

$$
""",
    "CLI": """...THE RICHMOND CLIMATE SUMMARY FOR {yesterday}...

WEATHER ITEM   OBSERVED TIME   RECORD YEAR NORMAL DEPARTURE LAST
                VALUE   (LST)  VALUE       VALUE  FROM      YEAR
                                                  NORMAL
...................................................................
TEMPERATURE (F)
 YESTERDAY
  MAXIMUM         54    301 PM  77    1952  48      6       44
  MINIMUM         33    611 AM   5    1918  29      4       28

PRECIPITATION (IN)
  YESTERDAY        0.12          1.90 1976   0.10   0.02     0.00

$$
""",
}


def product(code, time, place="AKQ"):
    local = time.astimezone(ZoneInfo("America/New_York"))
    date = f"{local:%-I%M %p %Z %a %b %-d %Y}"
    body = _TEXTS[code].format(
        date=date,
        until=f"{time + timedelta(hours=12):%d%H%M}",
        yesterday=f"{local - timedelta(1):%B %-d %Y}".upper(),
    )
    heading = f"FXUS51 KAKQ {time:%d%H%M}\n{code}{place}\n\nProduct\nNational Weather Service Wakefield VA"
    return f"\n000\n{heading}\n{date}\n\n{body}"


def river(time, level=3.2, crest=-999):
    def status(height, hours):
        return {
            "primary": height,
            "primaryUnit": "ft",
            "validTime": f"{time + timedelta(hours=hours):%FT%TZ}",
        }

    stages = {"action": 5, "minor": 7, "moderate": 9, "major": -9999}
    return _json(
        name="Piscataway Creek near Tappahannock",
        status={"observed": status(level, 0), "forecast": status(crest, 18)},
        flood={"categories": {kind: {"stage": stage} for kind, stage in stages.items()}},
    )


def tide_table(time):
    turns = [
        {"t": f"{at:%F %H:%M}", "v": "1.412" if high else "-0.130", "type": "LH"[high]}
        for at, high in tides(time)
    ]
    return _json(predictions=turns)


def buoy_table(time):
    return (
        "#STN LAT LON YYYY MM DD hh mm WDIR WSPD GST WVHT DPD APD MWD PRES PTDY ATMP WTMP DEWP VIS TIDE\n"
        "#text deg deg yr mo day hr mn degT m/s m/s m sec sec degT hPa hPa degC degC degC nmi ft\n"
        f"{BUOY} 38.03 -76.34 {time:%Y %m %d %H %M} 220 6.0 9.0 0.6 MM MM MM 1018.9 MM 9.1 7.2 MM MM MM\n"
    ).encode()


def _json(**fields):
    return json.dumps(fields).encode()


def _forecast(base, zone, time):
    local = time.astimezone(ZoneInfo("America/New_York"))
    days = (f"{local + timedelta(n):%A}{night}" for n in range(1, 7) for night in ("", " Night"))
    texts = [
        "Partly sunny, with a slight chance of showers. Highs in the mid 50s. Southwest winds 5 to 10 mph.",
        "Mostly clear. Lows in the upper 30s. West winds around 5 mph.",
    ]
    periods = [
        {"number": n + 1, "name": name, "detailedForecast": texts[n % 2]}
        for n, name in enumerate(["Today", "Tonight", *days])
    ]
    properties = {"zone": f"{base}/zones/forecast/{zone}", "updated": time.isoformat(), "periods": periods}
    return _json(type="Feature", geometry=None, properties=properties)


def heathsville_pages(base, time=None):
    time = time or ago(minutes=5)
    observers = [
        {"geometry": {"coordinates": [east, north]}, "properties": {"stationIdentifier": code, "name": name}}
        for code, (name, north, east) in AIRPORTS.items()
    ]
    links = {"cwa": "AKQ", "observationStations": "https://api.weather.gov/gridpoints/AKQ/70,96/stations"}
    gauge = _json(stations=[{"id": TIDE, "name": "LEWISETTA", "lat": 37.995, "lng": -76.465}])
    buoy = f'<station id="{BUOY}" lat="38.03" lon="-76.34" name="Potomac, MD" met="y"/>'
    pages = {
        "/alerts/active": nws_alerts(),
        "/points/37.9061,-76.4855": _json(properties=links),
        "/gridpoints/AKQ/70,96/stations": _json(features=observers),
        "/products/locations/AKQ/types": _json(
            **{"@graph": [{"productCode": it} for it in ("AFD", *_TEXTS)]}
        ),
        "/products/types/CLI/locations": _json(locations={"RIC": None, "NYC": None}),
        "/mdapi/prod/webapi/stations.json": gauge,
        f"/mdapi/prod/webapi/stations/{TIDE}.json": gauge,
        "/api/prod/datagetter": tide_table(time),
        "/nwps/v1/gauges": _json(
            gauges=[{"lid": RIVER, "name": "Creek", "latitude": 37.9, "longitude": -76.7}]
        ),
        f"/nwps/v1/gauges/{RIVER}": river(time),
        "/activestations.xml": f"<stations>{buoy}</stations>".encode(),
        "/data/latest_obs/latest_obs.txt": buoy_table(time),
    }
    for zone in (f"{state}Z{number:03}" for state in ("VA", "MD") for number in range(600)):
        pages[f"/zones/forecast/{zone}/forecast"] = lambda zone=zone: _forecast(base, zone, time)
    for code, (name, *_) in AIRPORTS.items():
        report = nws_report(base, time, code)
        report["properties"]["stationName"] = name
        pages[f"/stations/{code}/observations/latest"] = _json(**report)
    for code, place in (("HWO", "AKQ"), ("CWF", "AKQ"), ("CLI", "RIC")):
        issue = {"id": f"{code}-1", "wmoCollectiveId": "FXUS51", "issuanceTime": time.isoformat()}
        pages[f"/products/types/{code}/locations/{place}"] = _json(**{"@graph": [issue]})
        pages[f"/products/{code}-1"] = _json(productText=product(code, time, place))
    return pages
