"""Every route, found from the OpenAPI description and the application, tried as nobody and as each role.

The tables are kept apart from what the routes declare. A route that they do not cover fails.
"""

import json
import re
from datetime import timedelta
from fnmatch import fnmatchcase
from unittest.mock import Mock

import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from tests.daemon import Daemon, now
from tests.rig import native
from tests.web.people import TWO_STATIONS, add, client, login
from wbs.app.server import build_app
from wbs.web.identity import handlers

pytestmark = pytest.mark.xdist_group("every-route")
CONFIG = f"""{TWO_STATIONS}
[filter]
words = ["lorem"]
release_after = "never"
[server]
listen = "127.0.0.1:0"
public_listening = false
"""
# A name that ends in -a is limited to station A.
ADMIN = {"admin"}
OPERATORS = {"operator", "operator-a", "admin", "admin-a"}
TECHNICIANS = {"technician", "technician-a", "admin", "admin-a"}
STAFF = OPERATORS | TECHNICIANS
SIGNED_IN = STAFF | {"viewer"}
SOURCES = {"source", "source-a"}
STRANGERS = {"nobody", "forged", "disabled"}
ANYONE = SIGNED_IN | SOURCES | STRANGERS
# The first pattern that matches says who may use a route. /api/v1 is left out.
WHO_MAY = {
    "GET /healthz | GET /notice | GET /openapi.json | POST /login | GET /enter | GET /sign-in": ANYONE,
    "GET /console/* | GET /cap/feed.atom | GET /cap/alerts/*": ANYONE,
    "POST /config | POST /sign-in-link | POST /backups/notes | WS /link": set(),
    "GET /session | POST /logout | POST /password | POST /second-factor | GET /account": SIGNED_IN,
    "GET / | GET /stations* | * /listen* | GET /metrics | WS /watch | GET /alarms": SIGNED_IN,
    "GET /levels | GET /dictionary | GET /places | GET /outlines | GET /boundaries | GET /areas": SIGNED_IN,
    "GET /history* | GET /messages/active | GET /sites | GET /centres": SIGNED_IN,
    "POST /messages": OPERATORS | SOURCES,
    "* /messages/* | * /compose* | * /macros* | * /library* | * /recordings* | * /cap*": OPERATORS,
    "POST /expire | POST /suite | * /held* | POST /retract | * /dictionar*": OPERATORS,
    "POST /describe | POST /mute | POST /unmute": OPERATORS,
    "* /live* | GET /override | GET /ean": OPERATORS,
    "* /practice* | POST /alarms/* | POST /silence/*": STAFF,
    "POST /notifications/test": {"operator", "technician", "admin"},
    "POST /levels | POST /tone": TECHNICIANS,
    "GET /backups/* | POST /backups/upload | POST /backups/*/restore*": ADMIN,
    "GET /backup | * /storage | * /backups | POST /maintenance | POST /centres/handover": {
        "technician",
        "admin",
    },
    "* /settings* | * /accounts* | * /tokens* | POST /locks/release | POST /sites*": ADMIN,
}
# Of what a limited account may use, these change no station. The rest are tried in `on_station_b`.
ON_NO_STATION = (
    "GET * | HEAD * | WS /watch | POST /log* | POST /password | POST /second-factor | * /practice | "
    "POST */preview* | POST */reach | "
    "POST /macros/fill | POST /recordings | POST /dictionary/say | "
    "POST /library | POST /library/remove | POST /cap/save | POST /cap/remove"
)
BODIES = dict.fromkeys(
    ("POST /backups/x/restore", "POST /backups/x/restore/preview"), b'{"what": "everything"}'
)


def matches(patterns, route):
    return any(fnmatchcase(route.replace("/api/v1", ""), it) for it in patterns.split(" | "))


def allowed_on(route):
    found = [who for patterns, who in WHO_MAY.items() if matches(patterns, route)]
    assert found, f"say in WHO_MAY who may use {route}"
    return found[0]


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    with Daemon(tmp_path_factory.mktemp("every-route"), CONFIG) as daemon:
        yield daemon


@pytest.fixture(scope="module")
def tokens(daemon):
    found = {"nobody": None, "forged": "wbs_" + "A" * 43}
    for name in (*SIGNED_IN, "disabled"):
        role = "admin" if name == "disabled" else name.removesuffix("-a")
        add(daemon, name, role, ["A"] * name.endswith("-a"))
        found[name] = login(daemon, name).json()["token"]
    daemon.request("PATCH", "/api/v1/accounts/disabled", json={"disabled": True})
    for name in SOURCES:
        wanted = {"name": name, "stations": ["A"] * name.endswith("-a")}
        found[name] = daemon.request("POST", "/api/v1/tokens", json=wanted).json()["token"]
    return found


