// One station's timeline, and its state at any moment of it.
import { severityBadge } from "./alarm-parts.js";
import { badge, byId, context, factRows, fill, h, svg } from "./dom.js";
import { activityName, ask, download, form, longTable, messageLink, onQuestion, submit } from "./history-parts.js";
import { modeName, queueTable, timingBadge, toneBadges, typeLabel } from "./station-parts.js";
import { now } from "./watch.js";
import { _, clock, localInput, minutes, moment, searchFor, sentence, suiteName, timeOf, typeWords } from "./words.js";

const LANES = {
  warning: ["danger", _("Warnings")],
  watch: ["caution", _("Watches")],
  routine: ["info", _("Routine")],
  alarms: ["danger", _("Alarms")],
};
const SETTLE_MS = 300;
const cursor = byId("cursor");
let [shown, asking, settling] = [null, null, 0];

function strip({ start, end, airings, unfinished, entries }) {
  const across = (time) => (100 * (Date.parse(time) - start)) / (end - start);
  const bar = (from, to, tall) => svg("rect", {
    x: `${across(from)}%`, width: `${Math.max(across(to) - across(from), tall ? 0.3 : 0.05)}%`,
    y: tall ? 0 : "30%", height: tall ? "100%" : "40%",
  });
  const bars = (lane) => (lane === "alarms"
    ? entries.filter((it) => it.activity === "alarm").map((it) => bar(it.time, it.time, true))
    : [...airings, ...unfinished.map((it) => ({ type: it.type, start: it.time, end: new Date(end).toISOString() }))]
      .filter((it) => (context.types[it.type]?.priority ?? "routine") === lane)
      .map((it) => bar(it.start, it.end, it.same || it.alert_tone)));
  const ticks = [0, 1, 2, 3, 4].map((step) => clock(new Date(start + ((end - start) * step) / 4)).slice(0, 5));
  return [
    Object.entries(LANES).map(([lane, [tone, name]]) =>
      [h("span", { class: "hint" }, name), svg("svg", { class: tone, "aria-hidden": true }, bars(lane))]),
    h("span"),
    h("div", { class: "axis hint number" }, ticks.map((tick) => h("span", {}, tick))),
  ];
}

function timeButton(time, at) {
  function onclick() {
    cursor.value = (at - shown.start) / 1000;
    showMoment(at);
    byId("moment").focus();
  }
  return h("button", { class: "quiet small number", onclick }, moment(time));
}

function row(it) {
  if (it.activity) {
    const what = [h("span", { class: "muted" }, activityName(it.activity), " — "), it.type && [typeLabel(it.type), ": "], sentence(it.text)];
    return [timeButton(it.time, Date.parse(it.time) + 1), what, ""];
  }
  const [start, end] = [Date.parse(it.start), Date.parse(it.end)];
  const what = h("details", {},
    h("summary", {}, typeLabel(it.type), h("span", { class: "hint" }, ` ${it.language.toUpperCase()} `),
      toneBadges(it), it.outcome === "cut" && badge("neutral", _("Cut"))),
    it.same && h("p", {}, h("code", {}, it.same)),
    h("p", { lang: it.language }, shown.words[it.spoken]),
    it.message !== it.type && h("p", { class: "hint" }, _("Why did this air, or not?"), " ", messageLink(it.message)));
  return [timeButton(it.start, Math.min(start + 1000, (start + end) / 2)), what, minutes((end - start) / 1000)];
}

function list() {
  const matches = searchFor(byId("find").value);
  const rows = shown.rows.filter((it) =>
    (it.activity ? matches(it.text) : matches(`${typeWords(it.type)} ${it.same ?? ""} ${shown.words[it.spoken]}`, it.message)));
  fill(byId("airings"),
    shown.more && h("p", { class: "notice caution" }, _("Only the latest airings are here; choose a shorter period.")),
    longTable(_("What aired"), [_("Time"), _("Message"), _("Length")], rows, row, [2]),
    h("div", { class: "row" }, download(_("As-run, as CSV"), "export", { ...shown.query, kind: "asrun", format: "csv" })));
}

