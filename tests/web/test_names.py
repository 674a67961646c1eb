"""Each code that the console shows has its words."""

import re
from inspect import getsource
from typing import get_args

import pytest

from wbs.app.routes import CONSOLE
from wbs.events import Event
from wbs.events.base import Recorded
from wbs.features.audit.activities import ACTIVITY_NAMES
from wbs.features.cap.names import NAMES as CAP_NAMES
from wbs.features.cap.rules.standing import Condition
from wbs.features.settings.shapes import config_shapes
from wbs.model.accounts import EVERY_PERMISSION
from wbs.model.airing import Turn
from wbs.model.alarm import SEVERITIES, Component
from wbs.model.authoring import CapStep
from wbs.model.library import built_in_table
from wbs.model.live import LiveEnd
from wbs.model.message_type import OWN_WORDS, built_in_types
from wbs.model.program import default_program
from wbs.projections.logbook.queries import ACTIVITIES
from wbs.web.console.names import SHARED_NAMES


def codes_in(script, table):
    rows = re.search(rf"(?s)const {table} = \{{(.*?)\n\}};", CONSOLE.static[script].read_text("utf-8"))[1]
    return set(re.findall(r'(?m)^  "?([\w.-]+)"?:', rows))


def test_every_event_that_writes_a_log_line_has_a_name_for_its_activity():
    described = {
        it.activity or it.tag(): getsource(it.notes if it.note is Recorded.note else it.note)
        for it in get_args(Event)
    }
    tags = [tag for tag, code in described.items() if not re.search("activity=|message_note", code)]
    missing = [name for name in (*tags, *ACTIVITIES) if name not in ACTIVITY_NAMES]
    assert not missing, f"these events need a label: {missing}"


def test_the_tables_in_python_name_all_that_is_built_in():
    assert tuple(SHARED_NAMES["severities"]) == SEVERITIES
    assert SHARED_NAMES["permissions"].keys() == EVERY_PERMISSION
    assert SHARED_NAMES["suites"].keys() == {it.name for it in default_program(built_in_types()).suites}
    assert set(OWN_WORDS) <= {*built_in_types(), *SHARED_NAMES["airings"]}
    assert CAP_NAMES["steps"].keys() == CAP_NAMES["titles"].keys() == set(get_args(CapStep))
    incidents = {name for kind, names in built_in_table("incidents").items() for name in (kind, *names)}
    assert CAP_NAMES["conditions"].keys() == set(get_args(Condition))
    assert CAP_NAMES["incidents"].keys() == incidents


@pytest.mark.parametrize(
    ("script", "table", "codes"),
    [
        ("alarm-parts.js", "COMPONENTS", set(get_args(Component))),
        ("on-air.js", "ENDINGS", set(get_args(LiveEnd))),
        ("station-parts.js", "TURNS", set(get_args(Turn)) - {"cycle"}),  # which is never named
    ],
)
def test_the_tables_in_scripts_name_every_code(script, table, codes):
    assert codes - codes_in(script, table) == set()


def test_every_setting_that_a_form_shows_has_a_label():
    def fields(shape):
        for field in shape.get("fields", ()):
            yield shape["name"], field["key"]
        for inner in filter(None, (shape.get("of"), *shape.get("fields", ()), *shape.get("options", ()))):
            yield from fields(inner)

    labels = codes_in("settings-words.js", "LABELS")
    shown = {field for shape in config_shapes().values() for field in fields(shape)}
    assert ("Station", "coverage_km") in shown
    assert {(owner, key) for owner, key in shown if not labels & {key, f"{owner}.{key}"}} == set()
