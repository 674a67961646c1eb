// How an alarm is shown and answered, wherever it appears.
import { post } from "./api.js";
import { ask } from "./dialogs.js";
import { badge, context, h, may } from "./dom.js";
import { act, field, toastOutcome } from "./forms.js";
import { stationAddress } from "./station-parts.js";
import { _, capital, lookUp, moment, nameIn, timeOf } from "./words.js";

const TONES = { critical: "fault", error: "danger", warning: "caution", info: "info", debug: "neutral" };
const HOURS = [0.25, 1, 4, 12, 24];
const COMPONENTS = {
  admission: _("admission"),
  routing: _("routing"),
  configuration: _("configuration"),
  log: _("log"),
  speech: _("speech"),
  output: _("output"),
  feed: _("feed"),
  clock: _("clock"),
  playout: _("playout"),
  silence: _("silence"),
  storage: _("storage"),
  live: _("live voice"),
  keying: _("keying"),
  "off-air": _("off-air receiver"),
  hook: _("hook"),
  notification: _("notification"),
  accounts: _("accounts"),
  site: _("site"),
  centre: _("centre"),
  upkeep: _("upkeep"),
  service: _("service"),
};

export const severityBadge = (severity) => badge(TONES[severity], nameIn(context.names.severities, severity));

/** Someone who is limited to some stations cannot answer for the whole network. */
export const mayAnswer = (alarm) => may("alarms") && (!context.stations || context.stations.includes(alarm.station));

/** The key makes each button unlike another alarm's, so that the focus never passes between them. */
export const alarmButton = (alarm, words, action, look = "") =>
  h("button", { class: `small ${look}`, "data-alarm": alarm.key, onclick: act(action) }, words);

export const acknowledgeButton = (alarm, { look, practice } = {}) => mayAnswer(alarm) && alarmButton(
  alarm, _("Acknowledge"), () => post("/api/v1/alarms/acknowledge", { keys: [alarm.key] }, { practice }), look);

/** Asks for how long and why, and posts that to `path` with `which`. */
export function setAside(title, explanation, path, which) {
  const options = HOURS.map((hours) =>
    h("option", { value: `${hours * 60}m`, selected: hours === 1 }, hours < 1 ? `${hours * 60} min` : `${hours} h`));
  return ask({
    title,
    confirm: title,
    body: [
      h("p", {}, explanation),
      field({ label: _("For how long") }, h("select", { name: "duration" }, options)),
      field({ label: _("Why, for the log") }, h("input", { name: "reason", autocomplete: "off" })),
    ],
    async action(values) {
      toastOutcome(_("It is set aside."), await post(path, { ...which, ...Object.fromEntries(values) }));
    },
  });
}

export const shelvedNote = (until, by, reason) =>
  [_("shelved by {name} until {time}", { time: moment(until), name: by }), reason].filter(Boolean).join(" — ");

function answer(alarm) {
  if (alarm.shelved_until) return shelvedNote(alarm.shelved_until, alarm.shelved_by ?? "", alarm.shelved_reason);
  return alarm.acknowledged_by && _("acknowledged by {name} at {time}", { name: alarm.acknowledged_by, time: moment(alarm.acknowledged_at) });
}

/** The inside of one item of a list of class "alarms". */
export function alarmItem(alarm) {
  const keys = [alarm.key];
  const shelve = () =>
    setAside(_("Shelve"), _("Until then it makes no sound and notifies nobody, even if it clears and comes back."), "/api/v1/alarms/shelve", { keys });
  const facts = [
    alarm.station && h("a", { href: stationAddress(alarm.station) }, alarm.station),
    alarm.site,
    lookUp(COMPONENTS, alarm.component) ?? alarm.component,
    h("span", {}, _("since"), " ", timeOf(alarm.since)),
    answer(alarm),
  ].filter(Boolean);
  return [
    h("div", {}, severityBadge(alarm.severity)),
    h("div", {},
      h("p", {}, h(alarm.sounding ? "strong" : "span", {}, capital(alarm.text))),
      h("p", { class: "hint" }, facts.map((fact, index) => [index > 0 && " · ", fact]))),
    h("div", { class: "row" }, mayAnswer(alarm) && [
      alarm.sounding && acknowledgeButton(alarm, { look: "primary" }),
      !alarm.shelved_until && alarmButton(alarm, _("Shelve"), shelve),
      !alarm.sounding && !alarm.site && alarmButton(alarm, _("Clear"), () => post("/api/v1/alarms/clear", { keys })),
    ]),
  ];
}
