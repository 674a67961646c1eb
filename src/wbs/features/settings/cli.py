"""wbs config, wbs dictionary and wbs say"""

import sys
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from wbs.log.data_dir import is_running
from wbs.model.errors import RefusedError, did_you_mean
from wbs.model.voice import DictionaryEntry
from wbs.terminal import printing
from wbs.terminal.client import call, send_or_record, user_name
from wbs.terminal.options import ConfigOption, UsageError, load_config, load_config_if_present, read_input
from wbs.translation.text import without_prefix

if TYPE_CHECKING:
    from wbs.config.configuration import Local
    from wbs.config.parsing import ConfigFile
    from wbs.features.settings.rules.effects import Effects
    from wbs.model.message_type import Gender
    from wbs.model.voice import Utterance
    from wbs.places.tables import Places
    from wbs.projections.state import State

PronounceOption = Annotated[
    bool, Parameter(help="A pronunciation (a respelling, or IPA between slashes), not a substitution.")
]
LangOption = Annotated[str, Parameter(help="The language.")]
VoiceOption = Annotated[str, Parameter(help="Only for this voice.", show_default=False)]
GroupOption = Annotated[str, Parameter(help="Only for this group or station.", show_default=False)]
ShippedOption = Annotated[bool, Parameter(help="The entries that come with wbs, in place of yours.")]


def check_config(*, config: ConfigOption = None) -> None:
    """Name every mistake with its key, warn of traps, and say what applying the file would stop.

    Example: wbs config check --config wbs.toml
    """
    from wbs.engine.lead_ins import load_lead_ins
    from wbs.features.settings.rules.lengths import expected_length
    from wbs.features.settings.rules.warnings import config_warnings
    from wbs.places.store import load_places
    from wbs.rules.configure import apply_config

    file = load_config(config, strict=True)
    names, places = load_lead_ins(file).names, load_places(file.local.places_dir)
    warnings = list(config_warnings(file.config, places))
    if state := _state_in_force(file, file.local.data_dir):
        effects = _effects(state, file, places)
        warnings += [*effects.off_air, *effects.cautions]
        try:
            apply_config(state.centre, file, names, user_name(), datetime.now(UTC))
        except RefusedError as error:
            warnings.append(f"it cannot be applied, since it {without_prefix(file.path, str(error))}")
    for warning in warnings:
        printing.warn(f"{file.path}: warning: {warning}")
    stations = file.local.wiring if file.local.site else file.config.stations
    for station in (it for it in file.config.stations.values() if not it.repeater):
        cycle, programme = (max(1, round(it / 60)) for it in expected_length(file.config, station))
        everything = f", and everything in about {programme}" * (programme > cycle)
        printing.show(f"{station.id}: a cycle of about {cycle} min in calm weather{everything}")
    printing.show(f"{file.path}: no mistakes; stations: {len(stations)}, warnings: {len(warnings)}")


def apply_config_file(file: Path | None = None, /, *, yes: bool = False, config: ConfigOption = None) -> None:
    """Put a configuration in force, with no restart. It first says what that would stop.

    Example: wbs config apply

    Parameters
    ----------
    file
        The file to apply, if it is not the daemon's own.
    yes
        Do not ask at the terminal before stopping a station or a warning.
    """
    new = load_config(file or config, strict=True)
    data_dir = (load_config(config) if file and config else new).local.data_dir
    _review(new, data_dir, ask=not yes)
    waiting, local_changes = [], []
    if is_running(data_dir):
        applied = call(data_dir, "config", {"path": str(new.path.absolute()), "text": new.text})
        revision, changed, changes = applied["revision"], applied["changed"], applied["changes"]
        waiting, local_changes = applied.get("waiting", []), applied["local_changes"]
        for key in applied["needs_restart"]:
            printing.warn(f"{new.path}: {key} takes effect at the next start")
    elif new.local.site:
        printing.show(f"{new.path} has no mistakes, and the site reads it when it next starts.")
        return
    else:
        from wbs.config.file import record_revision
        from wbs.engine.lead_ins import load_lead_ins
        from wbs.events.operation import ConfigApplied
        from wbs.log.offline import record_offline
        from wbs.rules.configure import apply_config

        names, blobs = load_lead_ins(new)
        centre, events = record_offline(
            data_dir, lambda it, now: apply_config(it, new, names, user_name(), now), blobs
        )
        revision, changed = centre.revision, bool(events)
        changes = [key for event in events if isinstance(event, ConfigApplied) for key in event.changes]
        record_revision(new, revision)
        printing.warn(f"No daemon is running on {data_dir}, so this is for its next start.")
    what = f"; changed: {', '.join(changes)}" if changes else ""
    printing.show(f"Revision {revision} is {'now' if changed else 'still'} in force{what}.")
    if local_changes:
        printing.show(f"Applied on this machine: {', '.join(local_changes)}.")
    if waiting:
        from wbs.terminal.status import waiting_line

        printing.show(waiting_line(waiting))


