import os
import shutil
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def corpus():
    """The folder of real agency files, which is not part of the project."""
    folder = os.environ.get("WBS_CORPUS")
    if not folder:
        pytest.skip("WBS_CORPUS does not name a folder of real agency files")
    return Path(folder).resolve()


@pytest.fixture
def anyio_backend():
    return "asyncio"


@pytest.fixture(autouse=True)
def nothing_of_the_users(monkeypatch, tmp_path):
    """A developer's own configuration and places must not change a result."""
    monkeypatch.delenv("WBS_CONFIG", raising=False)
    monkeypatch.setenv("WBS_PLACES", str(tmp_path / "imported-places"))


@pytest.fixture
def here(tmp_path, monkeypatch):
    """Commands look for wbs.toml in the working folder."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


# Playwright keeps an event loop running, which must be gone before another module's asynchronous tests.
@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright  # Loading it takes longer than many a test.

    from tests.browser import CHROMIUM_FLAGS

    program = shutil.which("chromium") or shutil.which("chromium-browser")
    assert program, "the console's tests need Chromium on the PATH: apt install chromium"
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=program, args=CHROMIUM_FLAGS)
        yield launched
        launched.close()


@pytest.fixture
def visit(browser):
    """visit(daemon, "/alarms") gives that page, signed in as an administrator.

    `user` is a name and a password instead, or None for nobody. Other keywords are Playwright's context
    options. The test fails if a script throws, lacks a phrase, or breaks the content security policy.
    """
    from tests.browser import DESK, PATIENCE_MS

    contexts, faults = [], []

    def note(message):
        # The browser also logs each refusal by the API, and those are for the page to show.
        if message.type == "error" and not message.text.startswith(
            ("Failed to load", "WebSocket connection")
        ):
            faults.append(message.text)

    def open_page(daemon, path="/", user="link", **options):
        defaults = {"viewport": DESK, "locale": "en-CA", "timezone_id": "America/Toronto"}
        context = browser.new_context(**{"base_url": daemon.address, **defaults, **options})
        contexts.append(context)
        context.set_default_timeout(PATIENCE_MS)
        context.on("weberror", lambda error: faults.append(error.error.stack))
        context.on("console", note)
        if user == "link":
            link = daemon.request("POST", "/api/v1/sign-in-link").json()["path"]
            context.request.get(link.replace("/sign-in", "/enter"), max_redirects=0)
        elif user:
            assert context.request.post("/api/v1/login", data={"username": user[0], "password": user[1]}).ok
        page = context.new_page()
        page.goto(path)
        return page

    yield open_page
    found = list(faults)
    for context in contexts:
        context.close()
    assert not found
