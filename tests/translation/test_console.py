import re

import pytest

from wbs.app.cli import build_app
from wbs.model.errors import see
from wbs.translation.console import without_commands
from wbs.translation.languages import catalogue_for
from wbs.translation.text import prefixed, tr


def in_console(text, language="en"):
    return catalogue_for(language)._replace(in_console=True).translate(text)


def test_a_pointer_to_a_command_is_left_out_or_says_who_can_run_it():
    held = tr(
        "{type} {id} is held: {reason}; see wbs held list", type="TOR", id="t", reason="x; see wbs status"
    )
    assert in_console(held) == "TOR t is held: x; see wbs status", "a value is never changed"
    assert in_console(held, "fr") == "TOR t est retenu\xa0: x; see wbs status"
    assert catalogue_for("en").translate(held).endswith("; see wbs held list")
    assert in_console(see("wbs status")) == in_console(see("wbs status"), "fr") == ""
    for command in ("wbs alarms clear recovered", "wbs places search NAME"):
        assert without_commands(f"do this; run `{command}`", {}) == "do this"
    assert in_console(see("wbs log verify")) == "; this needs someone at the daemon's machine"


def test_no_sentence_tells_a_browser_to_run_a_command():
    command = re.compile(rf"(?<!a )\bwbs ({'|'.join(build_app())})\b")
    command_only = ("what wbs sites enrol printed",)  # describes a file's key
    for english, (french, *_) in catalogue_for("fr").translations.items():
        if not any(it in english for it in command_only):
            assert not command.search(without_commands(english, {})), english
            assert not command.search(without_commands(french, {})), french


@pytest.mark.parametrize("language", ["en", "fr"])
def test_a_name_that_opens_a_sentence_is_marked_and_our_own_words_are_not(language):
    assert in_console(prefixed("harrow", "x"), language).startswith("\u200bharrow")
    for text in (prefixed(tr("keying"), "x"), tr("{author} took it off the air", author="the centre")):
        assert "\u200b" not in in_console(text, language)
