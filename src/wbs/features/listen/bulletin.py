"""A station as text: what is in force and what is being said. The page and the JSON both show this."""

from collections.abc import Callable, Hashable, Sequence
from contextlib import AbstractContextManager
from datetime import datetime
from typing import Literal

from cachetools import LRUCache
from msgspec import Struct

from wbs.engine.engine import Engine
from wbs.features.listen.rules import Listed, programme
from wbs.model.airing import Airing
from wbs.model.limits import WORDED_MESSAGES
from wbs.model.live import Live
from wbs.model.message import Priority
from wbs.model.message_type import FEEDS_DOWN, STATION_ID, TIME
from wbs.model.station import Station
from wbs.model.text import capitalised
from wbs.model.value import key_of
from wbs.rules.cycle import Slot, covered
from wbs.translation.languages import catalogue_for
from wbs.translation.marking import N_
from wbs.wording import announcements, layout
from wbs.wording.clock import day_and_time
from wbs.wording.contents import content_for
from wbs.wording.phrases import script_phrases
from wbs.wording.programme import composed_text
from wbs.wording.unspoken import speakable

_LIVE = N_("This is being announced live, and has no text. Play the station to hear it.")
_RECORDED = N_("This is a recording, and has no text. Play the station to hear it.")


class PublicMessage(Struct, frozen=True):
    """One message in one language."""

    id: str  # a hash, since an operator's own may say who wrote it
    type: str
    priority: Priority
    language: str
    title: str
    text: str  # with a blank line between paragraphs
    issued: datetime
    issued_local: str  # in words, by the station's clock
    expires: datetime | None


class Caption(Struct, frozen=True):
    """What is on the air."""

    kind: Literal["speech", "tones", "live", "wordless"]
    type: str
    language: str
    title: str
    text: str  # the sentence being said; from a site, the whole message
    since: datetime


class Bulletin(Struct, frozen=True):
    station: str
    name: str
    languages: tuple[str, ...]  # all of the station's
    at: datetime
    on_air: bool  # whether its audio can be heard from here
    feeds_down_since: datetime | None
    notice: str  # that warnings may be missing, or ""
    warnings: list[PublicMessage]  # and watches
    messages: list[PublicMessage]  # all others
    saying: Caption | None


