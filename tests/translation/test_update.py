"""The catalogues keep up with the source."""

import re
from io import BytesIO

import pytest
from babel.messages.pofile import read_po

from wbs.translation.languages import LANGUAGES, PO_FOLDER, fault_of, id_of, is_in_a_script, read_catalogue
from wbs.translation.update import MARKED, SOURCE, marked_in, source_messages, update

ADVICE = "Run python -m wbs.translation.update, and see docs/development/translating.md."


@pytest.fixture(scope="module")
def in_source():
    return {id_of(it): it for it in source_messages() if it.id}


def entries(language):
    po = read_po(BytesIO((PO_FOLDER / f"{language}.po").read_bytes()), abort_invalid=True)
    return {id_of(it): it for it in po if it.id}, list(po.obsolete)


@pytest.mark.parametrize("language", LANGUAGES[1:])
def test_every_message_is_translated_with_its_placeholders_and_none_is_obsolete(in_source, language):
    listed, obsolete = entries(language)
    assert len(in_source) > 1_000
    faults = [f"{it!r} is no longer used" for it in (*obsolete, *(listed.keys() - in_source.keys()))]
    for message_id, used in in_source.items():
        entry = listed.get(message_id)
        if not entry or (entry.id, is_in_a_script(entry)) != (used.id, is_in_a_script(used)):
            faults.append(f"{message_id!r} in {used.locations[0][0]} is new, or newly used")
        elif fault := fault_of(entry):
            faults.append(f"{message_id!r} {fault}")
    assert not faults, "\n".join([f"{language}.po:", *faults, ADVICE])


def test_no_line_of_french_can_break_beside_its_punctuation():
    texts = [form for forms in read_catalogue(PO_FOLDER / "fr.po").translations.values() for form in forms]
    assert len(texts) > 1_000
    assert [text for text in texts if re.search(" [:;?!»%]|« ", text)] == []


def test_every_marked_text_in_a_script_can_be_extracted():
    """Babel misses one that is not a literal, or is among another's values, and it would stay English."""
    for script in SOURCE.rglob("*.js"):
        code = re.sub(r"function ngettext\(", "", script.read_text("utf-8"))
        assert len(list(marked_in(script))) == len(MARKED.findall(code)), script.name
        assert not ("_(" in code and re.search(r"\(_[,)]", code)), (
            f"{script.name} has a parameter that hides _()"
        )


def test_updating_reads_each_kind_of_file_keeps_translations_and_is_stable(tmp_path):
    (tmp_path / "a.py").write_text('N_("Open the door")\nNP_("verb", "Close")\nN_("Gone soon")\n')
    (tmp_path / "b.html").write_text('{{ ngettext("{count} day", "{count} days", n) }} {{ _("99% done") }}')
    (tmp_path / "c.js").write_text('`${_("Hello, {name}", { name })}`')
    file = tmp_path / "de.po"
    update(file, source_messages(tmp_path))
    text = file.read_text()
    for english, german in (("Open the door", "Öffnen"), ("Close", "Zu"), ("Hello, {name}", "Hallo, {name}")):
        text = text.replace(f'"{english}"\nmsgstr ""', f'"{english}"\nmsgstr "{german}"')
    file.write_text(text)
    assert not re.search(r"Date|Babel|python-format|\.(py|html|js):", text)
    assert 'msgid_plural "{count} days"' in text

    (tmp_path / "b.html").write_text("\n\n" + (tmp_path / "b.html").read_text())
    update(file, source_messages(tmp_path))
    assert file.read_text() == text

    (tmp_path / "a.py").write_text('N_("Open the doors")\nNP_("verb", "Close")\n')
    update(file, source_messages(tmp_path))
    assert '#, fuzzy\nmsgid "Open the doors"\nmsgstr "Öffnen"' in file.read_text()
    assert "Gone soon" not in file.read_text()
    catalogue = read_catalogue(file)
    assert (catalogue.pgettext("verb", "Close"), catalogue.in_scripts) == ("Zu", {"Hello, {name}"})
