"""No sentence of the daemon's is left unmarked, and each is given its values."""

import ast
import re

import pytest

from wbs.translation.languages import catalogue_for
from wbs.translation.marking import placeholders
from wbs.translation.update import SOURCE

# What only commands use, or whose words are spoken, or go to other programs.
ENGLISH_ONLY = re.compile(
    r"""(.*/)?cli(\.py|/) | features/\w+/__init__ | terminal/ | translation/ | wording/(?!dictionary_csv)
    | app/(demo|narration|process|run|systemd)\.py | engine/simulation | feeds/trial/ | speech/download
    | speech/speed | features/relay/trial
    | features/alarms/metrics | features/audit/(bundle|difference|from_log|recording) | features/live/client
    | features/setup/(?!api) | features/standby/(migration|resuming|service) | features/stations/summary
    | log/(offline|postgres_salvage) | places/(reading/|search|store) | web/(connections|openapi)""",
    re.VERBOSE,
)
# How the few texts begin that are keys, stored names (see terms.py), headers or the contents of files.
NOT_SENTENCES = (
    *("the centre", "the weekly test", "the restore", "a checkpoint", "request body"),
    *("log writer", "weekly tests", "city page", "disk full", " {} triggers it", "{}: another wbs"),
    *("# Site", "revision = 0", "abcdefghijklm", "identifier sender", "language category"),
)
TWO_WORDS = re.compile(r"(?<![\w./-])[A-Za-z][a-z]* [a-z]+(?![\w/=-])")
SQL = re.compile(r"\b(SELECT|INSERT|UPDATE|DELETE|CREATE|DROP|PRAGMA|WHERE|JOIN|ORDER BY|VACUUM|SET|AND|IN) ")
MARKING = {"tr", "N_", "NP_"}
NOT_FOR_A_READER = {
    *("startswith", "endswith", "partition", "removeprefix", "compile", "match", "fullmatch", "search"),
    *("sub", "findall", "debug", "info", "warning", "error", "exception"),
    *("see", "TypeError", "AssertionError"),
}


def called(node):
    return isinstance(node, ast.Call) and (getattr(node.func, "id", None) or getattr(node.func, "attr", None))


def unmarked(node):
    """Yields the line and text of each string with two words in a row, with {} for an f-string's values."""
    children = list(ast.iter_child_nodes(node))
    match node:
        case ast.Expr(ast.Constant()) | ast.Assert() | ast.Compare():
            return
        case ast.Constant(str()) | ast.JoinedStr():
            parts = getattr(node, "values", [node])
            text = "".join(it.value if isinstance(it, ast.Constant) else "{}" for it in parts)
            if TWO_WORDS.search(text) and not SQL.search(text):
                yield node.lineno, text
            children = [it.value for it in parts if isinstance(it, ast.FormattedValue)]
        case ast.Call() if called(node) in NOT_FOR_A_READER:
            return
        case ast.Call(keywords=values) if called(node) in MARKING:
            children = values
        case ast.Call(args=[_key, *rest], keywords=values) if called(node) in ("Alarm", "Note"):
            children = [*rest, *values]
    for child in children:
        yield from unmarked(child)


@pytest.fixture(scope="module")
def modules():
    return {it.relative_to(SOURCE).as_posix(): ast.parse(it.read_text()) for it in SOURCE.rglob("*.py")}


def test_every_sentence_that_the_console_may_show_is_marked(modules):
    found = [
        f"{name}:{line}: {text!r}"
        for name, tree in modules.items()
        if not ENGLISH_ONLY.match(name)
        for line, text in unmarked(tree)
        if not text.startswith(NOT_SENTENCES)
    ]
    assert not found, "\n".join([*found, "Mark each with tr(); see docs/development/translating.md."])


def test_a_forgotten_sentence_is_found_wherever_it_stands():
    code = '''
def refuse(name, late):
    """Not this one."""
    log.warning("nor this one")
    alarm = Alarm("disk full", "storage", "error", "the disk is full" if late else f"{name} is late")
    raise RefusedError(tr("{name} is held: {reason}", name=name, reason=late or "it is early"))
'''
    assert [text for _, text in unmarked(ast.parse(code))] == [
        "the disk is full",
        "{} is late",
        "it is early",
    ]


def test_each_sentence_is_extracted_and_given_exactly_its_placeholders(modules):
    calls = [(name, it) for name, tree in modules.items() for it in ast.walk(tree) if called(it) == "tr"]
    assert len(calls) > 1_000
    wrong, translated = [], catalogue_for("fr").translations
    for name, call in calls:
        english, given = call.args[0], {it.arg for it in call.keywords}
        if isinstance(english, ast.Constant):
            wanted = placeholders(english.value)
            fits = given - {None} <= wanted if None in given else given == wanted  # None: a **
            is_right = fits and english.value in translated  # Babel misses some calls within calls.
        else:
            is_right = isinstance(english, ast.Name) or called(english) == "NP_"  # marked elsewhere
        wrong += [] if is_right else [f"{name}:{call.lineno}"]
    assert wrong == []
