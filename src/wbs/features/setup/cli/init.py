"""wbs init: from a place to a working configuration."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from wbs.features.setup.cli.doctor import try_feeds
from wbs.model import limits
from wbs.model.errors import RefusedError
from wbs.terminal.options import ConfigOption, CountryOption, UsageError, split_list
from wbs.terminal.printing import ask, warn

if TYPE_CHECKING:
    from wbs.config.feeds import Feed
    from wbs.config.outputs import Output
    from wbs.features.setup.nearby import Choice
    from wbs.features.setup.new_station import Locality
    from wbs.model.station import Station
    from wbs.places.search import Hit
    from wbs.places.tables import Places

_NO_CONTACT = "a wbs station, no contact given"


@Parameter(name="*", group="Station")
@dataclass(frozen=True)
class Answers:
    position: Annotated[str, Parameter(allow_leading_hyphen=True)] = ""
    """Latitude and longitude, like 42.31,-83.04."""
    call_sign: str = ""
    """Alone, a NOAA transmitter to copy. Beside a place, position or areas, your own call sign."""
    areas: str = ""
    """Codes parted by commas, in place of those that the tables would give."""
    country: CountryOption = None
    """CA or US."""
    timezone: str = ""
    """Like America/Toronto. Default: the zone at the station's position."""
    radius_km: float = 20.0
    """How far around a town or position to take in areas."""
    name: str = ""
    """Default: the place's name."""
    id: str = ""
    """The station's short name in commands and addresses."""
    languages: str = ""
    """Like en,fr. Default: both in Canada, French first in Quebec, and English in the US."""
    sites: str = ""
    """City page sites like s0000646, or US observing stations like KTOL."""
    output: str = ""
    """device, none or a FILE.wav. Default: the sound card, if there is one."""
    repeater: str = ""
    """An AllStarLink node's number: write an alerts-only station that plays on it. Needs --call-sign."""
    listen: str = "127.0.0.1:8750"
    """The daemon's own address."""


@Parameter(name="*", group="Feeds")
@dataclass(frozen=True)
class Addresses:
    contact: str = ""
    """Your email address or web site, which api.weather.gov asks of every client."""
    nws_url: str = ""
    """In place of api.weather.gov."""
    datamart_url: str = ""
    """In place of the MSC Datamart's web server."""
    datamart_broker: str = ""
    """In place of its AMQP broker, like amqp://127.0.0.1:5672."""
    naads_hosts: str = ""
    """In place of the NAADS stream, like tcp://127.0.0.1:8080; several are parted by commas."""
    naads_archives: str = ""
    """In place of the NAADS archive."""
    naads_index: str = ""
    """In place of its index of the last 48 hours."""
    tides_url: str = ""
    """In place of the country's service for tides."""
    rivers_url: str = ""
    """In place of api.water.noaa.gov."""
    buoys_url: str = ""
    """In place of www.ndbc.noaa.gov."""


