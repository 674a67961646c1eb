"""Environment Canada's marine, air quality and SWOB files and lists, and where the Datamart keeps them.

Names and folders are as in docs/msc-data of github.com/ECCC-MSC/open-data. The marine file
follows the agency's own parsers, in github.com/ECCC-MSC/msc-pygeoapi. The others follow captures.
"""

import json
from datetime import UTC, timedelta
from xml.sax.saxutils import quoteattr
from zoneinfo import ZoneInfo

from tests.feeds.stand_ins_documents import ago, datamart_city_path

HARBOUR, HALIFAX_AQHI, BUOY, TIDE, RIVER = "m0000053", "CBRKM", "4400258", "00490", "01EJ001"
_ZONE = ZoneInfo("America/Halifax")
_WEEKDAYS = {
    "en": ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"],
    "fr": ["lundi", "mardi", "mercredi", "jeudi", "vendredi", "samedi", "dimanche"],
}
_MARINE = {
    "en": {
        "area": "Halifax Harbour and Approaches",
        "period": "Today Tonight and {0}.",
        "wind": "Wind southwest 25 knots increasing to 35 this evening then diminishing to 20 overnight.",
        "weather": "Showers and fog patches.",
        "waves": "Seas 1 to 2 metres building to 3 this evening.",
        "later": "Wind northwest 15 knots.",
    },
    "fr": {
        "area": "port d'Halifax et ses abords",
        "period": "aujourd'hui ce soir et {0}.",
        "wind": "Vents du sud-ouest de 25 noeuds augmentant à 35 ce soir puis diminuant à 20 durant la nuit.",
        "weather": "Averses et bancs de brouillard.",
        "waves": "Mers de 1 à 2 mètres augmentant à 3 ce soir.",
        "later": "Vents du nord-ouest de 15 noeuds.",
    },
}


def _weekday(time, language, days=0):
    return _WEEKDAYS[language][(time.astimezone(_ZONE) + timedelta(days)).weekday()]


def _zone(time, language):
    name = f"{time.astimezone(_ZONE):%Z}"
    return {"AST": "HNA", "ADT": "HAA"}[name] if language == "fr" else name


def _date_times(name, time, language):
    return "".join(
        f'<dateTime name="{name}" zone="{zone}"><day name="{_WEEKDAYS[language][it.weekday()]}">{it:%d}</day>'
        f"<timeStamp>{it:%Y%m%d%H%M}</timeStamp></dateTime>"
        for zone, it in (("UTC", time), (_zone(time, language), time.astimezone(_ZONE)))
    )


