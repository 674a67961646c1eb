"""Chooses and tidies a message's content in one language, so that its names fit composed sentences."""

from collections.abc import Sequence

from msgspec.structs import replace

from wbs.model.limits import SPOKEN_FIELD_CHARACTERS
from wbs.model.message import Content, Message
from wbs.wording.opening import kind_of
from wbs.wording.phrases import FULL_LANGUAGES, Phrases, script_phrases
from wbs.wording.unspoken import speakable
from wbs.wording.written import remove_cue, words_of

_EVENT_WORDS = 10  # an event with more is a headline
_ADDED_WORDS = 3  # by a headline that only completes the event's name


def content_for(message: Message, language: str, type_name: str, *, grave: bool) -> Content | None:
    """Returns the content to word, or None if there is nothing to say.

    For a message with no words in the language, it has only an event and places.
    """
    own = message.content(language)
    if own and _has_words(own):
        return _tidied(own, _event(own, message, type_name, script_phrases(language)))
    other = next(filter(_has_words, message.contents), None)
    has_recording = any(it.audio or it.audio_url for it in message.contents)
    if not grave and (own or not (other or has_recording)):
        return None
    other = other or Content("")
    event = script_phrases(language).events.get(other.event.lower()) or type_name or _name(other.event)
    return _tidied(Content(language, places=other.places), event)


def body_of(content: Content, phrases: Phrases) -> str:
    """Returns the script, or else the description under any headline that says something new."""
    if content.script.strip():
        return content.script
    headline = content.headline[:SPOKEN_FIELD_CHARACTERS].strip()
    news = set(words_of(remove_cue("restating", headline, phrases))) - phrases.joining
    if news <= set(words_of(content.event)) or headline.lower() in content.description.lower():
        return content.description
    return f"{headline}\n\n{content.description}"


def names_of(places: Sequence[str]) -> tuple[str, ...]:
    """Tidies place names: each on one line, and each once."""
    listed = ";".join(places)[:SPOKEN_FIELD_CHARACTERS].split(";")
    return tuple(dict.fromkeys(filter(None, map(_name, listed))))


def _has_words(content: Content) -> bool:
    fields = (content.script, content.event, content.headline, content.description, content.instruction)
    return any(text.strip() for text in (*fields, *content.places))


def _event(content: Content, message: Message, type_name: str, phrases: Phrases) -> str:
    """Returns the event's name in the content's language. Translations often leave it in English."""
    event, headline, english = _name(content.event), _name(content.headline), message.content("en")
    is_english = message.format.startswith("nws") or (english and english.event == content.event)
    if phrases.events or content.language not in FULL_LANGUAGES:
        if translated := phrases.events.get(event.lower()):
            return translated
        if is_english and not kind_of(event, phrases):
            return type_name or headline
    if message.is_ending and phrases.has_cue("names_ending", event):
        return type_name
    # An event of "thunderstorm" may have the headline "severe thunderstorm watch".
    name = remove_cue("state", headline, phrases)
    own, headed = set(words_of(event)), set(words_of(name))
    completes = own and own < headed and len(headed - own) <= _ADDED_WORDS and kind_of(name, phrases)
    if completes and not kind_of(event, phrases) and not phrases.has_cue("over", name) and " - " not in name:
        return name
    return event or type_name


def _tidied(content: Content, event: str) -> Content:
    content = replace(content, issuer=_name(content.issuer), event=event, places=names_of(content.places))
    if len(words_of(event)) > _EVENT_WORDS:
        return replace(content, event="", headline="\n\n".join(dict.fromkeys([event, content.headline])))
    return content


def _name(text: str) -> str:
    plain = " ".join(speakable(text).split()).strip(" .,;")
    return plain if any(map(str.isalpha, plain)) else ""
