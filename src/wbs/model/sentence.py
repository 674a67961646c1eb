"""The mark of a field that holds wbs's own words. Only such fields are ever translated."""

from typing import Annotated

from msgspec import Meta

Sentence = Annotated[str, Meta(description="For a person to read: in English, or in French if asked for.")]