def marine(created=None, *events, language="en", issued=None, winds=None, area=""):
    """An event is its name, its status, and perhaps its location. `winds` are by location."""
    created, words = created or ago(), _MARINE[language]
    issued, area = issued or created, area or words["area"]
    dated = _date_times("Issued", issued, language)
    period = f"<periodOfCoverage>{words['period'].format(_weekday(issued, language, 1))}</periodOfCoverage>"
    warnings = "".join(
        f"<location name={quoteattr(where[0] if where else area)}>"
        f'<event category="marine" name={quoteattr(name)} status="{status}"/></location>'
        for name, status, *where in events
    )
    regular = "".join(
        f"<location{f' name={quoteattr(name)}' * bool(name)}><weatherCondition>{period}<wind>{wind}</wind>"
        f"<weatherVisibility>{words['weather']}</weatherVisibility></weatherCondition><statusStatement/></location>"
        for name, wind in (winds or {"": words["wind"]}).items()
    )
    later = "".join(
        f'<forecastPeriod name="{_weekday(issued, language, days)}">{words["later"]}</forecastPeriod>'
        for days in (2, 3)
    )
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<marineData>{_date_times("xmlCreation", created, language)}
<area countryCode="CA" region="Atlantic" subRegion="Maritimes">{area}</area>
<warnings>{warnings}</warnings>
<regularForecast>{dated}{regular}</regularForecast>
<extendedForecast>{dated}<location><weatherCondition>{later}</weatherCondition></location></extendedForecast>
<waveForecast>{dated}<location><weatherCondition>{period}<textSummary>{words["waves"]}</textSummary>
</weatherCondition></location></waveForecast></marineData>""".encode()


def marine_path(created, language="en", code=HARBOUR):
    name = f"{created:%Y%m%dT%H%M%S}.074Z_MSC_MarineWeather_{code}_{language}.xml"
    return f"/{created:%Y%m%d}/WXO-DD/marine_weather/atlantic/{created:%H}/{name}"


def _community(time):
    local = time.astimezone(_ZONE)
    return (
        f'<region nameEn="Halifax" nameFr="Halifax">{HALIFAX_AQHI}</region>'
        f"<dateStamp><UTCStamp>{time:%Y%m%d%H%M%S}</UTCStamp>"
        f'<textSummary lang="EN">{local:%-I:%M %p %Z} {_weekday(time, "en")}</textSummary>'
        f'<textSummary lang="FR">{local:%-Hh%M} {_zone(time, "fr")} {_weekday(time, "fr")}</textSummary>'
        "</dateStamp>"
    )


def aqhi_observation(time=None, index="2.4"):
    value = f"<airQualityHealthIndex>{index}</airQualityHealthIndex>"
    return f"<conditionAirQuality>{_community(time or ago())}{value}</conditionAirQuality>".encode()


def aqhi_forecast(time=None, indices=(3, 2, 4), status="issued"):
    time = time or ago()
    periods = "".join(
        f'<forecast><period lang="EN">{_weekday(time, "en", n // 2)}{" night" * (n % 2)}</period>'
        f'<period lang="FR">{_weekday(time, "fr", n // 2)}{" soir et nuit" * (n % 2)}</period>'
        f"<airQualityHealthIndex>{index}</airQualityHealthIndex></forecast>"
        for n, index in enumerate(indices)
    )
    return (
        f'<?xml version="1.0" encoding="ISO-8859-1"?><forecastAirQuality status="{status}">{_community(time)}'
        f"<forecastGroup>{periods}</forecastGroup></forecastAirQuality>"
    ).encode("latin-1")


def aqhi_path(time, edition="observation", stamp="CURRENT"):
    name = f"AQ_{'OBS' if edition == 'observation' else 'FCST'}_{HALIFAX_AQHI}_{stamp}.xml"
    return f"/{time:%Y%m%d}/WXO-DD/air_quality/aqhi/atl/{edition}/realtime/xml/{name}"


def swob(time=None, code=BUOY, name="HALIFAX HARBOUR", **more):
    """A buoy's report, or a land station's. Each of `more` is an element's unit, value and quality."""
    if code.isdigit():
        dataset, identity = (
            "marine/moored_buoy-1.3-ascii",
            f'name="wmo_synop_id" value="{code[:2]}{code[4:]}"',
        )
        readings = {
            "avg_air_temp_pst10mts": ("°C", 4.2, 100),
            "avg_sea_sfc_temp_pst10mts": ("°C", 6.1, 100),
            "avg_wnd_spd_pst10mts": ("km/h", 37.0, 100),
            "avg_wnd_dir_pst10mts": ("°", 225, 100),
            "max_avg_wnd_spd_pst10mts": ("km/h", 50.0, 100),
            "sig_wave_hgt_pst20mts": ("m", 1.8, 100),
        }
    else:
        dataset, identity = "surface_weather/ca-1.1-ascii", f'name="tc_id" value="{code[1:]}"'
        readings = {
            "air_temp": ("°C", 5.4, 100),
            "avg_wnd_spd_10m_pst2mts": ("km/h", 22.0, 100),
            "avg_wnd_dir_10m_pst2mts": ("°", 230, 100),
        }
    elements = "".join(
        f'<element name="{key}" uom="{unit}" value="{value}">'
        f'<qualifier name="qa_summary" value="{quality}"/></element>'
        for key, (unit, value, quality) in (readings | more).items()
    )
    return f"""<om:ObservationCollection xmlns:om="http://www.opengis.net/om/1.0"
xmlns="http://dms.ec.gc.ca/schema/point-observation/2.0"><om:member><om:Observation><om:metadata><set>
<general><dataset name="msc/observation/atmospheric/{dataset}"/></general><identification-elements>
<element {identity}/><element name="stn_nam" value="{name}"/>
<element name="lat" value="44.502"/><element name="long" value="-63.403"/>
<element name="date_tm" value="{time or ago():%Y-%m-%dT%H:%M}:00.000Z"/>
</identification-elements></set></om:metadata>
<om:result><elements>{elements}</elements></om:result></om:Observation></om:member>
</om:ObservationCollection>""".encode()


def swob_path(time, code=BUOY, kind="AUTO"):
    folder = f"{'marine/moored-buoys/' * code.isdigit()}{time:%Y%m%d}/{code}"
    return f"/{time:%Y%m%d}/WXO-DD/observations/swob-ml/{folder}/{time:%Y-%m-%d-%H%M}-{code}-{kind}-swob.xml"


LISTS = {
    "/today/air_quality/doc/AQHI_XML_File_List.xml": f"""<dataFile><EC_administrativeZone abreviation="atl">
<regionList><region nameEn="Halifax" cgndb="{HALIFAX_AQHI}" latitude="44.647" longitude="-63.591"/>
<region nameEn="Kentville" cgndb="CASWE" latitude="45.078" longitude="-64.496"/>
</regionList></EC_administrativeZone></dataFile>""",
    "/today/hydrometric/doc/hydrometric_StationList.csv": f"""\
ID,Name / Nom,Latitude,Longitude,Prov/Terr,Timezone / Fuseau horaire
{RIVER},"SACKVILLE RIVER AT BEDFORD",44.731530,-63.660330,NS,UTC-04:00
01DG003,"BEAVERBANK RIVER NEAR KINSAC",44.851110,-63.663890,NS,UTC-04:00
""",
}