class Bulletins:
    """Writes bulletins. Only each message's wording is kept, so that nothing is shown after it has gone."""

    def __init__(self, engine: Engine, charged: Callable[[], AbstractContextManager[None]]) -> None:
        self._engine, self._charged = engine, charged
        self._worded: LRUCache[Hashable, tuple[object, PublicMessage]] = LRUCache(WORDED_MESSAGES)

    def of(self, name: str, languages: Sequence[str]) -> Bulletin:
        state, now = self._engine.state, self._engine.clock.now()
        settings, station = state.centre.config.stations[name], state.stations[name]
        listed = programme(state.centre.config, station, languages, now)
        warnings = [self.message(name, it) for it in listed.warnings]
        routine = [self.message(name, it) for it in listed.routine]
        routine += [self.composed(name, it) for it in listed.composed]
        if station.live and station.live.mode != "live":
            live = self._live(settings, station.live, languages[0])
            (routine if live.priority == "routine" else warnings).insert(0, live)
        return Bulletin(
            name,
            settings.name,
            settings.languages,
            now,
            self._engine.taps(name) is not None,
            station.feeds_down_since,
            self.notice(name, languages[0]),
            _each_once(warnings),
            _each_once(routine),
            self.caption(name),
        )

    def notice(self, name: str, language: str) -> str:
        state = self._engine.state
        since, zone = state.stations[name].feeds_down_since, state.centre.config.stations[name].timezone
        return announcements.feeds_down(since, self._engine.clock.now(), zone, language) if since else ""

    def caption(self, name: str) -> Caption | None:
        engine = self._engine
        player = engine.channels.get(name) or engine.remote_players.get(name)
        settings = engine.state.centre.config.stations.get(name)
        if not (settings and player and player.on_air):
            return None
        (airing, since), text = player.on_air, ""
        entry = engine.state.stations[name].entries.get(airing.key)
        message = self.message(name, Listed(entry, airing.language)) if entry else None
        if channel := engine.channels.get(name):
            text, since = (channel.playback and channel.playback.saying) or ("", since)
        elif airing.turn != "live":  # A site reports only what it is airing.
            text = message.text if message else self._own_words(settings, airing, since)
        wordless: Literal["tones", "wordless"] = "tones" if airing.toned else "wordless"
        return Caption(
            "speech" if text else "live" if airing.turn == "live" else wordless,
            airing.type,
            airing.language,
            message.title if message else self.type_name(settings, airing.type, airing.language),
            text,
            since,
        )

    def message(self, name: str, listed: Listed) -> PublicMessage:
        centre, (entry, language) = self._engine.state.centre, listed
        lapsed = entry.has_lapsed(self._engine.clock.now()) and bool(entry.placement.until)
        key, source = (name, entry.message.key, language), (entry, lapsed, centre.revision, centre.dictionary)
        if key not in self._worded or self._worded[key][0] != source:
            with self._charged():
                self._worded[key] = source, self._word(centre.config.stations[name], listed, lapsed=lapsed)
        return self._worded[key][1]

    def composed(self, name: str, slot: Slot) -> PublicMessage:
        centre, type_name, language = self._engine.state.centre, slot.item.type, slot.language
        station, messages = (
            centre.config.stations[name],
            [centre.active[it.message.key].message for it in covered(slot)],
        )
        issued = max(it.issued for it in messages)
        return PublicMessage(
            key_of(type_name, *(it.key for it in messages)),
            type_name,
            "routine",
            language,
            self.type_name(station, type_name, language),
            composed_text(type_name, messages, language, station.timezone),
            issued,
            day_and_time(issued, self._engine.clock.now(), station.timezone, script_phrases(language)),
            min(filter(None, (it.expires for it in messages)), default=None),
        )

    def type_name(self, station: Station, type_name: str, language: str) -> str:
        names = self._engine.state.centre.config.type_at(station, type_name).name
        return capitalised(names.get(language) or names.get("en") or type_name.replace("_", " ").lower())

    def _word(self, station: Station, listed: Listed, *, lapsed: bool) -> PublicMessage:
        centre, (entry, language) = self._engine.state.centre, listed
        type_name, phrases = entry.placement.type, script_phrases(language)
        message = centre.active[entry.message.key].message.about(type_name)
        priority = centre.config.type_at(station, type_name).priority
        script = self._engine.planner.renderer.script(station.id, entry, language)
        # As on the air, only the core outlasts its product.
        text = " ".join(it.words for it in script.sentences[: script.core]) if lapsed else script.text
        content = content_for(message, language, "", grave=False)
        return PublicMessage(
            key_of(message.key),
            type_name,
            priority,
            language,
            capitalised(content.event if content else "") or self.type_name(station, type_name, language),
            "\n\n".join(layout.paragraphs(speakable(text), phrases))
            or catalogue_for(language).gettext(_RECORDED),
            message.issued,
            day_and_time(message.issued, self._engine.clock.now(), station.timezone, phrases),
            entry.placement.until if lapsed else message.expires,
        )

    def _live(self, station: Station, live: Live, language: str) -> PublicMessage:
        return PublicMessage(
            key_of(live.id),
            live.type,
            self._engine.state.centre.config.type_at(station, live.type).priority,
            language,
            self.type_name(station, live.type, language),
            catalogue_for(language).gettext(_LIVE),
            live.began,
            day_and_time(live.began, live.began, station.timezone, script_phrases(language)),
            None,
        )

    def _own_words(self, station: Station, airing: Airing, since: datetime) -> str:
        if airing.key == STATION_ID:
            return announcements.station_identification(station, airing.language)
        if airing.key == TIME:
            return announcements.time_announcement(since, station.timezone, airing.language)
        return self.notice(station.id, airing.language) if airing.key == FEEDS_DOWN else ""


def _each_once(messages: list[PublicMessage]) -> list[PublicMessage]:
    """Drops repeats: two segments of one product may have the same words for a station."""
    first: dict[tuple[str, str], PublicMessage] = {}
    for message in messages:
        first.setdefault((message.title, message.text), message)
    return list(first.values())
