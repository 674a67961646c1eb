"""What `wbs doctor` checks: whether this machine can do what the configuration asks of it."""

import os
import shutil
import socket
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal
from urllib.parse import urlsplit

from msgspec import Struct

from wbs.config.configuration import Wiring
from wbs.config.feeds import DatamartFeed, Feed, FolderFeed, NaadsFeed, RelayFeed, RelayInput
from wbs.config.outputs import CommandOutput, DeviceOutput, FilesOutput, IcecastOutput, WavOutput
from wbs.config.parsing import ConfigFile
from wbs.config.storage import format_size, size_bytes
from wbs.config.wiring import CommandKeying, SerialKeying
from wbs.features.alarms.notifier import send_notice
from wbs.features.relay.inputs import STREAM_DECODER
from wbs.features.setup.voice_checks import check_voices, with_centres_settings
from wbs.log.second_factor_keys import key_fault
from wbs.log.store import NoLogError, Store
from wbs.model.errors import RefusedError
from wbs.model.paths import resolve_path
from wbs.model.status import Status
from wbs.model.times import format_time
from wbs.playout.clock import clock_is_synchronised
from wbs.playout.outputs.icecast import read_password
from wbs.playout.same_decoder import DECODER, can_decode
from wbs.playout.sound_card import list_cards
from wbs.speech.download import how_to_get
from wbs.speech.voices import can_speak, needed_voices

_CONNECT_SECONDS = 5
_PORTS = {"http": 80, "https": 443, "amqp": 5672, "amqps": 5671}


class Finding(Struct):
    result: Literal["ok", "warning", "failed"]  # a warning still lets every message air
    subject: str
    text: str
    mend: str = ""


def run_checks(file: ConfigFile, status: Status | None) -> Iterator[Finding]:
    """Runs the checks. `status` is that of any running daemon, which holds the devices and the feeds."""
    yield from _voices(with_centres_settings(file))
    yield from _cards(file) if not status else ()
    for name, wiring in file.local.wiring.items():
        yield from _wiring(f"station {name}", wiring, file.local.folder)
    yield _clock()
    yield from _disk(file)
    if file.local.database:
        yield _database(file)
    yield from _feeds(file, status)
    yield from _recipients(file)
    for alarm in status.alarms if status else ():
        if alarm.component not in ("feed", "clock"):
            result: Literal["warning", "failed"] = "warning" if alarm.severity == "warning" else "failed"
            text = f"{alarm.station}: {alarm.text}" if alarm.station else alarm.text
            yield Finding(result, "alarm", text, "mend its cause; wbs alarms list has its key")


def _voices(file: ConfigFile) -> Iterator[Finding]:
    needed = needed_voices(file.config)
    for language in sorted(set(needed.values())):
        if not can_speak(language):
            text = f'espeak-ng, the voice of last resort, is missing or cannot speak "{language}"'
            yield Finding(
                "failed", "voice", text, "sudo apt install espeak-ng, and check the station's languages"
            )
    for it in check_voices(needed, file.config.voices, file.local):
        if it.state == "needs Piper":
            yield Finding(
                "warning", "voice", f"{it.voice} needs Piper", "pip install piper-tts, on a 64-bit system"
            )
        elif it.keeps_up:
            yield Finding("ok", "voice", f"{it.voice} is installed; {it.finding}")
        else:
            mend = "choose a quicker voice" if it.speaks else how_to_get(it.voice)
            yield Finding("warning", "voice", f"{it.voice} is {it.state}; {it.finding}", mend)


