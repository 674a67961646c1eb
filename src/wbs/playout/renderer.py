"""Turns a message, or a station's own words, into a rendition: its script, voice and clips."""

from collections.abc import Callable, Hashable
from concurrent.futures import Future, ThreadPoolExecutor
from datetime import timedelta
from functools import partial
from typing import NamedTuple

import structlog
from msgspec.structs import replace
from structlog.contextvars import bound_contextvars

from wbs.config.configuration import Same
from wbs.model.airing import Airing, Locality, Placement
from wbs.model.alarm import Alarm
from wbs.model.limits import (
    CORE_SECONDS,
    INTERRUPT_WAIT_SECONDS,
    LONG_TEXT_CHARACTERS,
    SHORTEST_CORE_SECONDS,
)
from wbs.model.message import PRIORITY_RANK, Content, Message
from wbs.model.message_type import NO_LEAD_IN, STATION_ID, MessageType
from wbs.model.station import Station
from wbs.model.voice import Utterance, estimate_seconds
from wbs.playout.clock import Clock
from wbs.playout.renditions import ROUTINE, Clip, Rendition, SpeechPriority, SpeechSource
from wbs.playout.tones import seconds_around_voice
from wbs.projections.state import State
from wbs.projections.station import PlacedMessage
from wbs.speech.recordings import from_flac
from wbs.speech.speaker import Speech, SpeechError
from wbs.translation.text import tr
from wbs.wording import announcements
from wbs.wording.lexicon import Lexicon
from wbs.wording.script import Script, SpokenSentence, script_for, script_of

# How long after a message arrives its next language is likely to be needed.
_LANGUAGE_SECONDS = 45
# Ahead of any backlog of forecasts: a station's own words are what keep it from silence.
OWN_PRIORITY = 1
OFF_AIR_PRIORITY = 3  # behind everything that is for the air
_CORE_FIRST = 2  # levels by which the core of a watch or warning goes ahead of its rest
_ANNOUNCEMENT_SECONDS = 4  # of the built-in words before an interrupt
_SLACK_SECONDS = 2.5  # the silence after a message, and what a voice may take beyond the estimate


class Voicing(NamedTuple):
    """The voice and dictionaries for one type and language on one station."""

    lexicon: Lexicon
    voice: str
    priority: int
    fallbacks: tuple[str, ...]


