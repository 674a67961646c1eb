import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.browser import CHROMIUM_FLAGS, DESK, PATIENCE_MS


# Playwright keeps an event loop running, which must be gone before another module's asynchronous tests.
@pytest.fixture(scope="module")
def browser():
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
    contexts, faults = [], []

    def note(message):
        # The browser also logs each refusal by the API, and those are for the page to show.
        if message.type == "error" and not message.text.startswith(
            ("Failed to load", "WebSocket connection")
        ):
            faults.append(message.text)

    def open_page(daemon, path="/", user="link", **options):
        defaults = {"viewport": DESK, "locale": "en-CA", "timezone_id": "America/Toronto"}
        context = browser.new_context(base_url=daemon.address, **{**defaults, **options})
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
