// Reports: whether the delivery targets were met, and what went out.
import { badge, byId, fill, h } from "./dom.js";
import { ask, download, form, longTable, messageLink, onQuestion, submit } from "./history-parts.js";
import { overTime, spread } from "./history-plots.js";
import { toneBadges, typeLabel } from "./station-parts.js";
import { now } from "./watch.js";
import { _, language, localInput, minutes, moment, nameIn, ngettext, number, pgettext, sentence, timeOf } from "./words.js";

const DAY_MS = 86_400_000;
const FIRST_ROWS = 8;
const percent = (value) => (value === null ? "—" : _("{value}%", { value: value.toLocaleString(language) }));
const seconds = (value) => (value === null ? "—" : `${number(value, 1)} s`);
const verdict = (met) => met !== null && badge(met ? "ok" : "fault", met ? _("Met") : _("Missed"));
const missedFirst = (rows) => rows.toSorted((one, other) => (other.met === false) - (one.met === false));

function targetOf(it) {
  const target = { percent: percent(it.target_percent), seconds: it.target_seconds };
  return it.priority === "high"
    ? _("Watches and warnings: {percent} within {seconds} s", target)
    : _("Routine messages: {percent} within {seconds} s", target);
}

const PLOTS = {
  high: _("Delivery time of watches and warnings"),
  routine: _("Delivery time of routine messages"),
};

// By section: its title, the columns' names, which of them are numbers, and a row.
const SECTIONS = {
  delivery: [
    _("Delivery time, by station and 48 hours"),
    [_("Station"), _("48 hours from"), _("Target"), _("Messages"), _("In time"), _("Percentile"), _("Result")],
    [3, 4, 5],
    (it) => [it.station, [timeOf(it.start), it.worst && h("div", { class: "hint" }, _("the worst 48 hours"))], targetOf(it), number(it.messages),
      percent(it.percent), seconds(it.percentile_seconds), verdict(it.met)],
  ],
  reliability: [
    _("Reliability"),
    [_("Station"), _("Delivered"), pgettext("number of messages", "Undelivered"), _("Withdrawn first"), _("Waiting"), _("Share"), _("Result")],
    [1, 2, 3, 4, 5],
    (it) => [it.station, ...[it.delivered, it.undelivered, it.withdrawn_unaired, it.waiting].map((count) => number(count)), percent(it.percent), verdict(it.met)],
  ],
  undelivered: [
    _("Undelivered messages"),
    [_("Due"), _("Station"), _("Type"), _("Message"), _("Reason")],
    [],
    (it) => [timeOf(it.due), it.station, typeLabel(it.type), messageLink(it.message), sentence(it.reason)],
  ],
  tones: [
    _("Tones sounded"),
    [_("Time"), _("Station"), _("Type"), _("Message"), _("Tones")],
    [],
    (it) => [timeOf(it.start), it.station, typeLabel(it.type), messageLink(it.message), toneBadges(it)],
  ],
  air_time: [
    _("Air time"),
    [_("Station"), _("Type"), _("Airings"), _("Length")],
    [2, 3],
    (it) => [it.station, typeLabel(it.type), number(it.airings), minutes(it.seconds)],
  ],
  stored: [
    _("Stored messages, for the whole network"),
    [_("Type"), pgettext("number of messages", "Accepted"), _("Unexpired")],
    [1, 2],
    (it) => [typeLabel(it.type), number(it.accepted), number(it.unexpired)],
  ],
};

function headline(title, rows) {
  const stations = new Set(rows.map((it) => it.station)).size;
  const missed = new Set(rows.filter((it) => !it.met).map((it) => it.station)).size;
  return h("div", { class: "card" },
    h("p", { class: "hint" }, title),
    h("p", { class: "big" }, percent(stations ? Math.min(...new Set(rows.map((it) => it.percent))) : null)),
    h("p", { class: "hint" }, _("on the worst station")),
    !stations ? badge("neutral", _("No messages"))
      : missed ? badge("fault", ngettext("Missed on {count} station", "Missed on {count} stations", missed))
        : badge("ok", ngettext("Met on {count} station", "Met on all {count} stations", stations)));
}

function section(name, rows, query) {
  const [title, columns, numbers, row] = SECTIONS[name];
  return h("details", { class: "card", open: rows.length > 0 && (name === "undelivered" || rows.some((it) => it.met === false)) },
    h("summary", {}, title, " ", h("span", { class: "muted number" }, `(${number(rows.length)})`)),
    h("div", { class: "stack" },
      longTable(title, columns, missedFirst(rows), row, numbers, FIRST_ROWS),
      h("div", {}, download("CSV", "report.csv", { ...query, section: name }))));
}

function setDays(days) {
  form.elements.start.value = localInput(now() - days * DAY_MS + 60_000).slice(0, -3);
  form.elements.end.value = "";
}

for (const button of form.querySelectorAll("[data-days]")) {
  button.addEventListener("click", () => {
    setDays(button.dataset.days);
    submit();
  });
}

if (!location.search) setDays(2);

onQuestion(async (query) => {
  const report = await ask("report", query);
  const targets = Map.groupBy(report.delivery, targetOf);
  const [start, end] = [Date.parse(report.start), Date.parse(report.end)];
  fill(byId("answer"),
    h("h2", {}, _("From {start} to {end}", { start: moment(start), end: moment(end) })),
    h("div", { class: "figures" },
      [...targets].sort(([, [one]], [, [other]]) => one.target_seconds - other.target_seconds).map(([title, rows]) => headline(title, rows)),
      headline(_("All messages: 99.9% delivered"), report.reliability.filter((it) => it.met !== null))),
    report.plots.map((plot) => h("section", { class: "card" },
      h("h3", {}, nameIn(PLOTS, plot.priority)),
      plot.steps.length ? h("div", { class: "columns" }, spread(plot), overTime(plot, start, end)) : h("p", { class: "muted" }, _("No messages")))),
    Object.keys(SECTIONS).map((name) => section(name, report[name], query)));
});
