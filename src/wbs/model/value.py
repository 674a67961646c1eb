"""The base of every value that can be stored in the log."""

import hashlib

import msgspec


class Value(msgspec.Struct, frozen=True, omit_defaults=True):
    """Defaults are left out of what is stored, so changing a default changes what old logs mean."""


def digest(data: bytes) -> str:
    """The name of a blob."""
    return hashlib.sha256(data).hexdigest()


def key_of(*parts: object) -> str:
    """A short, stable name for whatever the parts identify."""
    return digest("\x1f".join(map(str, parts)).encode(errors="replace"))[:20]
