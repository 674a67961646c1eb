"""CAP alerts that operators write."""

from msgspec import Struct

from wbs.events import CentreEvent


class Authoring(Struct):
    pass


def fold_authoring(authoring: Authoring, event: CentreEvent) -> None:
    pass
