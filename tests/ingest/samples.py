"""Small inputs of our own, in each format."""

import json
from datetime import UTC, datetime

import pytest

from wbs import ingest
from wbs.model.errors import RefusedError
from wbs.wording.lexicon import Lexicon
from wbs.wording.script import script_for

DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>'
RECEIVED = datetime(2026, 6, 1, 18, 5, tzinfo=UTC)


def utc(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


def read(source, received=RECEIVED):
    return ingest.read(source if isinstance(source, bytes) else source.encode(), received)


def only(source):
    (message,) = read(source).messages
    return message


def spoken(message, zone="America/New_York"):
    return script_for(message, Lexicon(language="en"), zone).spoken


def refusal(source):
    with pytest.raises(RefusedError) as caught:
        read(source)
    return str(caught.value)


def native(inner="<areas>041410</areas>", **attributes):
    given = {"id": "m1", "type": "SVR", "issued": "2026-06-01T18:00:00Z", **attributes}
    written = " ".join(f'{name}="{value}"' for name, value in given.items() if value is not None)
    return f'{DECLARATION}\n<message xmlns="urn:wbs:message:1" {written}>\n{inner}\n</message>\n'


def named(tag, name, value):
    return f"<{tag}><valueName>{name}</valueName><value>{value}</value></{tag}>"


def area(*codes, name="Lakeside", shapes=""):
    schemes = {
        "CA": "layer:EC-MSC-SMC:1.0:CLC",
        "SGC": "profile:CAP-CP:Location:0.3",
        "DLC": "layer:EC-MSC-SMC:DLC:1.1",
    }
    pairs = (code.split(":") for code in codes)
    geocodes = "".join(named("geocode", schemes.get(scheme, scheme), code) for scheme, code in pairs)
    return f"<area><areaDesc>{name}</areaDesc>{shapes}{geocodes}</area>"


def info(
    areas=None,
    *,
    language="en-CA",
    category="Met",
    event="storm",
    response="Monitor",
    severity="Severe",
    codes=None,
    parameters=None,
    description="A storm is near.",
    resources="",
):
    event_codes = "".join(named("eventCode", *pair) for pair in (codes or {}).items())
    values = "".join(named("parameter", *pair) for pair in (parameters or {}).items())
    areas = areas or area("CA:041410")
    return f"""<info><language>{language}</language><category>{category}</category><event>{event}</event>
<responseType>{response}</responseType><urgency>Immediate</urgency><severity>{severity}</severity>
<certainty>Likely</certainty>{event_codes}<expires>2026-06-01T19:00:00-00:00</expires>
<senderName>Test Office</senderName><description>{description}</description>
<instruction>Go indoors.</instruction>{values}{resources}{areas}</info>"""


def alert(
    *infos,
    identifier="a1",
    sender="office@example.org",
    status="Actual",
    kind="Alert",
    scope="Public",
    more="",
):
    return f"""<alert xmlns="urn:oasis:names:tc:emergency:cap:1.2">
<identifier>{identifier}</identifier><sender>{sender}</sender>
<sent>2026-06-01T14:00:00-04:00</sent><status>{status}</status><msgType>{kind}</msgType>
<scope>{scope}</scope>{more}{"".join(infos)}</alert>"""


def feed(*entries):
    inner = "".join(f"<entry>{entry}</entry>" for entry in entries)
    return f'<feed xmlns="http://www.w3.org/2005/Atom"><id>feed</id>{inner}</feed>'


NEW_TORNADO = "/O.NEW.KCLE.TO.W.0007.260601T1800Z-260601T1845Z/"
DATE = "200 PM EDT Mon Jun 1 2026"
BODY = """* Tornado Warning for...
  Wood County near the Café Bridge...

PRECAUTIONARY/PREPAREDNESS ACTIONS...

Go to a basement.

&&

LAT...LON 4141 8388 4146 8375
      4103 8342
TORNADO...OBSERVED"""


def warning(
    *,
    heading="WFUS51 KCLE 011800",
    product="TORCLE",
    ugc="OHC173-011845-",
    vtec=NEW_TORNADO,
    date=DATE,
    body=BODY,
):
    """A product of one segment, with its codes above its header."""
    return f"""123
{heading}
{product}
{ugc}
{vtec}

BULLETIN - EAS ACTIVATION REQUESTED
Tornado Warning
National Weather Service Cleveland OH
{date}

{body}

$$

Smith
"""


def segmented(product, *segments):
    """Each segment is its codes, its names and its body."""
    parts = "".join(f"{codes}\n{names}\n{DATE}\n\n{body}\n\n$$\n\n" for codes, names, body in segments)
    header = f"Weather Message\nNational Weather Service Cleveland OH\n{DATE}"
    return f"WWUS41 KCLE 011800\n{product}\n\n{header}\n\n{parts}Smith\n"


def feature(**changes):
    properties = {
        "id": "a1",
        "sender": "office@example.org",
        "sent": "2026-06-01T13:00:00-05:00",
        "expires": "2026-06-01T19:00:00+00:00",
        "status": "Actual",
        "messageType": "Alert",
        "category": "Met",
        "event": "Tornado Warning",
        "areaDesc": "Wood, OH; Lucas, OH",
        "description": "TORCLE\n\nA tornado is near the café.",
        "instruction": None,
        "geocode": {"SAME": ["039173"], "UGC": ["OHC173"]},
        "parameters": {"AWIPSidentifier": ["TORCLE"], "VTEC": [NEW_TORNADO]},
    }
    geometry = {
        "type": "Polygon",
        "coordinates": [[[-83.9, 41.4], [-83.7, 41.5], [-83.4, 41], [-83.9, 41.4]]],
    }
    return {"type": "Feature", "geometry": geometry, "properties": properties | changes}


def collection(*features, **more):
    return json.dumps(
        {"type": "FeatureCollection", "features": features, **more}, indent=1, ensure_ascii=False
    )


def citypage(
    *, day="Monday", zone="EDT", conditions="<temperature>21.5</temperature>", period="Tonight", text="Clear."
):
    stamps = "".join(
        f'<dateTime zone="{name}"><day name="{day}">01</day>'
        f"<timeStamp>20260601{hour}3000</timeStamp></dateTime>"
        for name, hour in (("UTC", 19), (zone, 15))
    )
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<siteData><location><name code="s0000001">Baie-Bleue</name><region>Côte Bleue</region></location>
<currentConditions><station>Blue Airport</station>{stamps}{conditions}</currentConditions>
<forecastGroup>{stamps}
<forecast><period textForecastName="{period}">x</period><textSummary>{text}</textSummary></forecast>
</forecastGroup></siteData>"""
