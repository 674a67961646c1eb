"""wbs demo"""

import logging
import shutil
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING

from wbs.app.run import run_daemon
from wbs.model.errors import RefusedError
from wbs.model.shipped import shipped_table
from wbs.model.times import format_time
from wbs.model.zones import time_zone
from wbs.terminal import printing
from wbs.terminal.client import call
from wbs.terminal.options import load_config

if TYPE_CHECKING:
    from wbs.engine.engine import Engine
    from wbs.events import Event

_SAMPLES = files("wbs.app") / "demo_files"
_MARKER = ".demo"
_CUT_SECONDS = 3
_TIMEOUT_SECONDS = 300


def demo(*, stay: bool = False, out: Path = Path("demo")) -> None:
    """Run the real daemon on sample messages: conditions, a forecast and a roundup, then an alert.

    Example: wbs demo --stay

    Parameters
    ----------
    stay
        Stay on the air afterwards, until Ctrl-C, and print links to its page and to the console, signed in.
    out
        The folder for its configuration, log and WAV.
    """
    from wbs.app.narration import configure_logging
    from wbs.log.data_dir import is_running
    from wbs.playout.outputs.wav import hours_of, join_hours

    wav = out / "demo.wav"
    if out.exists() and any(out.iterdir()) and not (out / _MARKER).exists():
        raise RefusedError(f"{out}: is not empty; choose another folder with --out")
    if is_running(out / "data"):
        raise RefusedError(f"{out}: a demonstration is already running there; stop it, or use --out")
    shutil.rmtree(out / "data", ignore_errors=True)
    out.mkdir(parents=True, exist_ok=True)
    (out / _MARKER).touch()
    for hour in hours_of(wav):
        hour.unlink()
    (out / "wbs.toml").write_bytes((_SAMPLES / "wbs.toml").read_bytes())
    configure_logging(logging.ERROR)

    async def while_on_air(engine: "Engine", address: str) -> None:
        import anyio.to_thread

        _say(f"On the air. Listen at {address}/listen/DEMO")
        if stay:
            link = await anyio.to_thread.run_sync(call, out / "data", "sign-in-link", {})
            _say(f"Open the console, signed in: {address}{link['path']}")
        await _play_samples(engine)
        if stay:
            _say(f"The page for listeners is at {address}/listen/DEMO")
            _say(f"The console is at {address}{link['path']}")
            _say(f"Staying on the air until Ctrl-C. Try: wbs status --config {out / 'wbs.toml'}")
            await anyio.sleep_forever()

    run_daemon(load_config(out / "wbs.toml"), while_on_air)
    if not stay:
        join_hours(wav)
    _say(
        f"The broadcast is in {', '.join(map(str, hours_of(wav)))}. Never play its tones near a transmitter."
    )
    _say(f"Ask the log about it: wbs explain demo-alert --data-dir {out / 'data'}")


async def _play_samples(engine: "Engine") -> None:
    import anyio

    from wbs.engine.intake import receive
    from wbs.events.airings import AiringEnded, AiringStarted
    from wbs.events.base import Origin

    last_language = engine.state.centre.config.stations["DEMO"].languages[-1]
    roundup_heard, alert_heard = anyio.Event(), anyio.Event()

    def watch(event: "Event") -> None:
        if isinstance(event, AiringStarted):
            if event.airing.same:
                _say(f"  SAME header {event.airing.same} and the 1050 Hz tone")
        elif isinstance(event, AiringEnded) and not alert_heard.is_set():
            airing = event.airing
            words = "(as before)" if event.spoken is None else event.spoken.replace("\n", " ")
            _say(f"  {airing.type} [{airing.language}] {words}{' (cut)' * bool(event.cut_by)}")
            if airing.same:
                _say("  End of message NNNN")
            if airing.type == "ROUNDUP":
                roundup_heard.set()
            if (airing.type, airing.language) == ("DMO", last_language):
                alert_heard.set()

    async def send(name: str, texts: Iterable[str]) -> None:
        _say(f"{name} arrives.")
        for text in texts:
            await receive(engine, text.encode(), name, Origin("source", "demo"))

    engine.journal.watchers.append(watch)
    with anyio.move_on_after(_TIMEOUT_SECONDS):
        await send("The weather", _city_pages(engine.state.centre.config.stations["DEMO"].timezone))
        await roundup_heard.wait()
        await anyio.sleep(_CUT_SECONDS)
        alert = (_SAMPLES / "alert.xml").read_text("utf-8")
        await send("An alert", [alert.format(now=format_time(datetime.now(UTC)))])
        await alert_heard.wait()
        return
    raise RefusedError("the samples did not air, most likely for want of a voice; install espeak-ng")


def _city_pages(zone: str) -> Iterator[str]:
    page = (_SAMPLES / "citypage.xml").read_text("utf-8")
    weather = shipped_table("wbs.app", "demo_files/weather.toml")
    now = datetime.now(time_zone(zone)).replace(minute=0, second=0)
    times = {"utc": f"{now.astimezone(UTC):%Y%m%d%H%M%S}", "local": f"{now:%Y%m%d%H%M%S}"}
    period = "<forecast><period>{}</period><textSummary>{}</textSummary></forecast>"
    for code, town, temperature in weather.pop("towns"):
        for words in weather.values():
            filled = words | {"periods": "".join(period.format(*it) for it in words["periods"])}
            yield page.format(code=code, town=town, temperature=temperature, zone="", **times, **filled)


def _say(text: str) -> None:
    print(printing.plain(text), flush=True)