def init(
    place: str = "",
    *,
    answers: Answers = Answers(),
    addresses: Addresses = Addresses(),
    places: Annotated[tuple[str, ...], Parameter(consume_multiple=False)] = (),
    no_voices: bool = False,
    force: bool = False,
    config: ConfigOption = None,
) -> None:
    """Write a working configuration for one station, and fetch the place tables and voices that it needs.

    Example: wbs init "Windsor, ON" && wbs run

    Parameters
    ----------
    place
        A town, a county, a position or a NOAA call sign. On a terminal it is asked for.
    places
        A folder, file or address to import the place tables from, in place of downloading them. Repeatable.
    no_voices
        Do not download voices.
    force
        Replace the configuration file if it exists.
    """
    from msgspec.structs import replace

    from wbs.config.feeds import GAUGE_KEYS
    from wbs.config.parsing import parse_config
    from wbs.features.setup.cli import init_repeater
    from wbs.features.setup.cli.init_place import locate_with_tables
    from wbs.features.setup.cli.init_programme import choose_programme, described
    from wbs.features.setup.new_station_text import config_text
    from wbs.model.paths import config_path

    path = config_path(config)
    if path.exists() and not force:
        raise RefusedError(
            f"{path}: already exists; add --force to replace it, or name another with --config"
        )
    if not 0 <= answers.radius_km <= limits.NEW_STATION_RADIUS_KM:
        raise UsageError(f"--radius-km must be from 0 to {limits.NEW_STATION_RADIUS_KM}")
    if answers.repeater:
        init_repeater.check_node(answers.repeater, answers.call_sign)
    if not (place.strip() or answers.position or answers.call_sign or answers.areas):
        place = ask('Where is the station? (a town like "Windsor, ON", a position or a NOAA call sign)') or ""
        if not place:
            raise UsageError('say where the station is, as in: wbs init "Windsor, ON"')

    tables, locality, transmitter = locate_with_tables(places, place.strip(), answers)
    station = _station(locality, transmitter, answers)
    if not answers.areas:
        station = replace(station, areas=(*station.areas, *tables.missing_waters(station)))
    feeds = _feeds(locality, addresses)
    # With tables or servers of the user's own, no agency is asked unless its address is given too.
    own = {"url": addresses.nws_url or addresses.datamart_url} | {
        it: getattr(addresses, it) for it in GAUGE_KEYS
    }
    asked = [key for key, url in own.items() if url] if places or any(own.values()) else None
    outputs: tuple[Output, ...]
    chosen: list[Choice] = []
    if answers.repeater:
        station, outputs = init_repeater.for_node(station, answers.repeater)
    else:
        outputs = _outputs(answers.output)
        station, feeds, chosen = choose_programme(station, tables, feeds, path.parent, asked)
    text = config_text(station, outputs, feeds, answers.listen, tables, chosen)
    station = parse_config(text, path).config.stations[station.id]
    _write(path, text, force)

    print(f"Wrote {path}\n{_summary(station, locality, tables, described(chosen))}")
    for doubt in tables.station_warnings(station):
        warn(f"Warning: {doubt}")
    if answers.repeater:
        print(init_repeater.rpt_conf(answers.repeater, path))
    elif station.country == "CA" and not station.sites:
        warn(
            "Warning: no forecast site is known here, so check the position; "
            "run wbs places import and then this again, or set `sites` in the file to a city page's code."
        )
    if not outputs:
        warn(f"It has no output yet; listen at http://{answers.listen}/listen/{station.id}")
    if not no_voices and (ask("Download the voices now? [Y/n]") or "").lower() not in ("n", "no", "non"):
        _install_voices(path)
    _warn_of_espeak(path, station.languages)
    flag = f" --config {config}" if config else ""
    answer = ask("Try the feeds now? It takes about a minute, and nothing airs. [y/N]") or ""
    if answer.lower() not in ("y", "yes", "o", "oui"):
        warn(f"To try the feeds before going on the air: wbs doctor --live{flag}")
    elif not try_feeds(path):
        warn(f"Mend what failed in {path}, then: wbs doctor --live{flag}")
    print(f"Next: wbs run{flag}")


def _station(locality: "Locality", transmitter: "Hit | None", answers: Answers) -> "Station":
    from wbs.features.setup.new_station import timezone_at
    from wbs.model.library import built_in_table
    from wbs.model.station import Station
    from wbs.places.place import fold

    timezone = answers.timezone or (timezone_at(locality.position) if locality.position else "")
    if not (timezone := timezone or ask("Which time zone is it in? (like America/Toronto)") or ""):
        raise RefusedError("the station's time zone cannot be told; add it, like --timezone America/Toronto")
    call_sign = answers.call_sign.strip()
    if transmitter and re.sub(r"\W", "", call_sign).upper() in ("", transmitter[1].code):
        call_sign = transmitter[1].code
    name = answers.name or locality.name.split(" (")[0] or "Weather Radio"
    short = "-".join(re.findall("[a-z0-9]+", fold(call_sign or name))[:3]).upper()[:40]
    by_place = built_in_table("station_languages")
    languages = by_place.get(f"{locality.country}-{locality.state}", by_place[locality.country])
    sites = answers.sites.lower() if locality.country == "CA" else answers.sites.upper()
    return Station(
        id=(id_ := answers.id or short or "STATION"),
        sender=re.sub("[^A-Za-z0-9]", "", id_)[:8].upper() if len(id_) > 8 else "",
        name=name,
        country=locality.country,
        timezone=timezone,
        languages=split_list(answers.languages.lower()) or tuple(languages),
        call_sign=call_sign,
        frequency_mhz=transmitter[1].frequency_mhz if transmitter else None,
        areas=locality.areas,
        sites=split_list(sites) or locality.sites,
        position=locality.position,
    )