def show_config(*, config: ConfigOption = None) -> None:
    """Print the configuration in force, from the log, as a file that can be edited and applied.

    Example: wbs config show > current.toml
    """
    from wbs.config.writing import config_text
    from wbs.log.offline import stored_state

    file = load_config(config)
    centre = stored_state(file.local.data_dir).centre
    if not centre.revision:
        printing.warn(f"The log holds no configuration yet, so this is {file.path} as it is read.")
    text = config_text(centre.config if centre.revision else file.config, file.local, centre.revision)
    if file.local.site:
        printing.warn("This is a site, so all but its own file is set at the centre.")
        text = file.text
    sys.stdout.buffer.write(text.encode())  # TOML is UTF-8, whatever the terminal is.


def list_entries(*, shipped: ShippedOption = False, config: ConfigOption = None) -> None:
    """List your entries.

    Example: wbs dictionary list
    """
    entries = _entries(shipped, config)
    for entry in entries:
        scope = ", ".join(filter(None, (entry.kind, entry.language, entry.voice, entry.group)))
        printing.show(f"{entry.written} -> {entry.spoken} ({scope})")
    if not entries:
        printing.warn("You have no entries yet; add one with wbs dictionary add.")


def add_entry(
    written: str,
    spoken: str,
    /,
    *,
    pronounce: PronounceOption = False,
    lang: LangOption = "en",
    voice: VoiceOption = "",
    group: GroupOption = "",
    config: ConfigOption = None,
) -> None:
    """Add or change an entry. It takes effect at once, on messages already in the cycle too.

    Example: wbs dictionary add Tecumseh "tuh-KUM-see" --pronounce
    """
    entry = DictionaryEntry(
        "pronunciation" if pronounce else "substitution", lang, written, spoken, voice, group
    )
    _change_dictionary(config, f'"{written}" is now spoken as "{spoken}"; try it with wbs say.', add=(entry,))


def remove_entry(
    written: str,
    /,
    *,
    pronounce: PronounceOption = False,
    lang: LangOption = "en",
    voice: VoiceOption = "",
    group: GroupOption = "",
    config: ConfigOption = None,
) -> None:
    """Remove one of your entries, given as it was added.

    Example: wbs dictionary remove Tecumseh --pronounce
    """
    entry = DictionaryEntry("pronunciation" if pronounce else "substitution", lang, written, "", voice, group)
    _change_dictionary(config, f'Your entry for "{written}" is removed.', remove=(entry,))


def import_csv(
    file: Annotated[str, Parameter(allow_leading_hyphen=True)], /, *, config: ConfigOption = None
) -> None:
    """Add or change entries from a CSV file laid out as wbs dictionary export writes it.

    Example: wbs dictionary import names.csv
    """
    from wbs.model.decoding import decode_text
    from wbs.wording.dictionary_csv import read_entries

    data = read_input(file)
    try:
        entries = read_entries(decode_text(data))
    except RefusedError as error:
        raise RefusedError(f"{file}: {error}") from None
    _change_dictionary(config, f"Imported {len(entries)} from {file}.", add=entries)


def export_csv(*, shipped: ShippedOption = False, config: ConfigOption = None) -> None:
    """Write your entries as CSV.

    Example: wbs dictionary export > names.csv
    """
    from wbs.wording.dictionary_csv import write_entries

    settings = None if shipped else load_config(config).config
    groups = {*settings.stations, *settings.groups} if settings else None
    print(write_entries(_entries(shipped, config), groups), end="")


def say(
    text: str,
    /,
    *,
    lang: str | None = None,
    voice: str | None = None,
    station: str | None = None,
    out: Path | None = None,
    print_words: Annotated[bool, Parameter(name="--print")] = False,
    config: ConfigOption = None,
) -> None:
    """Speak a text into a WAV file, or print the words that would be spoken.

    Example: wbs say "Wind SW 30 km/h." --out wind.wav

    Parameters
    ----------
    text
        What to say, as a message would have it.
    lang
        Its language. Default: the station's first, or en.
    voice
        female, male, a voice's name such as en_US-john-medium or espeak:fr, or a Piper .onnx file.
    station
        Use the dictionary entries of this station's groups too.
    out
        The WAV file to write.
    print_words
        Print the words instead.
    """
    from wbs.config.configuration import Config
    from wbs.model.voice import DictionaryEntry, Utterance
    from wbs.wording.lexicon import Lexicon
    from wbs.wording.script import script_of

    if (out is not None) == print_words:
        raise UsageError("say needs either --out FILE.wav or --print.")
    loaded = load_config(config) if station else load_config_if_present(config)
    settings = loaded.config if loaded else Config()
    if station and station not in settings.stations:
        raise RefusedError(
            f'There is no station "{station}"{did_you_mean(station, settings.stations) or "."}'
        )
    language = (lang or (settings.stations[station].languages[0] if station else "en")).lower().split("-")[0]
    gender: Gender = "male" if voice == "male" else "female"
    if voice is None or voice == gender:
        voice = settings.voices.choose(language, gender)
    elif voice.endswith(".onnx") and Path(voice).exists():
        voice = str(Path(voice).absolute())

    entries: tuple[DictionaryEntry, ...] = ()
    if loaded:
        from wbs.log.offline import dictionary_entries

        entries = dictionary_entries(loaded.local)
    groups = settings.groups_of(station or "", entries)
    lexicon = Lexicon(entries, language=language, voice=voice, groups=groups)
    script = script_of(text, lexicon)
    if out is None:
        print(script.spoken)
        return
    rate, behind = settings.voices.rate, settings.voices.behind(language, gender, voice)
    utterances = [
        Utterance(it.words, language, voice, rate, lexicon.pronunciations(it.words), behind)
        for it in script.sentences
    ]
    if not utterances:
        raise RefusedError("The text has no words to speak; give some, in quotes.")
    _write_wav(utterances, loaded.local if loaded else None, out)