@pytest.fixture(scope="module")
def routes(daemon):
    described = daemon.request("GET", "/api/v1/openapi.json").json()
    api = {f"{method.upper()} {path}" for path, item in described["paths"].items() for method in item}
    api |= {f"WS {path}" for path in described["x-websockets"]}
    served = {
        f"{method} {re.sub(r':[a-z]+}', '}', path)}"
        for path, handler in handlers(build_app(Mock(), None))
        for method in getattr(handler, "http_methods", ["WS"])
    }
    assert {it for it in served if "/api/" in it} <= api <= served
    assert len(api) > 90
    return sorted(re.sub(r"{\w+}", "x", it) for it in served)


def socket(daemon, path, token, **headers):
    headers |= {"Authorization": f"Bearer {token}"} if token else {}
    address = daemon.address.replace("http", "ws") + path
    return connect(address, additional_headers=headers, proxy=None, open_timeout=60)


def gets_in(daemon, caller, token, route):
    """The body means nothing, so whoever is let in is refused for that instead, and little is changed."""
    method, path = route.split()
    if method == "WS":
        try:
            with socket(daemon, path, token):
                return True
        except InvalidStatus as refused:
            return refused.response.status_code not in (400, 401, 403)
    body = None if method == "GET" else BODIES.get(route.replace("/api/v1", ""), b"?")
    with caller.stream(method, path, content=body) as answer:
        assert answer.status_code != 500, route
        if answer.status_code == 400 and (method == "HEAD" or b"no practice form" in answer.read()):
            return False
        return answer.status_code not in (401, 403) and "/sign-in" not in answer.headers.get("location", "")


@pytest.mark.parametrize("who", sorted(ANYONE))
def test_each_caller_gets_in_just_where_the_table_says(daemon, tokens, routes, who):
    with client(daemon, tokens[who]) as caller:
        walked = [it for it in routes if it != "POST /api/v1/logout" or who not in SIGNED_IN]
        wrong = [it for it in walked if gets_in(daemon, caller, tokens[who], it) != (who in allowed_on(it))]
        assert wrong == []
        if who not in STAFF:
            assert [it for it in walked if gets_in(daemon, caller, tokens[who], f"{it}?practice=true")] == []


def test_practice_opens_nothing_real_to_a_trainee(daemon, tokens, routes):
    with client(daemon, tokens["technician-a"]) as trainee:
        assert trainee.post("/api/v1/practice", json={}).is_success
        closed = [it for it in routes if not allowed_on(it) & OPERATORS - ADMIN]
        assert [
            it for it in closed if gets_in(daemon, trainee, tokens["technician-a"], f"{it}?practice=true")
        ] == []
        drill = {"type": "FORECAST", "id": "drill", "stations": ["A"], "texts": {"en": "A drill."}}
        trainee.post("/api/v1/compose?practice=true", json=drill)
        assert "drill" not in json.dumps(daemon.status())


def test_the_description_promises_no_body_that_does_not_come(daemon):
    paths = daemon.request("GET", "/api/v1/openapi.json").json()["paths"]
    assert "content" not in paths["/api/v1/logout"]["post"]["responses"]["204"]
    assert paths["/api/v1/outlines"]["get"]["responses"]["200"]["content"]["application/json"]["schema"] == {}


def test_a_websocket_is_refused_to_another_sites_page(daemon, tokens):
    cookie = f"wbs_session={tokens['admin']}"
    for path in ("/api/v1/watch", "/api/v1/live"):
        with socket(daemon, path, None, Cookie=cookie, Origin=daemon.address):
            pass
        for origin in ({"Origin": "http://127.0.0.1:1"}, {"Origin": "null"}, {}):
            with (
                pytest.raises(InvalidStatus, match="403"),
                socket(daemon, path, None, Cookie=cookie, **origin),
            ):
                pass