def _cards(file: ConfigFile) -> Iterator[Finding]:
    wanted: dict[tuple[str, str], int] = {}
    for wiring in file.local.wiring.values():
        uses = [("output", it.name, it.channel or 1) for it in wiring.outputs if isinstance(it, DeviceOutput)]
        uses += [("input", wiring.off_air.name, wiring.off_air.channel)] if wiring.off_air else []
        for kind, name, channel in uses:
            wanted[kind, name] = max(channel, wanted.get((kind, name), 0))
    for it in (it for it in file.local.relay_inputs.values() if not it.command):
        wanted["input", it.name] = max(it.channel, wanted.get(("input", it.name), 0))
    try:
        cards = list_cards() if wanted else []
    except RefusedError as error:
        yield Finding("failed", "device", str(error), "sudo apt install libportaudio2")
        return
    for (kind, name), channel in wanted.items():
        have = {it.name: count for it in cards if (count := it.outputs if kind == "output" else it.inputs)}
        fits = [it for it in have if it.casefold() == name.casefold()]
        fits = fits or [it for it in have if name.casefold() in it.casefold()]
        what = f'the {kind} "{name}"' if name else f"the default {kind}"
        if not fits or (name and len(fits) > 1):
            choices = ", ".join(f'"{it}"' for it in fits or have)
            mend = f"set name to one of {choices}" if choices else "plug it in, and join the group audio"
            yield Finding(
                "failed", "device", f"{what} {'fits several sound cards' if fits else 'is not there'}", mend
            )
        elif channel > (most := max(have[it] for it in fits)):
            yield Finding("failed", "device", f"{what} has no channel {channel}", f"choose one up to {most}")
        else:
            yield Finding("ok", "device", f"{what} is there")


def _wiring(subject: str, wiring: Wiring, folder: Path) -> Iterator[Finding]:
    commands = [command for hook in wiring.hooks for command in (hook.start, hook.clear)]
    for output in wiring.outputs:
        if isinstance(output, CommandOutput | FilesOutput):
            commands.append(output.command)
        if isinstance(output, WavOutput | FilesOutput) and not _writable(resolve_path(folder, str(output))):
            yield Finding("failed", subject, f"{output} cannot be written", "change its owner, or the path")
        if isinstance(output, IcecastOutput):
            yield _try_connecting(subject, [output.url], "start Icecast, or correct the url")
            try:
                read_password(output, folder)
            except RefusedError as error:
                yield Finding("failed", subject, str(error), "write Icecast's source password in it")
    if isinstance(keying := wiring.keying, CommandKeying):
        commands += [keying.on, keying.off, keying.busy]
    elif isinstance(keying, SerialKeying) and not os.access(keying.port, os.R_OK | os.W_OK):
        there = os.access(keying.port, os.F_OK)
        mend = "join the group dialout" if there else "plug it in, and name it as in /dev/serial/by-id"
        yield Finding("failed", subject, f"the serial port {keying.port} cannot be opened", mend)
    for program in dict.fromkeys(command[0] for command in commands if command):
        yield from _missing(subject, program, folder)
    if wiring.off_air and wiring.off_air.confirm and not can_decode():
        yield Finding(
            "warning", subject, "headers are not confirmed off the air", f"sudo apt install {DECODER}"
        )


def _missing(subject: str, program: str, folder: Path) -> Iterator[Finding]:
    if not shutil.which(folder / program if "/" in program else program):
        yield Finding("failed", subject, f"{program} cannot be run", "install it, or give its whole path")


def _clock() -> Finding:
    now = format_time(datetime.now(UTC))
    if clock_is_synchronised():
        return Finding("ok", "clock", f"it is synchronised, and says {now}")
    mend = "sudo timedatectl set-ntp true; with no network, fit a GPS receiver and run chrony"
    return Finding("warning", "clock", f"it is not synchronised, and says {now}", mend)


def _disk(file: ConfigFile) -> Iterator[Finding]:
    folder, retention = file.local.data_dir, file.config.retention
    if not _writable(folder):
        yield Finding("failed", "disk", f"{folder} cannot be written", "change its owner, or set data_dir")
        return
    usage = shutil.disk_usage(_existing(folder))
    percent = round(100 * usage.used / ((usage.used + usage.free) or 1))
    text, mend = f"{percent}% full, with {format_size(usage.free)} free", "free some space, or move data_dir"
    if usage.free < size_bytes(retention.keep_free):
        yield Finding("failed", "disk", text, mend)
    else:
        yield (
            Finding("warning", "disk", text, mend)
            if percent >= retention.warn_percent
            else Finding("ok", "disk", text)
        )


