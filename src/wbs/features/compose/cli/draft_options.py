"""A message's attributes as options."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter

from wbs.model.errors import RefusedError
from wbs.model.limits import UPLOAD_BYTES
from wbs.model.message import Tones
from wbs.terminal.options import UsageError, split_list
from wbs.terminal.sending import Target, by_language


@Parameter(name="*")
@dataclass(frozen=True)
class DraftOptions:
    """A message's attributes.

    Parameters
    ----------
    type
        The message type, such as TOR or INFORMATION.
    text
        What to say. Repeat it, with --lang, for each language.
    lang
        The language of each --text and --audio. Default: en.
    audio
        A WAV, MP3 or FLAC file to air in place of the text.
    gain
        Change the audio's level by this many dB. Default: its level is set automatically.
    macro
        Take the text, and the type, from this macro.
    field
        A macro's field, as name=value, or name.fr=value for one language. Repeat it for each.
    areas
        Area codes, such as 041410,041420.
    polygon
        3 to 20 vertices, such as "42.1,-83.1 42.4,-83.1 42.3,-82.6".
    stations
        Stations or groups, which then decide where it goes.
    effective
        When it starts to air: a time, or a delay such as 10m. Default: at once.
    expires
        A time, a last date, or how long it lasts, such as 45m. Default: its type's lifetime.
    interrupt
        Whether it cuts into what is airing. Default: as its type does.
    tones
        Default: its type's.
    lead_in
        Open with the lead-in of this type, or with none. Default: its own type's.
    every
        Air it at this interval, such as 15m, and not in each cycle.
    start
        With --every, keep in step with this local time, such as 00:05.
    cycles
        Air it once in this many cycles.
    days
        Air it only on these days, such as mon-fri or sat,sun.
    hours
        Air it only in these hours, by the station's clock, such as 07:00-19:00.
    """

    type: str | None = None
    text: list[str] | None = None
    lang: list[str] | None = None
    audio: list[str] | None = None
    gain: float | None = None
    macro: str | None = None
    field: list[str] | None = None
    areas: str | None = None
    polygon: Annotated[str | None, Parameter(allow_leading_hyphen=True)] = None
    stations: str | None = None
    effective: str | None = None
    expires: str | None = None
    interrupt: Annotated[bool | None, Parameter(negative="--no-interrupt")] = None
    tones: Tones | None = None
    lead_in: str | None = None
    every: str | None = None
    start: Annotated[str | None, Parameter(name="--from")] = None
    cycles: int | None = None
    days: str | None = None
    hours: str | None = None

    def draft(self, target: Target, base: dict[str, Any] | None = None) -> dict[str, Any]:
        """Returns `base` changed by the options that were given, and uploads any audio."""
        if (self.field and not self.macro) or (self.gain is not None and not self.audio):
            raise UsageError("--field goes with --macro, and --gain with --audio")
        draft = dict(base or {})
        filled = (
            target.call("macros/fill", {"name": self.macro, "fields": self._fields()}) if self.macro else {}
        )
        texts = {**filled.get("texts", {}), **by_language("--text", self.text, self.lang)}
        files = by_language("--audio", self.audio, self.lang)
        # A recording of the old words must not air in place of the new ones.
        recordings = {key: it for key, it in draft.get("recordings", {}).items() if key not in texts}
        recordings |= {language: self._upload(target, Path(name)) for language, name in files.items()}
        if self.every is not None or self.cycles is not None:
            draft = {key: value for key, value in draft.items() if not key.startswith("repeat_")}
        given = {
            "type": self.type or draft.get("type") or filled.get("type"),
            "texts": {**draft.get("texts", {}), **texts},
            "recordings": recordings,
            "areas": None if self.areas is None else split_list(self.areas),
            "polygon": self.polygon,
            "stations": None if self.stations is None else split_list(self.stations),
            "effective": self.effective,
            "expires": self.expires,
            "interrupt": self.interrupt,
            "tones": self.tones,
            "retone": True if self.tones and draft.get("follows") else None,
            "lead_in": self.lead_in,
            "repeat_every": self.every,
            "repeat_from": self.start,
            "repeat_cycles": self.cycles,
            "days": self.days,
            "hours": self.hours,
        }
        return draft | {key: value for key, value in given.items() if value is not None}

    def _fields(self) -> dict[str, str]:
        if bad := [pair for pair in self.field or () if "=" not in pair]:
            raise UsageError(f'--field "{bad[0]}" must be written name=value')
        return dict(pair.split("=", 1) for pair in self.field or ())

    def _upload(self, target: Target, path: Path) -> str:
        with path.open("rb") as file:
            data = file.read(UPLOAD_BYTES + 1)
        if len(data) > UPLOAD_BYTES:
            raise RefusedError(
                f"{path}: is larger than {UPLOAD_BYTES // 1_000_000} MB; save it as FLAC or MP3"
            )
        gain = {} if self.gain is None else {"gain_db": str(self.gain)}
        return str(target.call("recordings", data, **gain)["recording"])


UNCHANGED = DraftOptions()