def _review(file: "ConfigFile", data_dir: Path, *, ask: bool) -> None:
    """Prints what applying a file would do, and at a terminal asks before anything goes off the air."""
    from wbs.engine.lead_ins import load_lead_ins
    from wbs.features.settings.rules.warnings import config_warnings
    from wbs.places.store import load_places
    from wbs.rules.configure import apply_config

    if not (state := _state_in_force(file, data_dir)):
        return
    # A file that is going to be refused is refused before any question.
    if not apply_config(state.centre, file, load_lead_ins(file).names, user_name(), datetime.now(UTC)):
        return
    places = load_places(file.local.places_dir)
    effects, known = _effects(state, file, places), set(config_warnings(state.centre.config, places))
    fresh = [it for it in config_warnings(file.config, places) if it not in known]
    for warning in (*effects.off_air, *effects.cautions, *fresh):
        printing.warn(f"{file.path}: warning: {warning}")
    answer = printing.ask("Apply it all the same? [y/N]") if ask and effects.off_air else None
    if answer is not None and answer.lower() not in ("y", "yes"):
        raise RefusedError(f"{file.path}: was not applied")


def _state_in_force(file: "ConfigFile", data_dir: Path) -> "State | None":
    """Returns the log's state, unless at a site. Refuses a file that would lock administrators out."""
    from eventsourcing.persistence import PersistenceError

    from wbs.config.checks import check_lock_outs
    from wbs.log.offline import stored_state

    if file.local.site:
        return None
    try:
        state = stored_state(data_dir)
    except (RefusedError, PersistenceError, OSError) as error:
        printing.warn(f"The log cannot be read, so the effect on the air is not known: {error}")
        return None
    check_lock_outs(state.centre.config, file.config)
    return state


def _effects(state: "State", file: "ConfigFile", places: "Places") -> "Effects":
    from wbs.features.settings.rules.effects import effects_of
    from wbs.rules.routing import RuleContext
    from wbs.speech.voices import can_speak

    return effects_of(state, file, RuleContext(places, can_speak), datetime.now(UTC))


def _entries(shipped: bool, config: Path | None) -> tuple[DictionaryEntry, ...]:
    from wbs.log.offline import dictionary_entries
    from wbs.wording.dictionary_csv import shipped_entries

    return tuple(shipped_entries()) if shipped else dictionary_entries(load_config(config).local)


def _change_dictionary(
    config: Path | None,
    done: str,
    add: tuple[DictionaryEntry, ...] = (),
    remove: tuple[DictionaryEntry, ...] = (),
) -> None:
    from wbs.features.settings.rules.dictionary import ChangeDictionary
    from wbs.terminal.status import show_outcome

    answer = send_or_record(load_config(config), ChangeDictionary(add, remove)) or {}
    show_outcome(done, answer.get("waiting", ()))


def _write_wav(utterances: "list[Utterance]", local: "Local | None", out: Path) -> None:
    import tempfile

    from wbs.playout.outputs.wav import wav_of
    from wbs.speech.speaker import Speaker, SpeechError

    # A cache of its own, so that trials never displace what is on the air.
    with tempfile.TemporaryDirectory() as cache, Speaker.of(local, Path(cache)) as speaker:
        futures = [speaker.request(utterance, ()) for utterance in utterances]
        try:
            speeches = [future.result() for future in futures]
        except SpeechError as error:
            raise RefusedError(f"Nothing can speak this: {error}; see `wbs voices list`.") from error
    for voice, why in dict.fromkeys((speech.voice, speech.fallback) for speech in speeches):
        if why:
            print(f"Spoken by {voice}, because {why}.", file=sys.stderr)
    out.write_bytes(wav_of(speech.pcm for speech in speeches))


CONFIG_COMMANDS = {"check": check_config, "apply": apply_config_file, "show": show_config}


DICTIONARY_COMMANDS = {
    "list": list_entries,
    "add": add_entry,
    "remove": remove_entry,
    "import": import_csv,
    "export": export_csv,
}