def tides(time):
    """Returns three days of turns of the tide, the first in an hour: each a time and whether it is high."""
    return [(time + timedelta(minutes=60 + 372 * n), n % 2 == 0) for n in range(12)]


def gauge_pages(time):
    station = {
        "id": "5cebf1df",
        "code": TIDE,
        "officialName": "Halifax",
        "latitude": 44.66,
        "longitude": -63.58,
    }
    turns = [{"eventDate": f"{at:%FT%TZ}", "value": 1.83 if high else 0.31} for at, high in tides(time)]
    name = f"NS_{RIVER}_hourly_hydrometric.csv"
    level = f"{RIVER},{time.astimezone(_ZONE).isoformat(timespec='seconds')},1.472,,,1,5.21,,,1"
    return {
        "/api/v1/stations": json.dumps([station]).encode(),
        "/api/v1/stations/5cebf1df/data": json.dumps(turns).encode(),
        f"/today/hydrometric/csv/NS/hourly/{name}": f"ID,Date,Level\n{level}\n".encode(),
    }


TOWNS = {
    "s0000318": ("Halifax", "44.65N", "63.59W"),
    "s0000439": ("Lunenburg", "44.38N", "64.32W"),
    "s0000438": ("Windsor", "44.99N", "64.13W"),
    "s0000525": ("Truro", "45.36N", "63.28W"),
}
SITE_LIST = "Site Names,,,,\nCodes,English Names,Province Codes,Latitude,Longitude\n" + "".join(
    f"{code},{name},NS,{north},{west}\n" for code, (name, north, west) in TOWNS.items()
)
_PAGE = {
    "en": ("Mostly Cloudy", "Today", "Tonight", "night", "Cloudy. Wind southwest 30 km/h. High 7.", "Low 2."),
    "fr": (
        "Nuageux",
        "Aujourd'hui",
        "Ce soir",
        "soir",
        "Nuageux. Vents de 30 km/h. Maximum 7.",
        "Minimum 2.",
    ),
}


def town_page(code, time, language):
    """A whole city page: conditions, seven days of forecast, normals and the sun's times."""
    sky, today, tonight, night, *texts = _PAGE[language]
    later = (f"{_weekday(time, language, n)}{part}" for n in range(1, 7) for part in ("", f" {night}"))
    periods = "".join(
        f"<forecast><period>{name}</period><textSummary>{texts[n % 2]}</textSummary></forecast>"
        for n, name in enumerate([today, tonight, *later])
    )
    sun = "".join(
        _date_times(name, time.astimezone(_ZONE).replace(hour=hour, minute=48).astimezone(UTC), language)
        for name, hour in (("sunrise", 7), ("sunset", 16))
    )
    town, dated = TOWNS[code][0], _date_times("observation", time, language)
    return f"""<siteData><location><name code="{code}">{town}</name><region>{town}</region></location>
<currentConditions>{dated}<condition>{sky}</condition><temperature>{len(town) - 3}.2</temperature>
<wind><speed>24</speed><direction>SW</direction></wind><pressure>101.3</pressure></currentConditions>
<forecastGroup>{_date_times("forecastIssue", time, language)}<regionalNormals>
<temperature class="high">1</temperature><temperature class="low">-7</temperature></regionalNormals>
{periods}</forecastGroup><riseSet>{sun}</riseSet></siteData>""".encode()


def halifax_pages(time=None, *, gale=False):
    """Returns what the Datamart has for Halifax, other than alerts, by path."""
    time = time or ago(minutes=5)
    gales = {"en": ("Gale warning", "IN EFFECT"), "fr": ("Avertissement de coups de vent", "EN VIGUEUR")}
    return {
        **{marine_path(time, it): marine(time, *[gales[it]] * gale, language=it) for it in gales},
        marine_path(time, code="m0000137"): marine(time, area="Browns Bank"),
        aqhi_path(time): aqhi_observation(time),
        aqhi_path(time, "forecast"): aqhi_forecast(time),
        swob_path(time): swob(time),
        swob_path(time, "CAHD"): swob(time, "CAHD", "HALIFAX DOCKYARD"),
        **{
            datamart_city_path(code, it, time, "NS"): town_page(code, time, it)
            for code in TOWNS
            for it in gales
        },
        **gauge_pages(time),
        **{path: text.encode() for path, text in LISTS.items()},
    }