class Renderer:
    def __init__(
        self,
        state: State,
        speaker: SpeechSource,
        clock: Clock,
        blob: Callable[[str], bytes | None],
        alarm: Callable[[Alarm], None],
    ) -> None:
        self._state, self._speaker, self._clock, self._blob, self._alarm = state, speaker, clock, blob, alarm
        self._loader, self._worder = ThreadPoolExecutor(1, "recordings"), ThreadPoolExecutor(1, "wording")
        self._lexicons: dict[Hashable, Lexicon] = {}

    def forget_dictionaries(self) -> None:
        self._lexicons = {}

    def close(self) -> None:
        self._loader.shutdown(cancel_futures=True)
        self._worder.shutdown(wait=False, cancel_futures=True)

    def before_live(self, name: str, airing: Airing) -> Rendition:
        """Returns live voice's lead-in. With none, it names no voice, since no voice is tried."""
        station = self._state.centre.config.stations[name]
        kind = self._state.centre.config.type_at(station, airing.type)
        voicing = self.voicing(station, kind, airing.language)._replace(priority=0)
        live = self._state.stations[name].live
        opening = self._lead_in(self.lead_in_type(station, live.lead_in if live else "", kind), voicing, 0)
        return _started(Rendition(voicing.voice if opening else "", opening, ()))

    def core(self, name: str, entry: PlacedMessage) -> Rendition:
        """Returns a message's core, for a summary."""
        station = self._state.centre.config.stations[name]
        kind = self._state.centre.config.type_at(station, entry.placement.type)
        voicing = self.voicing(station, kind, entry.placement.languages[0])
        message = self._state.centre.active[entry.message.key].message
        script = _core_of(self._script(station, _start_of(message), entry.placement, voicing, CORE_SECONDS))
        return _started(Rendition(voicing.voice, (), self._clips(script, voicing, _LANGUAGE_SECONDS)))

    def in_advance(self, station: Station, type_name: str, language: str, place: str) -> None:
        """Has the opening of a likely core spoken into the cache, when the voices have nothing else to do."""
        kind, now = self._state.centre.config.type_at(station, type_name), self._clock.now()
        voicing = self.voicing(station, kind, language)._replace(priority=OFF_AIR_PRIORITY)
        content = Content(language, event=kind.name.get(language, ""))
        message = Message(
            key="", format="cap", id="", type=type_name, issued=now, effective=now, contents=(content,)
        )
        placement = Placement(type_name, "", (language,), places={language: Locality((place,))})
        script = self._script(station, message, placement, voicing, CORE_SECONDS)
        for clip in self._clips(script, voicing, 0)[:1]:
            clip.start()

    def script(self, name: str, entry: PlacedMessage, language: str) -> Script:
        """Words a message for a reader, wherever its station plays. It requests no speech."""
        station = self._state.centre.config.stations[name]
        voicing = self.voicing(
            station, self._state.centre.config.type_at(station, entry.placement.type), language
        )
        message = self._state.centre.active[entry.message.key].message
        return self._script(station, message, entry.placement, voicing, CORE_SECONDS)

    def on_demand(self, name: str, item: PlacedMessage | str, language: str) -> Rendition:
        """Returns a message, or words of the station's own, to be heard off the air and with no lead-in."""
        config = self._state.centre.config
        station = config.stations[name]
        kind = config.type_at(station, STATION_ID if isinstance(item, str) else item.placement.type)
        voicing = self.voicing(station, kind, language)._replace(priority=OFF_AIR_PRIORITY)
        if isinstance(item, str):
            return _started(
                Rendition(voicing.voice, (), self._clips(script_of(item, voicing.lexicon), voicing, 0))
            )
        message = self._state.centre.active[item.message.key].message
        room = room_for_voice(config.same, station, item.placement)
        return self.message(station, message, item.placement, MessageType(), voicing, room)

    def voicing(self, station: Station, kind: MessageType, language: str) -> Voicing:
        centre = self._state.centre
        voice = centre.config.voices.choose(language, kind.voice)
        groups = centre.config.groups_of(station.id, centre.dictionary)
        if (language, voice, groups) not in self._lexicons:
            lexicon = Lexicon(centre.dictionary, language=language, voice=voice, groups=groups)
            self._lexicons[language, voice, groups] = lexicon
        priority, behind = (
            ROUTINE - PRIORITY_RANK[kind.priority],
            centre.config.voices.behind(language, kind.voice),
        )
        return Voicing(self._lexicons[language, voice, groups], voice, priority, behind)

    def message(
        self,
        station: Station,
        message: Message,
        placement: Placement,
        lead_in_type: MessageType,
        voicing: Voicing,
        room: int,
    ) -> Rendition:
        language = voicing.lexicon.language
        delay = _LANGUAGE_SECONDS * placement.languages.index(language)
        opening = () if placement.ending else self._lead_in(lead_in_type, voicing, delay)
        seconds = room - sum(clip.seconds() for clip in opening)
        seconds = max(SHORTEST_CORE_SECONDS, min(CORE_SECONDS, seconds))

        def render(script: Script) -> Rendition:
            content, recording = message.content(language), None
            if is_terse(station) and script.sentences:
                script = _core_of(script)
            elif content and content.audio:
                script = script if content.has_words else Script("", ())
                if station.speech == "recorded" or message.header or not script.sentences:
                    recording = self._recording(content.audio, script.spoken)
            is_urgent = voicing.priority < ROUTINE and not delay
            clips = self._clips(script, voicing, delay, script.core * is_urgent)
            outline = bool(message.header)
            return _started(
                Rendition(voicing.voice, opening, clips, recording, script.core, seconds, outline)
            )

        start = _start_of(message)
        script = self._script(station, start, placement, voicing, seconds)
        if start is message:
            return render(script)
        work = self._worder.submit(
            self._wording(station, placement, voicing, seconds), message.about(placement.type)
        )
        return render(script)._replace(
            whole=(work, lambda: render(script if work.exception() else work.result()))
        )

    def identification(self, station: Station, language: str) -> Rendition:
        text = announcements.station_identification(station, language)
        return self.own_words(station, STATION_ID, language, text)

    def own_words(
        self, station: Station, type_name: str, language: str, text: str, priority: int = OWN_PRIORITY
    ) -> Rendition:
        kind = self._state.centre.config.type_at(station, type_name)
        voicing = self.voicing(station, kind, language)._replace(priority=priority)
        clips = self._clips(script_of(text, voicing.lexicon), voicing, 0)
        return _started(Rendition(voicing.voice, self._lead_in(kind, voicing, 0), clips))

    def announcement(self, station: Station, airing: Airing) -> tuple[Clip, ...]:
        own = station.interrupt_announcement
        built_in = announcements.interrupt_announcement(airing.language)
        text = built_in if isinstance(own, bool) else own.get(airing.language, "")
        voicing = self.voicing(
            station, self._state.centre.config.type_at(station, airing.type), airing.language
        )
        clips = self._clips(
            script_of(text, voicing.lexicon), voicing._replace(priority=0), -_LANGUAGE_SECONDS
        )
        return _started(Rendition(voicing.voice, (), clips)).clips

    def lead_in_type(self, station: Station, choice: str, kind: MessageType) -> MessageType:
        """Returns the type whose lead-in is heard: the one chosen, if it has one here, or else its own."""
        if choice == NO_LEAD_IN:
            return MessageType()
        chosen = self._state.centre.config.type_at(station, choice)
        return chosen if chosen.has_lead_in else kind

    def _lead_in(self, kind: MessageType, voicing: Voicing, delay: float) -> tuple[Clip, ...]:
        script = script_of(kind.lead_in.get(voicing.lexicon.language, ""), voicing.lexicon)
        if blob := self._state.centre.lead_ins.get(kind.lead_in_audio.get(voicing.lexicon.language, "")):
            return (self._recording(blob, script.spoken),)
        return self._clips(script, voicing, delay)

    def _clips(self, script: Script, voicing: Voicing, delay: float, core: int = 0) -> tuple[Clip, ...]:
        """`core` is how many of the first sentences go ahead of the rest of every warning."""
        clips, due = list[Clip](), self._clock.now().timestamp() + delay
        rate, lexicon = self._state.centre.config.voices.rate, voicing.lexicon
        for sentence in script.sentences:
            words = sentence.words
            utterance = Utterance(
                words, lexicon.language, voicing.voice, rate, lexicon.pronunciations(words), voicing.fallbacks
            )
            level = voicing.priority - _CORE_FIRST * (len(clips) < core)
            clips.append(Clip.spoken(sentence, utterance, self._speaker, SpeechPriority(level, due)))
            due += estimate_seconds(utterance)
        return tuple(clips)

    def _recording(self, blob: str, words: str) -> Clip:
        def load() -> Speech:
            if (data := self._blob(blob)) is None:
                raise SpeechError(tr("the recording is not in the log"))
            return Speech(from_flac(data), "")

        def ask() -> Future[Speech]:
            return self._loader.submit(load)

        return Clip(SpokenSentence(words, 0), ask, blob=blob)

    def _wording(
        self, station: Station, placement: Placement, voicing: Voicing, core_seconds: float
    ) -> Callable[[Message], Script]:
        config, language = self._state.centre.config, voicing.lexicon.language
        kind = config.type_at(station, placement.type)
        return partial(
            script_for,
            lexicon=voicing.lexicon,
            zone=station.timezone,
            type_name=kind.name.get(language, ""),
            here=placement.places.get(language),
            grave=kind.priority != "routine",
            core_seconds=core_seconds * config.voices.rate,
        )

    def _script(
        self, station: Station, message: Message, placement: Placement, voicing: Voicing, core_seconds: float
    ) -> Script:
        """Words a message. If that fails, a watch or warning is given by its event, places and time."""
        kind, language = self._state.centre.config.type_at(station, placement.type), voicing.lexicon.language
        word = self._wording(station, placement, voicing, core_seconds)
        message = message.about(placement.type)
        with bound_contextvars(station=station.id, message=message.id):
            script = self._worded(message, word)
            if script is None and kind.priority != "routine":
                event = kind.name.get(language, "")
                named = (Content(it.language, event=it.event or event) for it in message.contents)
                script = self._worded(replace(message, contents=tuple(named)), word)
        return script or Script("", ())

    def _worded(self, message: Message, word: Callable[[Message], Script]) -> Script | None:
        try:
            return word(message)
        except Exception as error:  # A rendition that was never made would stop each station due to air it.
            structlog.get_logger().exception("wording failed")
            text = tr("the text of {id} could not be worded: {error}", id=message.id, error=repr(error))
            until = self._clock.now() + timedelta(hours=1)
            self._alarm(Alarm(f"wording {message.key}", "speech", "error", text, until=until))
            return None


def room_for_voice(same: Same, station: Station, placement: Placement) -> int:
    """Returns the seconds that tones leave for a lead-in and a core, if no interrupt is to wait too long."""
    tones = seconds_around_voice(same, placement.tones, len(placement.areas))
    announced = _ANNOUNCEMENT_SECONDS if placement.interrupt and station.interrupt_announcement else 0
    return int(INTERRUPT_WAIT_SECONDS - _SLACK_SECONDS - tones - announced)


def _start_of(message: Message) -> Message:
    """Returns a message with its long texts cut at a sentence, or the message itself if it has none."""

    def cut(text: str) -> str:
        start = text[:LONG_TEXT_CHARACTERS]
        return text if start == text else start[: start.rfind(". ") + 1] or start

    contents = tuple(
        replace(it, script=cut(it.script), description=cut(it.description), instruction=cut(it.instruction))
        for it in message.contents
    )
    return message if contents == message.contents else replace(message, contents=contents)


def _core_of(script: Script) -> Script:
    return replace(script, sentences=script.sentences[: script.core])


def is_terse(station: Station) -> bool:
    return bool(station.repeater and station.repeater.brief)


def _started(rendition: Rendition) -> Rendition:
    for clip in rendition.wanted:
        clip.start()
    return rendition
