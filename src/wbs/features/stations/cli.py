"""The commands that show and steer stations. Imports that `wbs status` does not need are deferred."""

from typing import Annotated

import msgspec
from cyclopts import Parameter

from wbs.model.errors import RefusedError
from wbs.model.levels import Sound, ToneKind
from wbs.model.limits import TEST_TONE_SECONDS
from wbs.model.status import Status
from wbs.terminal import printing
from wbs.terminal.client import call, send
from wbs.terminal.options import (
    ConfigOption,
    JsonOption,
    PracticeOption,
    StationsOption,
    UsageError,
    duration_option,
    find_data_dir,
    stations_option,
)
from wbs.terminal.status import show_outcome, show_status

_Repeaters = Annotated[str | None, Parameter(help="Stations or groups. Default: every alerts-only station.")]
_Level = Annotated[float | None, Parameter(help="Decibels from the standard level: -40 to 4.")]


def status(
    *, as_json: JsonOption = False, practice: PracticeOption = False, config: ConfigOption = None
) -> None:
    """Show each station's mode, suite, current message, queue and cycle time, then feeds and alarms.

    Example: wbs status --json
    """
    answer = call(find_data_dir(config), "stations", practice=str(practice).lower())
    show_status(msgspec.convert(answer, Status), as_json)


def expire(
    message: Annotated[str, Parameter(name="ID")],
    /,
    *,
    stations: StationsOption = None,
    practice: PracticeOption = False,
    config: ConfigOption = None,
) -> None:
    """Take a message off the air. An airing is cut after any SAME burst, and gets its end of message.

    Example: wbs expire windsor-demo-1 --stations WINDSOR

    Parameters
    ----------
    message
        Its id, as wbs status shows it. That of live voice ends the override or broadcast.
    """
    from wbs.features.stations.rules import Expire

    done = send(find_data_dir(config), Expire(message, stations_option(stations)), practice=practice)
    said = f"{message} is off the air on {stations or 'every station'}."
    show_outcome(said, done.get("waiting", ()), f"{message} may go on airing there")


def suite(
    name: str | None = None,
    /,
    *,
    unpin: bool = False,
    stations: StationsOption = None,
    config: ConfigOption = None,
) -> None:
    """Pin a suite from the next message on. A trigger of a higher suite still wins.

    Example: wbs suite watch --stations WINDSOR

    Parameters
    ----------
    name
        The suite to pin.
    unpin
        Let triggers decide again.
    """
    from wbs.features.stations.rules import PinSuite

    if bool(name) == unpin:
        raise UsageError("suite needs either the name of a suite or --unpin")
    done = send(find_data_dir(config), PinSuite(name or "", stations_option(stations)))
    where = stations or "every station"
    said = f"{name} is pinned on {where}." if name else f"Triggers choose the suite on {where}."
    show_outcome(said, done.get("waiting", ()))


# These three are run by DTMF codes. To start quickly, they send plain JSON and do not load the rules.
def describe(
    number: Annotated[int | None, Parameter(name="N")] = None,
    /,
    *,
    stations: _Repeaters = None,
    config: ConfigOption = None,
) -> None:
    """Air the full text of the watches and warnings in force, once and without tones.

    Example: wbs describe 1 --stations CLUB

    Parameters
    ----------
    number
        Only this one, counting from the gravest, as the summary does.
    """
    if number is not None and not 1 <= number <= 999:
        raise UsageError("N must be from 1 to 999; leave it out to describe all")
    done = call(
        find_data_dir(config), "describe", {"number": number or 0, "stations": stations_option(stations)}
    )
    found = done["messages"]
    if number and not any(found.values()):
        raise RefusedError(f"no watch or warning number {number} is in force on {', '.join(found)}")
    said = (
        f"{name} will describe {', '.join(ids)}."
        if ids
        else f"{name} has nothing to describe, and will say so."
        for name, ids in found.items()
    )
    show_outcome("\n".join(said), done["waiting"])


