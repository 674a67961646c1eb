"""Watches, warnings and their endings as notifications, for the recipients that ask for them."""

from collections import defaultdict, deque
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import chain, product
from typing import NamedTuple

from cachetools import LRUCache

from wbs.config.alarms import Notify
from wbs.engine.engine import Engine
from wbs.events import Event
from wbs.events.airings import AiringStarted
from wbs.features.alarms.notifications import Notice
from wbs.model.limits import PUSHES_WAITING
from wbs.model.text import capitalised, visible
from wbs.projections.station import PlacedMessage
from wbs.rules.in_force import warnings_in_force

_ENDING_WITHIN = timedelta(hours=1)


class _Begun(NamedTuple):
    station: str
    entry: PlacedMessage
    at: datetime


class Pushes:
    """Follows the air: what tones, and the first airing of an ending or of a warning that has no tones."""

    def __init__(self, engine: Engine) -> None:
        self._engine, self._begun = engine, list[_Begun]()
        self._waiting = defaultdict[Notify, deque[tuple[_Begun, Notice]]](
            lambda: deque(maxlen=PUSHES_WAITING)
        )
        self._known = LRUCache[tuple[Notify, str, str], bool](20 * PUSHES_WAITING)

    def watch(self, event: Event) -> None:
        """Only takes note, since the tones are waiting for it."""
        if not isinstance(event, AiringStarted) or event.airing.answers:
            return
        station = self._engine.state.stations.get(event.station)
        if station and (entry := station.entries.get(event.airing.key)):
            heard = [station.threads[root] for root in entry.roots if root in station.threads]
            was_grave = any(grade.ranks[0] for it in heard for grade in it.aired.values())
            if was_grave if entry.placement.ending else event.airing.toned or not was_grave:
                self._begun.append(_Begun(station.id, entry, event.at))

    def collect(self, recipients: Sequence[Notify]) -> None:
        """Words what has begun to air, for those who ask for it."""
        config, begun, self._begun = self._engine.state.centre.config, self._begun, []
        for recipient, it in product([it for it in recipients if "warnings" in it.send], begun):
            is_wanted = not recipient.stations or it.station in config.members(recipient.stations)
            if is_wanted and (entry := self._standing(it)):
                notice = self._notice(it.station, entry, recipient.language)
                if (known := (recipient, it.entry.message.key, notice.body)) not in self._known:
                    self._known[known] = True
                    self._waiting[recipient].append((it, notice))

    def due(self, recipient: Notify) -> Notice | None:
        """Returns the oldest that is still true. It stays until it is `sent`."""
        waiting = self._waiting.get(recipient)
        while waiting and not self._holds(waiting[0][0]):
            waiting.popleft()
        return waiting[0][1] if waiting else None

    def sent(self, recipient: Notify, notice: Notice) -> None:
        if (waiting := self._waiting[recipient]) and waiting[0][1] is notice:
            waiting.popleft()

    def _holds(self, begun: _Begun) -> bool:
        if begun.entry.placement.ending:
            return self._engine.clock.now() < begun.at + _ENDING_WITHIN
        return bool(self._standing(begun))

    def _standing(self, begun: _Begun) -> PlacedMessage | None:
        """Returns the watch or warning, or the revision that has since taken its place, or the ending."""
        state, entry = self._engine.state, begun.entry
        config = state.centre.config
        if begun.station not in config.stations:
            return None
        if entry.placement.ending:
            return entry if entry.message.key in state.centre.active else None
        in_force = warnings_in_force(config, state.stations[begun.station], self._engine.clock.now())
        same = (it for it in in_force if it.message.key == entry.message.key)
        later = (it for it in in_force if not set(entry.roots).isdisjoint(it.roots))
        return next(chain(same, later), None)

    def _notice(self, name: str, entry: PlacedMessage, wanted: str) -> Notice:
        config, placement = self._engine.state.centre.config, entry.placement
        language = wanted if wanted in placement.languages else placement.languages[0]
        script = self._engine.planner.renderer.script(name, entry, language)
        event = config.type_at(config.stations[name], placement.type).name.get(language, placement.type)
        core = [it.words for it in script.sentences[: script.core]] or [capitalised(event)]
        # Its first sentence says what and where, or that it has ended.
        title = visible(core[0])[:120]
        return Notice(title, " ".join(core), "info" if placement.ending else "warning", 0, title, pushed=True)