def _outputs(choice: str) -> "tuple[Output, ...]":
    from wbs.config.outputs import DeviceOutput, WavOutput

    if choice.lower().endswith(".wav"):
        return (WavOutput(path=str(Path(choice).absolute())),)
    if choice not in ("", "device", "none"):
        raise UsageError(f'--output is device, none or a file that ends in .wav, not "{choice}"')
    return (DeviceOutput(),) if choice == "device" or (not choice and _has_sound_card()) else ()


def _has_sound_card() -> bool:
    try:
        import sounddevice
    except OSError:  # PortAudio is not installed
        return False
    return bool(sounddevice.default.device[1] >= 0)


def _feeds(locality: "Locality", addresses: Addresses) -> "dict[str, Feed]":
    import msgspec

    from wbs.config.feeds import Feed

    settings: dict[str, dict[str, object]]
    if locality.country == "US":
        contact = addresses.contact or ask("Your email address, which api.weather.gov asks of every client:")
        if not contact:
            warn("Warning: api.weather.gov asks every client for an address; set feeds.nws.contact to yours.")
        settings = {
            "nws": {
                "contact": contact or _NO_CONTACT,
                "url": addresses.nws_url,
                "zones": locality.forecast_zones,
                "tides_url": addresses.tides_url,
                "rivers_url": addresses.rivers_url,
                "buoys_url": addresses.buoys_url,
            }
        }
    else:
        settings = {
            "datamart": {
                "broker": addresses.datamart_broker,
                "url": addresses.datamart_url,
                "tides_url": addresses.tides_url,
                "provinces": (locality.state,) if locality.state else (),
            },
            "naads": {
                "hosts": split_list(addresses.naads_hosts),
                "archives": split_list(addresses.naads_archives),
                "index": addresses.naads_index,
            },
        }
    given = {kind: {"kind": kind} | {k: v for k, v in keys.items() if v} for kind, keys in settings.items()}
    return msgspec.convert(given, dict[str, Feed])


def _write(path: Path, text: str, force: bool) -> None:
    try:
        data = text.encode()
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("wb" if force else "xb") as file:
            file.write(data)
    except UnicodeError:
        raise RefusedError("an answer is not valid UTF-8; check the terminal's encoding") from None
    except OSError as error:
        raise RefusedError(f"{path}: cannot be written: {error.strerror}") from None


def _summary(station: "Station", locality: "Locality", places: "Places", programme: dict[str, str]) -> str:
    warned = [area for area in station.areas if re.fullmatch(r"(CA|US):\d+", area)] or list(station.areas)
    forecasts = (
        *(f"US:{zone}" for zone in locality.forecast_zones),
        *(station.sites if station.country == "CA" else ()),
    )

    def named(codes: "tuple[str, ...] | list[str]") -> str:
        return "; ".join(f"{code} {places.name_of(code, 'en')}".strip() for code in codes)

    facts = {
        "Station": f"{station.id} ({station.name}), in {' and '.join(station.languages)}",
        "Position": ", ".join(map(str, station.position or ())) or "none",
        "Time zone": station.timezone,
        "Warnings": named(warned),
        "Forecast": named(forecasts) or "for its areas",
        **programme,
    }
    if station.repeater:
        del facts["Forecast"]
    return "\n".join(f"  {label:<11} {fact}" for label, fact in facts.items())


def _install_voices(path: Path) -> None:
    from wbs.features.setup.cli import voices

    try:
        voices.install(config=path)
    except (RefusedError, OSError) as error:
        warn(f"Warning: {error}\nThe station can run all the same; try `wbs voices install` later.")


def _warn_of_espeak(path: Path, languages: tuple[str, ...]) -> None:
    from wbs.config.file import read_config
    from wbs.features.setup.voice_checks import espeak_warning

    file = read_config(path)
    for warning in filter(None, (espeak_warning(it, file.config.voices, file.local) for it in languages)):
        warn(f"Warning: {warning}")
