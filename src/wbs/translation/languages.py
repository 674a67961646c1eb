"""The languages that wbs is read in: English, and one for each catalogue in po/.

Babel and structlog are imported only where they are used, since a command in English needs neither.
"""

import re
from collections.abc import Mapping
from functools import cache
from gettext import c2py
from importlib.resources import files
from importlib.resources.abc import Traversable
from typing import TYPE_CHECKING, NamedTuple

from wbs.translation.console import AT_THE_MACHINE, marked_as_name, opening_placeholder, without_commands
from wbs.translation.marking import NP_, english_of, fill, placeholders
from wbs.translation.terms import TERMS
from wbs.translation.text import Text, map_values, render

if TYPE_CHECKING:
    from babel.messages import Message

ENGLISH = "en"
PO_FOLDER = files(__package__) / "po"
LANGUAGE_CODE = re.compile("(?!en$)[a-z]{2,3}")  # of a catalogue
_STEMS = sorted(it.name.removesuffix(".po") for it in PO_FOLDER.iterdir() if it.name.endswith(".po"))
LANGUAGES = (ENGLISH, *filter(LANGUAGE_CODE.fullmatch, _STEMS))
# From 100 on, plural rules repeat every hundred, whole millions aside. So a rule is kept as a table, and
# no code from a catalogue runs in a request or in the browser.
_TABULATED_COUNTS = 200
_COUNT = re.compile("[0-9]{1,18}")


class Catalogue(NamedTuple):
    """One language's usable translations. What it lacks is given in English. Every result is plain text."""

    translations: Mapping[str, tuple[str, ...]] = {}  # by message id: the text, or each plural form
    plural_forms: tuple[int, ...] = ()  # by count: which form it takes
    in_scripts: frozenset[str] = frozenset()  # the ids that the browser needs
    languages: Mapping[str, str] = {}  # what each is called, by its code
    number_signs: Mapping[int, str] = {}  # for `str.translate`: the decimal point and the thousands separator
    in_console: bool = False  # whether `translate` words sentences as console.py says

    def gettext(self, message_id: str, /, **values: object) -> str:
        forms = self.translations.get(message_id)
        return fill(forms[0] if forms else english_of(message_id), values)

    def pgettext(self, context: str, english: str, /, **values: object) -> str:
        return self.gettext(NP_(context, english), **values)

    def ngettext(self, singular: str, plural: str, count: int, /, **values: object) -> str:
        """`count` also fills {count}, unless `values` has it formatted."""
        text = self._plural_form(singular, count) or (singular if abs(count) == 1 else plural)
        return fill(text, {"count": count, **values})

    def translate(self, text: str) -> str:
        """Returns one of the daemon's sentences as a plain string. Any other string is left as it is."""
        if not (isinstance(text, Text) and (self.translations or self.in_console)):
            return str(text)
        count = text.values.get("count", "") if isinstance(text.values, Mapping) else ""
        if _COUNT.fullmatch(count):
            template = self._plural_form(text.id, int(count))
        else:
            template = self.translations.get(text.id, ("",))[-1]
        template, values = template or english_of(text.id), map_values(text.values, self._translate_value)
        if self.in_console and isinstance(values, Mapping) and isinstance(text.values, Mapping):
            template = without_commands(template, values, self.gettext(AT_THE_MACHINE))
            first = opening_placeholder(template)
            if " " in template and _is_name(first, text.values.get(first)):
                values = {**values, first: marked_as_name(values[first])}
        return render(template, values)

    def _translate_value(self, name: str, value: str) -> str:
        if isinstance(value, Text):
            return self.translate(value)
        if name == "language":
            return self.languages.get(value, value)
        if name == "quantity":
            return value.translate(self.number_signs)
        return self.pgettext(name, value) if NP_(name, value) in TERMS else value

    def _plural_form(self, message_id: str, count: int) -> str:
        size = abs(count)
        try:
            form = self.plural_forms[size if size < _TABULATED_COUNTS else 100 + size % 100]
            return self.translations[message_id][form]
        except LookupError:
            return ""


@cache
def catalogue_for(language: str) -> Catalogue:
    """Returns a language's catalogue. The first call reads its file, unless `load_languages` has."""
    return read_catalogue(PO_FOLDER / f"{language}.po") if language in LANGUAGES[1:] else Catalogue()


@cache
def language_names(language: str) -> Mapping[str, str]:
    """Returns what each language is called in this one, by its code."""
    from babel import Locale, localedata

    return dict(Locale(language if localedata.exists(language) else ENGLISH).languages)


@cache
def load_languages() -> Mapping[str, str]:
    """Reads every catalogue and list of names, so call it in a thread. Returns each language's own name."""
    own_names = {}
    for language in LANGUAGES:
        catalogue_for(language)
        name = language_names(language).get(language, language)
        own_names[language] = name[0].upper() + name[1:]
    return own_names


def read_catalogue(file: Traversable) -> Catalogue:
    """Leaves out each entry that has a fault, and everything if the file cannot be read."""
    import structlog
    from babel import Locale, localedata, numbers
    from babel.messages.pofile import read_po

    try:
        with file.open("rb") as stream:
            po = read_po(stream, ignore_obsolete=True)
        rule = c2py(po.plural_expr)
        plural_forms = tuple(map(rule, range(_TABULATED_COUNTS)))
    except Exception as error:  # Babel and the plural rule raise many kinds, and English always serves.
        structlog.get_logger().warning("catalogue unreadable", file=file.name, cause=repr(error))
        return Catalogue()
    usable = {id_of(it): it for it in po if it.id and not fault_of(it)}
    language = file.name.removesuffix(".po")
    locale = Locale(language if localedata.exists(language) else ENGLISH)
    return Catalogue(
        {message_id: _forms(it.string) for message_id, it in usable.items()},
        plural_forms,
        frozenset(message_id for message_id, it in usable.items() if is_in_a_script(it)),
        language_names(language),
        {ord("."): numbers.get_decimal_symbol(locale), ord(","): numbers.get_group_symbol(locale)},
    )


def id_of(entry: "Message") -> str:
    singular = _forms(entry.id)[0]
    return NP_(entry.context, singular) if entry.context else singular


def is_in_a_script(entry: "Message") -> bool:
    return any(path.endswith(".js") for path, _ in entry.locations)


def fault_of(entry: "Message") -> str:
    """Returns why an entry's translation cannot be used, or nothing."""
    forms = _forms(entry.string)
    if not all(form.strip() for form in forms):
        return "is not translated"
    if entry.fuzzy:
        return "is marked fuzzy"
    allowed = placeholders(" ".join(_forms(entry.id)))
    # A form that serves one number may say it in words.
    needed = allowed - {"count"} if entry.pluralizable else allowed
    if not all(needed <= placeholders(form) <= allowed for form in forms):
        return "has other placeholders than its English"
    return ""


def _is_name(placeholder: str, value: str | None) -> bool:
    """Whether a value is someone's own word, as opposed to a sentence or a code of ours."""
    if value is None or isinstance(value, Text):
        return False
    return placeholder != "language" and NP_(placeholder, value) not in TERMS


def _forms(text: str | tuple[str, ...] | list[str] | None) -> tuple[str, ...]:
    return tuple(text) if isinstance(text, tuple | list) else (text or "",)