def on_station_b(daemon):
    """A sound request for each route that changes a station, aimed at B."""
    issued = now() - timedelta(seconds=1)
    for id_, text in (("on-b", "Dry."), ("held", "Lorem."), ("held-too", "Lorem ipsum.")):
        assert daemon.send(native(id_, "SPS", "039065", issued=issued, text=text)).is_success
    alarm, shelved = [it["key"] for it in daemon.status()["alarms"] if "held" in it["key"]]
    assert daemon.request(
        "POST", "/api/v1/alarms/shelve", json={"keys": [shelved], "duration": "1h"}
    ).is_success
    draft = {"type": "FORECAST", "stations": ["B"], "texts": {"en": "Dry."}}
    assert daemon.request("POST", "/api/v1/library", json={"name": "for-b", "draft": draft}).is_success
    texts = {"en": {"headline": "Hail", "description": "Hail."}}
    entry = {"kind": "substitution", "language": "en", "written": "x", "spoken": "y"}
    b = {"stations": ["B"]}
    return [
        ("/messages", native("new", "FORECAST", "039065", issued=issued)),
        ("/messages", native("on-b", "SPS", "039063", issued=now())),
        ("/compose", draft),
        ("/compose", {**draft, "id": "on-b", "stations": ["A"]}),
        ("/library/send", {"name": "for-b"}),
        ("/cap/publish", {"type": "SPS", "areas": ["039065"], "expires": "1h", "texts": texts}),
        ("/expire", {"id": "on-b"}),
        ("/expire", {"id": "held"}),
        ("/retract", {"id": "on-b"}),
        ("/suite", {"suite": "watch", **b}),
        *((path, b) for path in ("/describe", "/mute", "/unmute")),
        ("/held/release", {"id": "held"}),
        ("/held/edit", {"id": "held", "texts": {"en": "Dry."}}),
        ("/dictionary", {"add": [entry]}),
        ("/dictionary", {"add": [{**entry, "group": "B"}]}),
        ("/live/plan", {"mode": "live", **b}),
        ("/levels", {"levels": {"voice": -3}, **b}),
        ("/tone", {"kind": "alert", **b}),
        ("/silence/override", {"duration": "1h", **b}),
        ("/silence/reset", b),
        ("/alarms/acknowledge", {"keys": [alarm]}),
        ("/alarms/shelve", {"keys": [alarm], "duration": "1h"}),
        ("/alarms/unshelve", {"keys": [shelved]}),
        ("/alarms/clear", {"keys": [alarm]}),
    ]


def test_no_role_can_act_on_a_station_outside_its_limits(daemon, tokens, routes):
    requests = on_station_b(daemon)
    acting = {it for it in routes if "admin-a" in allowed_on(it) and not matches(ON_NO_STATION, it)}
    assert acting == {f"POST /api/v1{path}" for path, _ in requests} | {"WS /api/v1/live"}
    wrong = []
    for who in ("operator-a", "technician-a", "admin-a", "source-a"):
        with client(daemon, tokens[who]) as caller:
            for path, body in requests:
                answer = caller.post(
                    f"/api/v1{path}", **{"content" if isinstance(body, bytes) else "json": body}
                )
                for_its_station = who not in allowed_on(f"POST {path}") or re.search(
                    "allowed to act|limited to some", answer.text
                )
                if answer.status_code != 403 or not for_its_station:
                    wrong.append((who, path, answer.status_code, answer.text))
    assert wrong == []
    for mode in ("live", "override", "ean"):
        with socket(daemon, "/api/v1/live", tokens["admin-a"]) as voice:
            voice.send(
                json.dumps(
                    {"mode": mode, "stations": ["B"]} | ({"type": "CEM"} if mode == "override" else {})
                )
            )
            assert json.loads(voice.recv(60))["text"] == "admin-a is not allowed to act on B"
    with client(daemon, tokens["admin-a"]) as caller:
        assert [it["station"] for it in caller.get("/api/v1/stations").json()["stations"]] == ["A"]
        assert not gets_in(daemon, caller, None, "GET /listen/B.wav")
    b = daemon.status()["stations"][1]
    assert ([it["message"] for it in b["active"]], b["pinned"]) == (["on-b"], None)


def test_a_route_that_is_sent_no_body_says_so(daemon):
    answer = daemon.request("POST", "/api/v1/centres/handover")
    assert answer.status_code == 400
    assert answer.json()["error"].startswith("the request has no body")


def test_a_limited_account_is_told_only_of_its_own_alarms_levels_and_sites(tmp_path):
    with Daemon(tmp_path, CONFIG) as daemon:
        add(daemon, "ann", "operator", ["A"])
        for route, body in (
            ("sites", {"site": "hill", "stations": ["B"]}),
            ("silence/override", {"stations": ["A", "B"], "duration": "1h"}),
        ):
            assert daemon.request("POST", f"/api/v1/{route}", json=body).is_success
        with client(daemon, login(daemon, "ann").json()["token"]) as ann:
            assert list(ann.get("/api/v1/levels").json()) == ["A"]
            assert ann.get("/api/v1/sites").json() == []
            assert list(ann.get("/api/v1/alarms").json()["silence_overrides"]) == ["A"]
            assert (
                ann.post("/api/v1/silence/reset", json={"stations": ["A"]}).json()["silence_overrides"] == {}
            )
        assert [it["site"] for it in daemon.request("GET", "/api/v1/sites").json()] == ["hill"]