function state({ stations: [it], alarms }, note) {
  if (!it) return h("p", { class: "muted" }, _("The station did not exist then."));
  const named = (one) => h("div", {}, typeLabel(one.type), one.message !== one.type && [" ", messageLink(one.message)], " ", timingBadge(one));
  const none = h("span", { class: "muted" }, "—");
  const facts = [
    [_("Airing"), it.current ? [named(it.current), toneBadges(it.current)] : _("Between messages")],
    [_("Mode"), [modeName(it.mode), it.live && ` · ${it.live.speaker}`]],
    [_("Suite"), [suiteName(it.suite), it.pinned && [" ", badge("info", _("Pinned: {suite}", { suite: suiteName(it.pinned) }))]]],
    [_("Active messages"), it.active.length ? it.active.map(named) : none],
    [_("Alarms"), alarms.length ? alarms.map((alarm) => h("div", {}, severityBadge(alarm.severity), " ", sentence(alarm.text))) : none],
  ];
  return [
    note && h("p", { class: "notice info" }, sentence(note)),
    h("dl", { class: "facts" }, factRows(facts)),
    h("div", { class: "row spread" }, h("h3", {}, _("Coming up")),
      h("span", { class: "hint" }, _("Cycle time {time}", { time: minutes(it.cycle_seconds) }))),
    queueTable(it.queue),
  ];
}

function nameMoment(at) {
  cursor.ariaValueText = moment(at);
  fill(byId("moment-heading"), _("The station at"), " ", timeOf(new Date(at).toISOString()));
  fill(byId("moment-state"), h("p", { class: "muted" }, _("Reading the log…")));
  clearTimeout(settling);
  asking?.abort();
}

async function showMoment(at) {
  nameMoment(at);
  const { signal } = (asking = new AbortController());
  try {
    const { status, note } = await ask("status", { at: new Date(at).toISOString(), station: shown.query.station }, { signal });
    fill(byId("moment-state"), state(status, note));
  } catch (error) {
    if (!signal.aborted) fill(byId("moment-state"), h("p", { class: "notice caution" }, sentence(error.message)));
  }
}

cursor.addEventListener("input", () => {
  const at = shown.start + cursor.valueAsNumber * 1000;
  nameMoment(at);
  settling = setTimeout(() => showMoment(at), SETTLE_MS);
});
byId("find").addEventListener("input", list);

for (const [name, way] of [["earlier", -1], ["later", 1]]) {
  byId(name).addEventListener("click", () => {
    const { end, minutes: length } = form.elements;
    const moved = (end.value ? Date.parse(end.value) : now()) + way * length.value * 60_000;
    end.value = moved < now() ? localInput(moved) : "";
    submit();
  });
}

onQuestion(async ({ station, minutes: length, end: given }) => {
  const end = given ? Date.parse(given) : now();
  const start = end - length * 60_000;
  const query = { station, start: new Date(start).toISOString(), end: new Date(end).toISOString() };
  const found = await ask("timeline", query);
  const when = (it) => it.start ?? it.time;
  const rows = [...found.airings, ...found.unfinished, ...found.entries].sort((one, other) => when(other).localeCompare(when(one)));
  shown = { ...found, start, end, query, rows };
  asking?.abort();
  byId("found").hidden = false;
  byId("strip-heading").textContent = _("{station}, from {start} to {end}", { station, start: moment(start), end: moment(end) });
  fill(byId("strip"), strip(shown));
  Object.assign(cursor, { max: length * 60, value: length * 60, ariaValueText: moment(end) });
  byId("moment-heading").textContent = _("The station at a moment");
  fill(byId("moment-state"), h("p", { class: "muted" }, _("Choose a moment on the timeline, or a time in the list.")));
  list();
});
