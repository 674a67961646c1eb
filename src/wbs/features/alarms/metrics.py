"""The daemon's figures, in Prometheus's text format."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping

from prometheus_client import CollectorRegistry, Metric, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily
from prometheus_client.registry import Collector

from wbs.engine.engine import Engine
from wbs.model.audio import RATE
from wbs.playout.clock import clock_is_synchronised
from wbs.status import alarm_list

# A name, what it measures, and its value; or the name of a label, and a value for each.
_Figure = tuple[str, str, float] | tuple[str, str, str, Mapping[str, float]]


async def metrics_text(engine: Engine) -> bytes:
    """Reads the figures on the event loop, and formats them in a thread."""
    figures = [*_daemon_figures(engine), *_station_figures(engine)]

    def write() -> bytes:
        registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        registry.register(_Collector(figures))
        return generate_latest(registry)

    return await engine.clock.offload(write)


class _Collector(Collector):
    def __init__(self, figures: list[_Figure]) -> None:
        self._figures = figures

    def collect(self) -> Iterable[Metric]:
        for figure in self._figures:
            name, meaning = f"wbs_{figure[0]}", figure[1]
            kind = CounterMetricFamily if name.endswith("_total") else GaugeMetricFamily
            if len(figure) == 3:
                yield kind(name, meaning, value=figure[2])
            else:
                family = kind(name, meaning, labels=[figure[2]])
                for label, value in figure[3].items():
                    family.add_metric([label], value)
                yield family


def _daemon_figures(engine: Engine) -> Iterator[_Figure]:
    centre, writer = engine.state.centre, engine.journal.writer
    standing = alarm_list(engine.state, engine.clock.now()).alarms
    none = dict.fromkeys(("warning", "error", "critical"), 0)
    yield "alarms", "Standing alarms.", "severity", {**none, **Counter(it.severity for it in standing)}
    sounding = Counter(it.severity for it in standing if it.sounding)
    yield "alarms_sounding", "Alarms neither acknowledged nor shelved.", "severity", {**none, **sounding}
    yield "messages_active", "Messages in force.", len(centre.active)
    yield "messages_held", "Messages held.", sum(bool(it.hold) for it in centre.active.values())
    feeds = {name: not centre.alarm(f"feed {name}") for name in centre.config.feeds}
    yield "feed_up", "1 while the feed has no alarm.", "feed", feeds
    yield "log_writable", "1 while events are being stored.", not writer.failure
    yield "log_backlog", "Batches of events waiting to be stored.", writer.backlog
    yield "centre_events_total", "Events of the centre, in the life of the log.", centre.version
    yield "clock_synchronised", "1 while the kernel says that it is.", clock_is_synchronised()
    yield "config_revision", "The configuration in force.", centre.revision


def _station_figures(engine: Engine) -> Iterator[_Figure]:
    channels, on_air = engine.channels.items(), engine.players()
    names = engine.state.centre.config.stations
    down = Counter(
        it.alarm.station for it in engine.state.centre.alarms.values() if it.alarm.component == "output"
    )
    figures: dict[tuple[str, str], Mapping[str, float]] = {
        ("station_on_air", "1 while it plays here, or at a linked site."): {it: it in on_air for it in names},
        ("station_messages", "Messages placed on the station."): {
            it: len(engine.state.stations[it].entries) for it in names
        },
        ("station_outputs_down", "Outputs that have an alarm."): {it: down[it] for it in names},
        ("channel_audio_seconds_total", "Audio sent."): {name: it.pacer.sent / RATE for name, it in channels},
        ("channel_gaps_total", "Times that the audio ran out."): {
            name: it.pacer.deck.gaps for name, it in channels
        },
    }
    for part, meters in (("channel", engine.meters.outputs), ("receiver", engine.meters.receivers)):
        levels = {name: round(it.level_dbfs, 1) for name, it in meters.items()}
        silences = {name: round(it.silent_seconds, 1) for name, it in meters.items()}
        figures[f"{part}_level_dbfs", "RMS level of the newest audio."] = levels
        figures[f"{part}_silent_seconds", "Time since the last sound."] = silences
    for (name, meaning), values in figures.items():
        yield name, meaning, "station", values
