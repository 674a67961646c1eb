import os
import re
import runpy
import shlex
import textwrap
import tomllib
from pathlib import Path

import pytest
import tomlkit
from msgspec import inspect as shapes

from wbs.app.cli import EVERY_COMMAND, build_app
from wbs.config.configuration import Config, Local
from wbs.config.parsing import parse_config
from wbs.model.message import Hours

ROOT = Path(__file__).parent.parent
PAGES = {path: path.read_text("utf-8") for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]}
FENCED = re.compile(r"^ *```(\w*)\n(.*?)^ *```", re.DOTALL | re.MULTILINE)
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def prose(page):
    return FENCED.sub("", PAGES[page])


def blocks(page, *languages):
    return [textwrap.dedent(text) for language, text in FENCED.findall(PAGES[page]) if language in languages]


def spans(text):
    return re.findall(r"`([^`]+)`", text)


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.+)", prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def keys_in(shape):
    if isinstance(shape, shapes.StructType) and shape.cls is not Hours:
        for field in shape.fields:
            yield field.encode_name
            yield from keys_in(field.type)
    inner = [getattr(shape, name, None) for name in ("type", "item_type", "value_type")]
    for part in filter(None, [*inner, *getattr(shape, "types", ())]):
        yield from keys_in(part)


@pytest.fixture(scope="module")
def commands():
    """Each command's parser, by its words."""
    app, found = build_app(EVERY_COMMAND), {}
    for name in (it for it in app if not it.startswith("-")):
        inner = [it for it in app[name] if not it.startswith("-")]
        found |= {(name, it): app[name][it] for it in inner} or {(name,): app[name]}
    return found


@every_page
def test_every_relative_link_leads_to_a_file_and_a_heading(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page)):
        name, _, anchor = link.partition("#")
        target = Path(os.path.normpath(page.parent / name)) if name else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_every_page_is_reached_from_the_readme():
    readme, *others = PAGES
    assert [page.name for page in others if f"({page.relative_to(ROOT)}" not in PAGES[readme]] == []


def test_the_references_are_those_that_the_code_gives():
    for path, text in runpy.run_path(ROOT / "scripts/references.py")["pages"]().items():
        assert PAGES[path] == text, "Run: python scripts/references.py"


def test_every_configuration_key_is_explained():
    keys = {key for kind in (Config, Local) for key in keys_in(shapes.type_info(kind))}
    keys -= {"wiring", "feed_addresses", "relay_inputs"}  # These are not written in a file.
    written = [page for page in PAGES if page.name not in ("keys.md", "options.md")]
    code = [text for page in written for text in (*spans(prose(page)), *blocks(page, "toml"))]
    assert {"coverage_km", "invert_busy", "topic_prefix"} < keys
    assert keys - set(re.findall(r"\w+", " ".join(code))) == set()


def test_every_command_is_listed(commands):
    listed = set()
    for cell in re.findall(r"(?m)^\| (`wbs .*?) \|", PAGES[ROOT / "docs/reference/commands.md"]):
        for words in map(str.split, spans(cell)):
            if words[0] == "wbs":
                _, group, *words = words
            listed |= {(group,), (group, *words[:1])}
    assert commands.keys() - listed == set()


@every_page
def test_every_command_shown_exists_and_has_its_flags(page, commands):
    lines = "\n".join(blocks(page, "sh", "console", "")).replace("\\\n", " ").splitlines()
    groups = {path[0] for path in commands if len(path) > 1}
    for line in [*lines, *spans(prose(page))]:
        for shown in re.findall(r"(?:^|\$ |\$\(|&& )wbs ([a-z][^&#>]*)", line):
            words = [word.strip("[],)") for word in shlex.split(shown)]
            if len(words) == 1 and words[0] in groups:
                continue
            path = tuple(words[: 2 if words[0] in groups else 1])
            assert path in commands, line
            arguments = commands[path].assemble_argument_collection()
            flags = {"--help", *(name for argument in arguments for name in argument.names)}
            assert {word for word in words if word.startswith("--")} <= flags, line


@every_page
def test_every_toml_example_is_a_sound_configuration(page):
    """An example leaves out the token and the stations that its reader would have."""
    for example in blocks(page, "toml"):
        tables = tomllib.loads(example)
        if "site" in tables:
            tables["site"]["token"] = "t" * 43
        else:
            stations = tables.setdefault("stations", {})
            for name in {*stations, "WINDSOR", "SARNIA", "BUFFALO", "TOLEDO"}:
                stations[name] = {"country": "CA", "timezone": "UTC", **stations.get(name, {})}
        parse_config(tomlkit.dumps(tables), page)
