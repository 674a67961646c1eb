"""Words that must not go on the air."""

from wbs.model.config import WordFilter
from wbs.model.message import Message


def find_words(message: Message, settings: WordFilter) -> tuple[str, ...]:
    words = {word for content in message.contents for word in content.script.lower().split()}
    return tuple(word for word in settings.words if word.lower() in words)


def without_words(message: Message, settings: WordFilter) -> Message:
    return message