def _database(file: ConfigFile) -> Finding:
    try:
        with Store(file.local.data_dir, address=file.local.database) as store:
            # A standby would otherwise learn that it lacks the key only when it takes over.
            if fault := key_fault(file.local.data_dir, store.secrets()):
                return Finding("warning", "database", fault)
            return Finding("ok", "database", f"{store.path} holds a log")
    except NoLogError as error:
        return Finding("ok", "database", str(error))
    except RefusedError as error:
        mend = "check the servers, pg_hba.conf and ~/.pgpass, or promote the replica"
        return Finding("failed", "database", str(error).removeprefix("database: "), mend)


def _feeds(file: ConfigFile, status: Status | None) -> Iterator[Finding]:
    if not (file.config.feeds or file.local.site):
        yield Finding(
            "warning", "feed", "there is none, so no warning comes by itself", "add a [feeds.NAME] table"
        )
    live = {feed.name: feed for feed in status.feeds} if status else {}

    def check(name: str) -> Finding:
        subject = f"feed {name}"
        if (known := live.get(name)) and known.healthy:
            return Finding("ok", subject, "it is healthy")
        finding = _feed(
            subject, file.config.feeds[name], file.local.folder, file.local.relay_inputs.get(name)
        )
        if known and known.problem and finding.result == "ok":
            return Finding("failed", subject, known.problem, "check its settings, and the agency's notices")
        return finding

    with ThreadPoolExecutor(8) as threads:
        yield from threads.map(check, file.config.feeds)


def _feed(subject: str, feed: Feed, folder: Path, relay_input: RelayInput | None) -> Finding:
    if isinstance(feed, RelayFeed):
        for program in (DECODER, *(relay_input.command[:1] if relay_input else [STREAM_DECODER])):
            for finding in _missing(subject, program, folder):
                return finding
        if relay_input:
            return Finding("ok", subject, "it has its programs; wbs doctor --live listens to the receiver")
    if isinstance(feed, FolderFeed):
        path = resolve_path(folder, feed.path)
        if _writable(path) or (feed.after == "keep" and os.access(path, os.R_OK)):
            return Finding("ok", subject, f"{feed.path} can be used")
        return Finding("failed", subject, f"{feed.path} cannot be used", "change its owner, or the path")
    for variable in (getattr(feed, key, "") for key in ("token_env", "password_env")):
        if variable and not os.environ.get(variable):
            return Finding("warning", subject, f"${variable} is not set here", "set it where the daemon runs")
    mend = "check the network, the firewall and the address"
    if (
        isinstance(feed, DatamartFeed)
        and (broker := _try_connecting(subject, [feed.broker], mend)).result != "ok"
    ):
        return broker
    return _try_connecting(subject, list(feed.hosts) if isinstance(feed, NaadsFeed) else [feed.url], mend)


def _recipients(file: ConfigFile) -> Iterator[Finding]:
    if not file.local.notify:
        yield Finding(
            "warning", "notify", "alarms reach nobody who is away", "add a [[notify]] table with a url"
        )
    for recipient in file.local.notify:
        if problem := send_notice(recipient, None):
            yield Finding(
                "failed", "notify", f"{recipient.label}: {problem}", "correct it, then wbs alarms test"
            )
        else:
            yield Finding("ok", "notify", f"{recipient.label} is understood; wbs alarms test sends to it")


def _try_connecting(subject: str, addresses: list[str], mend: str) -> Finding:
    """Checks that any one address accepts a connection. Nothing is sent, and no credential is shown."""
    problem = ""
    for address in addresses:
        parts = urlsplit(address if "//" in address else f"//{address}")
        host = parts.netloc.rpartition("@")[2]
        try:
            port = parts.port or _PORTS.get(parts.scheme, 443)
            socket.create_connection((parts.hostname, port), _CONNECT_SECONDS).close()
        except (OSError, ValueError) as error:
            problem = f"{host} cannot be reached: {getattr(error, 'strerror', None) or error}"
        else:
            return Finding("ok", subject, f"{host} can be reached")
    return Finding("failed", subject, problem, mend)


def _existing(path: Path) -> Path:
    return next(it for it in (path, *path.parents) if os.path.exists(it))  # noqa: PTH110 (Path's may raise)


def _writable(path: Path) -> bool:
    """Returns whether a path can be written or, if it does not exist, created."""
    there = _existing(path)
    return os.access(there, os.W_OK) and (there == path or there.is_dir())
