"""The settings of each kind of output."""

from collections.abc import Iterator, Mapping
from pathlib import PurePath
from typing import Annotated, Literal, TypeAlias
from urllib.parse import urlsplit

from msgspec import Meta

from wbs.model.paths import PathText
from wbs.model.value import Value
from wbs.translation.marking import N_
from wbs.translation.text import tr

# A program and its arguments. No shell reads them.
Argv = Annotated[tuple[str, ...], Meta(min_length=1)]
Hertz = Annotated[int, Meta(ge=8_000, le=192_000)]


class WavOutput(Value, frozen=True, tag_field="kind", tag="wav"):
    path: PathText

    def __str__(self) -> str:
        return self.path


class DeviceOutput(Value, frozen=True, tag_field="kind", tag="device"):
    name: str = ""  # part of the sound card's name; empty is the default card
    channel: Annotated[int, Meta(ge=1, le=64)] | None = None  # None plays on the first two

    def __str__(self) -> str:
        card = self.name or tr("the default sound card")
        return tr("{card}, channel {channel}", card=card, channel=self.channel) if self.channel else card

    @property
    def channels(self) -> tuple[int, ...]:
        return (self.channel,) if self.channel else (1, 2)


class IcecastOutput(Value, frozen=True, tag_field="kind", tag="icecast"):
    url: str  # with the mount
    user: str = "source"
    password: str = ""
    password_file: PathText = ""
    format: Literal["mp3", "opus"] = "mp3"
    kbps: Annotated[int, Meta(ge=24, le=160)] = 48

    def __str__(self) -> str:
        return self.url

    def __repr__(self) -> str:
        return "IcecastOutput(...)"

    def problems(self) -> Iterator[tuple[str, str]]:
        """Yields mistakes without quoting the address, in which someone may have put the password."""
        if "@" in self.url or "?" in self.url:
            yield "url", tr('cannot hold "@" or "?"; give the user and password in keys of their own')
        elif not _is_mount(self.url):
            yield "url", tr('must be a server and a mount, such as "http://127.0.0.1:8000/weather.mp3"')
        if bool(self.password) == bool(self.password_file):
            yield "password", tr("give either password or password_file")


class RtpOutput(Value, frozen=True, tag_field="kind", tag="rtp"):
    host: Annotated[str, Meta(pattern=r"^[\w.:%-]+$", description=N_("a host name or address"))]
    port: Annotated[int, Meta(ge=1, le=65_535)]
    encoding: Literal["l16", "pcmu", "pcma"] = "l16"
    rate: Hertz | None = None  # of l16; by default 44,100
    ttl: Annotated[int, Meta(ge=1, le=255)] = 1  # of multicast

    def __str__(self) -> str:
        return f"rtp://{self.host}:{self.port}"

    def problems(self) -> Iterator[tuple[str, str]]:
        if self.encoding != "l16" and self.rate not in (None, 8_000):
            yield "rate", tr("{encoding} is always 8000; leave the rate out", encoding=self.encoding)


class CommandOutput(Value, frozen=True, tag_field="kind", tag="command"):
    command: Argv
    rate: Hertz = 22_050
    env: Mapping[str, str] = {}  # for secrets, which arguments would show in the process list

    def __str__(self) -> str:
        return tr("command {program}", program=PurePath(self.command[0]).name)

    def __repr__(self) -> str:
        return "CommandOutput(...)"


class FilesOutput(Value, frozen=True, tag_field="kind", tag="files"):
    folder: PathText
    format: Literal["wav", "ulaw"] = "wav"
    keep: Annotated[int, Meta(ge=1, le=1_000)] = 50  # announcements
    command: Argv | None = None  # run after each announcement
    supermon: tuple[PathText, ...] = ()  # folders in which Supermon looks for SkywarnPlus's files

    def __str__(self) -> str:
        return self.folder


Output: TypeAlias = WavOutput | DeviceOutput | IcecastOutput | RtpOutput | CommandOutput | FilesOutput


def transmits(output: Output) -> bool:
    """Whether it may be feeding a transmitter, and is not only a stream or a file."""
    return isinstance(output, DeviceOutput | RtpOutput | CommandOutput)


def exclusive_resources(output: Output) -> list[str]:
    """Lists the channels, files or addresses that an output cannot share, each as a clause."""
    match output:
        case DeviceOutput():
            card = f'"{output.name.casefold()}"' if output.name else tr("the default sound card")
            return [
                tr("plays on channel {number} of {card}", number=number, card=card)
                for number in output.channels
            ]
        case WavOutput() | FilesOutput():
            return [tr('writes "{path}"', path=PurePath(str(output)))]
        case CommandOutput():
            return []
    return [] if "@" in str(output) or "?" in str(output) else [tr("sends to {output}", output=output)]


def _is_mount(url: str) -> bool:
    try:
        parts = urlsplit(url)
        server = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        return False
    return bool(server and parts.path.strip("/")) and all("!" <= character <= "~" for character in url)
