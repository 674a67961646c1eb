// The Station page.
import { alarmItem } from "./alarm-parts.js";
import { badge, byId, context, factRows, h, may, redraw, redrawEach } from "./dom.js";
import { toast } from "./forms.js";
import { listen } from "./listen.js";
import { createMap } from "./map.js";
import { expireButton, id, showLevels, showPinned } from "./station-controls.js";
import { STATE_TONES, dial, hazardShapes, modeName, queueTable, stateBadges, timingBadge, toneBadges, typeLabel, typeTone, whyAddress } from "./station-parts.js";
import { now, onLink, watch } from "./watch.js";
import { _, minutes, moment, nameIn, number, suiteName, typeName } from "./words.js";

const QUIETEST_DBFS = -60;
const CHANGES = {
  suite: _("Suite"),
  levels: _("Levels, in decibels"),
  silence: _("Silence alarm"),
  settings: _("Settings"),
  dictionary: _("Dictionaries"),
  mute: _("Mute"),
  describe: _("Description requested"),
};
const mayControl = may("control") || context.practice;
const map = byId("map") && createMap(byId("map"));
let [current, lost, metered] = [null, false, false];

function airing({ current: it, live, over, linked }) {
  if (linked === false) return h("p", { class: "what neutral" }, _("Not known while the link is down"));
  if (!it) return h("p", { class: "what neutral" }, _("Between messages"));
  const facts = [it.language.toUpperCase(), live?.speaker, it.message !== it.type && it.message].filter(Boolean);
  return [
    h("div", { class: "row spread" },
      h("p", { class: `what ${over ? "" : typeTone(it.type)}` }, typeName(it.type), over && ` (${_("ended")})`),
      live && mayControl && expireButton(live.id, live.type, _("End the live voice"))),
    h("p", { class: "hint" }, facts.join(" · ")),
    (it.same || it.alert_tone) && h("p", {}, toneBadges(it), it.same && h("code", {}, it.same)),
  ];
}

function showProgress() {
  if (lost) return;
  const [bar, words] = byId("progress").children;
  const elapsed = current ? Math.max(0, (now() - Date.parse(current.start)) / 1000) : 0;
  const whole = current?.seconds && Math.max(current.seconds, elapsed);
  bar.value = whole ? elapsed / whole : 0;
  words.textContent = current ? minutes(elapsed) + (whole ? ` / ${minutes(whole)}` : "") : "";
}

function showLevel(name, dbfs) {
  const [, meter, words] = byId(name).children;
  meter.value = dbfs ?? QUIETEST_DBFS;
  words.textContent = dbfs === null ? "—" : dbfs <= QUIETEST_DBFS ? _("quiet") : `${number(dbfs)} dBFS`;
}

function activeItem(it) {
  const facts = [
    it.expires && _("until {time}", { time: moment(it.expires) }),
    !it.aired && !it.pending && !it.stopping && (it.airing ? _("airing now") : _("not aired yet")),
  ];
  return [
    h("div", {},
      h("p", {}, h("strong", {}, it.pending ? typeName(it.type) : typeLabel(it.type)), " ", timingBadge(it)),
      h("p", { class: "hint" },
        context.practice ? it.message : h("a", { href: whyAddress(it.message) }, it.message),
        facts.filter(Boolean).map((fact) => ` · ${fact}`))),
    mayControl && !it.stopping && expireButton(it.message, it.type),
  ];
}

function facts(it) {
  const rows = [
    [_("Mode"), modeName(it.mode === "normal" && it.alerts_only ? "alerts_only" : it.mode)],
    [_("Suite"), [h("strong", { id: "suite" }, suiteName(it.suite)), it.pinned && [" ", badge("info", _("Pinned: {suite}", { suite: suiteName(it.pinned) }))]]],
    it.site && [_("Played at"), [it.site, " ", badge(it.linked ? "ok" : "fault", it.linked ? _("Connected") : _("No connection"))]],
    it.unconfirmed.length > 0 && [_("Not confirmed by the site"), it.unconfirmed.map((change) => [badge("caution", nameIn(CHANGES, change)), " "])],
    it.muted_until && [_("Mute"), badge("caution", it.interrupts_muted
      ? _("Until {time}, interrupts included", { time: moment(it.muted_until) })
      : _("Until {time}, except for interrupts", { time: moment(it.muted_until) }))],
    it.feeds_down_since && [_("Feeds"), badge("caution", _("Down since {time}", { time: moment(it.feeds_down_since) }))],
  ];
  return factRows(rows.filter(Boolean));
}

