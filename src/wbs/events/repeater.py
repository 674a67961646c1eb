"""Events about the orders that a station answers aloud."""

from wbs.events.base import Note, Recorded
from wbs.model.repeater import AllClear, Description, Mute
from wbs.model.times import format_time
from wbs.translation.marking import N_
from wbs.translation.text import tr


class MuteSet(Recorded, frozen=True, tag="mute-set"):
    label = N_("Mute")

    stations: tuple[str, ...]
    order: Mute
    author: str

    def note(self) -> Note:
        if not (until := self.order.until):
            return Note("playout", tr("the mute was ended"), stations=self.stations)
        if self.order.interrupts:
            text = tr("muted until {until}, interrupts included", until=format_time(until))
            return Note("playout", text, "warning", self.stations)
        text = tr("muted until {until}, except for interrupts", until=format_time(until))
        return Note("playout", text, stations=self.stations)


class DescriptionRequested(Recorded, frozen=True, tag="description-requested"):
    label = N_("Description requested")

    stations: tuple[str, ...]
    order: Description
    author: str

    def note(self) -> Note:
        text = tr("watches and warnings to describe: {number}", number=len(self.order.keys))
        return Note("playout", text, stations=self.stations)


class AllClearDecided(Recorded, frozen=True, tag="all-clear-decided"):
    label = N_("All clear")

    stations: tuple[str, ...]
    order: AllClear
    author: str = ""

    def note(self) -> Note:
        match self.order.outcome:
            case "others":
                text = tr("no all clear after {type}: another warning may be in force", type=self.order.type)
            case "lapsed":
                text = tr("no all clear after {type}: its sender has not ended it", type=self.order.type)
            case _:
                text = tr("all clear after {type}", type=self.order.type)
        return Note("playout", text, stations=self.stations)