def mute(
    *,
    stations: _Repeaters = None,
    length: Annotated[str, Parameter(name="--for")] = "1h",
    interrupts: bool = False,
    config: ConfigOption = None,
) -> None:
    """Hold back what is not urgent on an alerts-only station. It airs afterwards, if it is still in force.

    Example: wbs mute --stations CLUB --for 2h

    Parameters
    ----------
    length
        After which the mute ends by itself; at most 24h.
    interrupts
        Hold back interrupts too, such as tornado warnings.
    """
    duration_option("--for", length)
    request = {"for": length, "stations": stations_option(stations), "interrupts": interrupts}
    done = call(find_data_dir(config), "mute", request)
    what = "interrupts included" if interrupts else "except for interrupts"
    show_outcome(
        f"Muted for {length} on {stations or 'every alerts-only station'}, {what}.", done.get("waiting", ())
    )


def unmute(*, stations: _Repeaters = None, config: ConfigOption = None) -> None:
    """End a mute now.

    Example: wbs unmute --stations CLUB
    """
    done = call(find_data_dir(config), "unmute", {"stations": stations_option(stations)})
    show_outcome(f"Unmuted on {stations or 'every alerts-only station'}.", done.get("waiting", ()))


def levels(
    *,
    stations: Annotated[str | None, Parameter(help="Stations or groups, such as A,B.")] = None,
    voice: _Level = None,
    alert: _Level = None,
    same: _Level = None,
    transfer: _Level = None,
    as_json: JsonOption = False,
    config: ConfigOption = None,
) -> None:
    """Show the levels of voice, alert tone, SAME and transfer tones, or set some of them.

    Example: wbs levels --stations WINDSOR --same -3
    """
    from wbs.features.stations.rules import SetLevels

    given: dict[Sound, float | None] = {"voice": voice, "alert": alert, "same": same, "transfer": transfer}
    changes = {sound: level for sound, level in given.items() if level is not None}
    if changes and not stations:
        raise UsageError("to set a level, name the stations with --stations")
    if wrong := [sound for sound, level in changes.items() if not -40 <= level <= 4]:
        raise UsageError(f"--{wrong[0]} must be from -40 to 4 decibels")
    named, data_dir = stations_option(stations), find_data_dir(config)
    table = send(data_dir, SetLevels(named, changes)) if named else call(data_dir, "levels")
    if as_json:
        printing.show_json(table)
        return
    waiting = [
        it["station"] for it in call(data_dir, "stations")["stations"] if "levels" in it["unconfirmed"]
    ]
    for name, row in table.items():
        note = " (its site has not confirmed these)" if name in waiting else ""
        printing.show(f"{name}: {', '.join(f'{sound} {level:+g} dB' for sound, level in row.items())}{note}")


def tone(
    kind: ToneKind,
    /,
    *,
    stations: str,
    length: Annotated[str, Parameter(name="--for")] = "10s",
    yes: bool = False,
    config: ConfigOption = None,
) -> None:
    """Send a test tone at a station's level, or transfer tones, when the current message ends.

    Example: wbs tone same --stations WINDSOR --for 20s

    Parameters
    ----------
    kind
        voice is 400 Hz, alert 1050 Hz, and same the mark then the space. The others change transmitters.
    stations
        Stations or groups, such as A,B.
    length
        Of a test tone.
    yes
        Confirm the alert tone, which opens receivers, without asking.
    """
    from wbs.features.stations.rules import SendTone
    from wbs.terminal.sending import confirm_tones

    if not 1 <= (seconds := duration_option("--for", length).total_seconds()) <= TEST_TONE_SECONDS:
        raise UsageError(f"--for must be from 1s to {TEST_TONE_SECONDS}s")
    data_dir = find_data_dir(config)
    named = stations_option(stations)
    receipt = send(data_dir, SendTone(named, kind, seconds))
    while receipt["confirm"]:
        if not confirm_tones(receipt["tones"], yes, otherwise="send nothing"):
            raise RefusedError("the alert tone was not sent, because it was not confirmed; see --yes")
        receipt = send(data_dir, SendTone(named, kind, seconds, receipt["confirm"]))
    printing.show(f"It will sound on {', '.join(receipt['stations'])} when the current message ends.")