function silenceBadge([silent, until]) {
  if (silent) return badge("fault", _("Silent"));
  return until ? badge("caution", _("Overridden until {time}", { time: moment(until) })) : badge("ok", _("Armed"));
}

watch("station", ({ station, glance, alarms, hazards }) => {
  if (!station) return location.reload(); // It has left the configuration, and the daemon will say so.
  const { mode, alerts_only, suite, pinned, site, linked, feeds_down_since, live, unconfirmed } = station;
  const { muted_until, interrupts_muted } = station;
  current = station.current;
  redraw(byId("summary"), { ...glance, airing: null, over: null }, (it) => [
    stateBadges(it),
    h("span", { class: "muted number" }, [it.station !== it.call_sign && it.station, dial(it)].filter(Boolean).join(" · ")),
  ]);
  byId("no-output").hidden = station.has_output !== false || context.practice;
  byId("alarms").hidden = !alarms.length;
  redrawEach(byId("alarms").firstElementChild, "li", alarms, (it) => it.key, alarmItem);
  redraw(byId("airing"), { current: current && { ...current, seconds: null }, live, over: glance.over, linked }, airing);
  redraw(byId("queue"), linked !== false && station.queue, (queue) =>
    (queue ? queueTable(queue) : h("p", { class: "muted" }, _("Not known while the link is down"))));
  byId("cycle").hidden = linked === false;
  byId("cycle").replaceChildren(...cycleLength(station));
  // The parts of one alert share an id, and are expired together.
  const keyOf = (it) => `${it.message} ${it.type} ${it.stopping}`;
  const active = new Map(station.active.map((it) => [keyOf(it), { ...it, airing: !it.aired && it.message === current?.message }]));
  redrawEach(byId("active"), "li", [...active.values()].reverse(), keyOf, activeItem);
  byId("no-active").hidden = active.size > 0;
  redraw(byId("facts"), { mode, alerts_only, suite, pinned, site, linked, feeds_down_since, unconfirmed, muted_until, interrupts_muted }, facts);
  showPinned(pinned);
  redraw(byId("silence"), [glance.state === "silent", station.silence_overridden_until], silenceBadge);
  byId("receiver").hidden = !station.receiver;
  byId("output").firstElementChild.disabled = Boolean(site) && !linked;
  showLevel("receiver", station.receiver_dbfs);
  if (!metered) showLevel("output", station.level_dbfs);
  showLevels(station.levels);
  showProgress();
  const marker = { id, position: glance.position, tone: STATE_TONES[glance.state], km: Number(byId("summary").dataset.km) };
  map?.showStations([marker]);
  map?.showPolygons(hazardShapes(hazards));
}, { station: id });

watch("levels", ({ level_dbfs }) => {
  metered = level_dbfs !== null;
  if (metered) showLevel("output", level_dbfs);
}, { station: id });

onLink((isLost) => (lost = isLost));
setInterval(showProgress, 250);

let listening = null;
const output = context.practice ? "/api/v1/practice/audio.wav" : `/listen/${encodeURIComponent(id)}.wav`;
for (const [name, path] of [["output", output], ["receiver", `/listen/off-air/${encodeURIComponent(id)}.wav`]]) {
  const button = byId(name).firstElementChild;
  button.addEventListener("click", async () => {
    const wasOn = button.ariaPressed === "true";
    listening?.abort();
    if (wasOn) return;
    const { signal } = (listening = new AbortController());
    button.ariaPressed = "true";
    try {
      await listen(path, signal);
      if (!signal.aborted) toast(_("The audio has stopped coming."), "danger");
    } catch (error) {
      toast(error.message, "danger");
    }
    button.ariaPressed = "false";
  });
}

/** A cycle should come round in ten minutes, and all that takes turns in half an hour. */
function cycleLength({ cycle_seconds: cycle, programme_seconds: whole }) {
  const times = { time: minutes(cycle), whole: minutes(whole) };
  const said = whole > cycle + 1 ? _("Cycle time {time}; everything in {whole}", times) : _("Cycle time {time}", times);
  return cycle > 600 || whole > 1800 ? [said, " ", badge("caution", _("Long"))] : [said];
}
