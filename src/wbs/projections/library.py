"""Stored messages and scheduled tests."""

from msgspec import Struct

from wbs.events import CentreEvent


class Library(Struct):
    pass


def fold_library(library: Library, event: CentreEvent) -> None:
    pass
