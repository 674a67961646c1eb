"""The spoken summary of what is in force, for outputs that write files."""

from collections.abc import Hashable
from datetime import datetime
from typing import NamedTuple

from wbs.config.configuration import Wiring
from wbs.config.outputs import FilesOutput
from wbs.engine.engine import Engine
from wbs.model.airing import Airing
from wbs.model.audio import Pcm, silence
from wbs.model.limits import SUMMARY_MESSAGES
from wbs.model.message_type import FEEDS_DOWN
from wbs.model.times import format_time
from wbs.playout.outputs.sink import InForce
from wbs.playout.renditions import Rendition
from wbs.projections.state import State
from wbs.projections.station import PlacedMessage
from wbs.rules.claims import mute_of
from wbs.rules.in_force import warnings_in_force
from wbs.wording import announcements


class _Sent(NamedTuple):
    revision: int
    renditions: dict[Hashable, Rendition]  # by message key, and any notice of an outage last
    contents: object
    spoken: bool  # all of its speech was ready
    written: set[object]  # the outputs that have it in their files


class Summaries:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._sent: dict[str, _Sent] = {}

    def refresh(self, name: str, wiring: Wiring) -> bool:
        """Updates a station's summary, and returns whether its files now say all that is in force.

        What has ended leaves at once. What is new joins the speech when its words are ready.
        """
        if not (outputs := [it for it in wiring.outputs if isinstance(it, FilesOutput)]):
            return True
        state, now = self._engine.state, self._engine.clock.now()
        entries = warnings_in_force(state.centre.config, state.stations[name], now)
        outage = self._outage(name, now)
        spoken, notice = entries, outage.get("notice", "")
        if mute := mute_of(
            state.centre.config, state.stations[name], now
        ):  # A node airs it as a tail message.
            spoken, notice = [it for it in entries if it.placement.interrupt and not mute.interrupts], ""
        renditions = self._renditions(name, spoken[:SUMMARY_MESSAGES], notice, now)
        speeches = {key: speech for key, rendition in renditions.items() if (speech := _speech(rendition))}
        workers = self._engine.channels[name].transmitter.workers()
        contents = (
            state.centre.revision,
            [entry.message.key for entry in entries],
            outage,
            list(speeches),
            workers,
        )
        sent = self._sent.get(name)
        if not sent or sent.contents != contents:
            sent = self._sent[name] = _Sent(
                state.centre.revision, renditions, contents, len(speeches) == len(renditions), set()
            )
            # Two warnings for one place and time have the same words, which are said once.
            once = {
                tuple(clip.sentence.words for clip in renditions[key].wanted): it
                for key, it in speeches.items()
            }
            audio = tuple(pcm for pieces in once.values() for pcm in (*pieces, silence(0.5)))
            facts = tuple(facts_of(state, name, entry) for entry in entries)
            for worker in workers:
                worker.cue(InForce(facts, audio, outage, sent.written.add))
        down = {worker.name for worker in workers if worker.down}
        return sent.spoken and all(it in sent.written or str(it) in down for it in outputs)

    def _renditions(
        self, name: str, entries: list[PlacedMessage], words: str, now: datetime
    ) -> dict[Hashable, Rendition]:
        """Returns the speech for each message, then for `words`, the notice of any outage."""
        planner, sent = self._engine.channels[name].planner, self._sent.get(name)
        known = sent.renditions if sent and sent.revision == self._engine.state.centre.revision else {}
        renditions: dict[Hashable, Rendition] = {
            entry.message.key: known.get(entry.message.key) or planner.renderer.core(name, entry)
            for entry in entries
        }
        if words:  # They change at midnight, to name the day.
            language = self._engine.state.centre.config.stations[name].languages[0]
            notice = Airing(FEEDS_DOWN, FEEDS_DOWN, FEEDS_DOWN, "", language, "timed")
            renditions[FEEDS_DOWN, words] = known.get((FEEDS_DOWN, words)) or planner.rendition(
                name, notice, now
            )
        return renditions

    def _outage(self, name: str, now: datetime) -> dict[str, str]:
        state = self._engine.state
        if not (since := state.stations[name].feeds_down_since):
            return {}
        station = state.centre.config.stations[name]
        notice = announcements.feeds_down(since, now, station.timezone, station.languages[0])
        return {"feeds_down_since": format_time(since), "notice": notice}


def facts_of(state: State, station: str, entry: PlacedMessage) -> dict[str, str]:
    """Describes a message for other programs, in the station's first language for it."""
    message, placement = state.centre.active[entry.message.key].message, entry.placement
    language = placement.languages[0]
    kind = state.centre.config.type_at(state.centre.config.stations[station], placement.type)
    facts = {"id": message.id, "type": placement.type, "event": kind.name.get(language, placement.type)}
    facts["priority"] = kind.priority
    facts["expires"] = format_time(entry.message.expires) if entry.message.expires else ""
    content = message.content(language)
    parts = (content.script or content.description, content.instruction) if content else ()
    facts["places"] = "; ".join(content.places) if content else ""
    return facts | {"language": language, "text": "\n\n".join(filter(None, parts))}


def _speech(rendition: Rendition) -> list[Pcm]:
    speeches = [clip.speech() for clip in rendition.wanted]
    return [speech.pcm for speech in speeches if speech] if all(speeches) else []
