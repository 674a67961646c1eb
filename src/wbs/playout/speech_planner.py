"""Keeps each station's renditions ready, so that their speech is made before it is due."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from datetime import datetime
from functools import partial
from typing import TypeAlias

from msgspec.structs import replace

from wbs.model.airing import Airing
from wbs.model.alarm import Alarm
from wbs.model.limits import (
    STARVED_SECONDS,
)
from wbs.model.message_type import EXTENDED_FORECAST, FEEDS_DOWN, STATION_ID, TIME
from wbs.model.repeater import REPLY
from wbs.model.station import Station
from wbs.playout.clock import Clock
from wbs.playout.live import LiveFeed
from wbs.playout.renderer import OWN_PRIORITY, Renderer, is_terse, room_for_voice
from wbs.playout.renditions import ROUTINE, Clip, Rendition, RenditionCache, SpeechSource
from wbs.projections.state import State
from wbs.projections.station import PlacedMessage
from wbs.wording import announcements, programme

_AiringKey: TypeAlias = tuple[str, str, str]  # a message's key, the type that it airs as, and the language


class SpeechPlanner:
    """Prepares what stations will say. Those with the same words and voice share one rendition."""

    def __init__(
        self,
        state: State,
        speaker: SpeechSource,
        clock: Clock,
        blob: Callable[[str], bytes | None],
        alarm: Callable[[Alarm], None] = lambda alarm: None,
    ) -> None:
        self._state, self._clock = state, clock
        self.renderer = Renderer(state, speaker, clock, blob, alarm)
        self.live_feeds: dict[str, LiveFeed] = {}  # the audio of each live voice, by its id
        self._closed = False
        self._renditions = RenditionCache(clock)
        self._wanted: dict[str, dict[_AiringKey, Hashable]] = {}  # by station
        self._planned: dict[str, dict[str, PlacedMessage]] = {}  # by station: its entries, as last seen
        self._users: Counter[Hashable] = Counter()  # how often each rendition is in `_wanted`
        self._due_since: dict[Hashable, float] = {}  # of renditions whose speech was late
        self._compositions: dict[tuple[str, str, str], tuple[tuple[str, ...], Rendition]] = {}
        self._last_words: dict[tuple[str, str, str], Rendition] = {}

    def prepare(self, names: Iterable[str], *, afresh: bool = False) -> None:
        """Starts on these stations' new messages. `afresh` rewords all, for a new dictionary or voice."""
        if self._closed:  # A speaker's recording may be stored after the engine has stopped.
            return
        config, dropped, released = self._state.centre.config, [], []
        if afresh:
            dropped = self._renditions.drop(self._renditions.keys())
            self._due_since, self._compositions = {}, {}
            self._wanted, self._planned, self._users = {}, {}, Counter()
            self.renderer.forget_dictionaries()
        for name in names:
            if name in config.stations:
                released += self._plan(config.stations[name])
        self._users.subtract(released)
        unused = [key for key in dict.fromkeys(released) if not self._users[key]]
        for key in unused:
            del self._users[key]
            self._due_since.pop(key, None)
            self._due_since.pop((key, "backup"), None)
        dropped += self._renditions.drop(unused)
        self._renditions.make_some()
        for rendition in dropped:
            for clip in rendition.wanted:
                clip.withdraw()

    def ready(self, name: str, airing: Airing) -> bool:
        """Whether a message can join the cycle: all its languages are done, and this one has speech.

        So a language that cannot be spoken holds up no other.
        """
        if airing.key == airing.type:
            rendition = self._composed(name, airing)
            return self._is_made((name, airing.key, airing.language), rendition.wanted) and self._has_speech(
                rendition
            )
        wanted = self._wanted[name]
        languages = self._state.stations[name].entries[airing.key].placement.languages
        keys = [wanted[airing.key, airing.type, language] for language in languages]
        if not all(key in self._renditions.made and not self._renditions.get(key).whole for key in keys):
            return False
        return self._is_made(
            keys[0], [clip for key in keys for clip in self._renditions.get(key).wanted]
        ) and self._has_speech(self._renditions.get(wanted[airing.key, airing.type, airing.language]))

    def _has_speech(self, rendition: Rendition) -> bool:
        chosen = rendition.in_one_voice(self._clock.is_done)
        unspoken = [clip for clip in chosen.clips if not (chosen.recording or clip.speech())]  # asked again
        return bool(chosen.recording or (chosen.clips and not unspoken))

    def _is_made(self, key: Hashable, clips: Sequence[Clip]) -> bool:
        """On a busy machine the good voice may never catch up, so in the end the next voice is asked."""
        if not (late := [clip for clip in clips if not self._clock.is_done(clip.start())]):
            self._due_since.pop(key, None)
            self._due_since.pop((key, "backup"), None)
            return True
        since = self._due_since.setdefault(key, now := self._clock.monotonic())
        if now - since <= STARVED_SECONDS:
            return False
        if any(clip.backup for clip in late):
            return self._is_made((key, "backup"), [clip.backup or clip for clip in clips])
        for clip in late:
            if not clip.hurried:
                clip.hurry(ROUTINE)
        return False

    def _composed(self, name: str, airing: Airing) -> Rendition:
        """Returns what is put together from messages, which is kept for as long as they are the same."""
        centre, slot = self._state.centre, (name, airing.key, airing.language)
        if (known := self._compositions.get(slot)) and known[0] == airing.covers:
            return known[1]
        station, messages = (
            centre.config.stations[name],
            [centre.active[key].message for key in airing.covers],
        )
        text = programme.composed_text(airing.type, messages, airing.language, station.timezone)
        rendition = self.renderer.own_words(station, airing.type, airing.language, text, ROUTINE)
        self._compositions[slot] = (airing.covers, rendition)
        for clip in known[1].wanted if known else ():
            clip.withdraw()
        return rendition

    def _with_other_places(self, station: Station, airing: Airing, rendition: Rendition) -> Rendition:
        own, *others = (self._state.centre.active[key].message for key in (airing.key, *airing.covers))
        text = programme.also_for(own, others, airing.language)
        also = self._last_words[station.id, airing.type, airing.language] = self.renderer.own_words(
            station, airing.type, airing.language, text
        )
        return rendition._replace(clips=rendition.clips[:1] + also.clips + rendition.clips[1:])

    def rendition(self, name: str, airing: Airing, now: datetime) -> Rendition:
        station = self._state.centre.config.stations[name]
        language, since = airing.language, self._state.stations[name].feeds_down_since
        if airing.key == TIME:
            text = announcements.time_announcement(now, station.timezone, language)
        elif airing.key == FEEDS_DOWN:
            text = announcements.feeds_down(since or now, now, station.timezone, language)
        elif airing.key == airing.type and airing.covers:
            return self._composed(name, airing)
        elif airing.answers and airing.key == airing.type:
            text = airing.words
        elif airing.answers:
            return self._in_full(station, airing)
        else:
            rendition = self._renditions.get(self._wanted[name][airing.key, airing.type, language])
            if airing.covers:
                rendition = self._with_other_places(station, airing, rendition)
            if airing.turn == "interrupt" and station.interrupt_announcement:
                rendition = rendition._replace(
                    opening=self.renderer.announcement(station, airing) + rendition.opening
                )
            return rendition
        # Kept, so that audio asked for a moment early is still in memory when it is due.
        rendition = self._last_words[name, airing.key, language] = self.renderer.own_words(
            station, airing.key, language, text
        )
        return rendition

    def close(self) -> None:
        self._closed = True
        self._renditions.stop()
        self.renderer.close()

    def _plan(self, station: Station) -> list[Hashable]:
        """Wants the renditions of the entries that have changed, and returns those that they had before."""
        entries, planned = self._state.stations[station.id].entries, self._planned.get(station.id, {})
        new: dict[_AiringKey, Hashable] = {}
        for language in () if station.id in self._planned else station.languages:
            key = new[STATION_ID, STATION_ID, language] = (station.id, language)
            self._renditions.want(key, OWN_PRIORITY, partial(self.renderer.identification, station, language))
        for entry in [it for key, it in entries.items() if planned.get(key) is not it]:
            for airs, event in _airings_of(entry).items():
                new[airs] = self._want(station, event, airs[2])
        wanted = self._wanted.setdefault(station.id, {})
        outdated = [it for key, it in planned.items() if entries.get(key) is not it]
        released = [wanted.pop(airs) for entry in outdated for airs in _airings_of(entry)]
        wanted.update(new)
        self._users.update(new.values())
        self._planned[station.id] = dict(entries)
        return released

    def _want(self, station: Station, entry: PlacedMessage, language: str) -> Hashable:
        config, placement = self._state.centre.config, entry.placement
        kind = config.type_at(station, placement.type)
        voicing, lead_in_type = (
            self.renderer.voicing(station, kind, language),
            self.renderer.lead_in_type(station, entry.message.lead_in, kind),
        )
        lead_in = (lead_in_type.lead_in.get(language), lead_in_type.lead_in_audio.get(language))
        named = (placement.type, kind.name.get(language), placement.places.get(language))
        room = room_for_voice(config.same, station, placement)
        near = EXTENDED_FORECAST in placement.lengths.keys() - {placement.type}
        manner = (near, placement.unvoiced, is_terse(station), station.timezone, station.speech)
        key = (entry.message.key, named, room, manner, lead_in, voicing)
        if key not in self._renditions.made:
            message = self._state.centre.active[entry.message.key].message
            message = programme.near_forecast(message) if near else message
            make = partial(self.renderer.message, station, message, placement, lead_in_type, voicing, room)
            self._renditions.want(key, voicing.priority, make)
        return key

    def _in_full(self, station: Station, airing: Airing) -> Rendition:
        """Returns the whole of a message that was asked for, even on a station that airs only cores."""
        entry = self._state.stations[station.id].entries[airing.key]
        key = self._want(replace(station, repeater=None), entry, airing.language)
        whole = self._renditions.get(key)
        self._renditions.drop([] if self._users[key] else [key])
        introduction = self.renderer.own_words(station, REPLY, airing.language, airing.words)
        return whole._replace(opening=introduction.clips)


def _airings_of(entry: PlacedMessage) -> dict[_AiringKey, PlacedMessage]:
    return {
        (entry.message.key, event.placement.type, language): event
        for event in (() if entry.in_roundup else entry.events())
        for language in entry.placement.languages
    }
