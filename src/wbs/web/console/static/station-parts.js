// How a station's state and a message's type are shown, wherever they appear.
import { address } from "./api.js";
import { badge, context, h, table } from "./dom.js";
import { circle } from "./map-view.js";
import { _, hasCode, minutes, moment, nameIn, number, shortTypeName, typeName } from "./words.js";

/** By a station's state, the gravest first. */
export const STATE_TONES = {
  unlinked: "fault", silent: "fault", fault: "fault",
  ean: "live", override: "live", live: "live",
  warning: "danger", watch: "caution", normal: "ok", waiting: "ok",
};
const STATES = {
  unlinked: _("Site link down"),
  silent: _("Silent"),
  fault: _("Fault"),
  ean: _("EAN"),
  override: _("Override"),
  live: _("Live"),
  warning: _("Warning"),
  watch: _("Watch"),
  normal: _("Routine"),
  waiting: _("Standing by"),
};
const MODES = {
  normal: _("Normal"),
  alerts_only: _("Normal, alerts only"),
  override: _("Emergency Override"),
  ean: _("National emergency (EAN)"),
  live: _("Broadcast Live"),
};
const TURNS = {
  live: _("live"),
  tone: _("technician’s tone"),
  interrupt: _("interrupts"),
  new: _("new, airs next"),
  timed: _("at its set time"),
  filler: _("for want of anything else"),
};

export const stateName = (state) => nameIn(STATES, state);
export const modeName = (mode) => nameIn(MODES, mode);
export const stationAddress = (id) => address(`/stations/${encodeURIComponent(id)}`);
export const whyAddress = (id) => address("/history/why", { id }, false);
export const typeTone = (type) => ({ warning: "danger", watch: "caution" })[context.types[type]?.priority] ?? "";
export const typeTag = (type) => h("span", { class: `tag ${typeTone(type)}`, title: typeName(type) }, shortTypeName(type));
/** For beside a type's name, which a tag with no code would only repeat. */
export const typeMark = (type) => (hasCode(type) ? typeTag(type) : typeTone(type) && h("span", { class: `shape ${typeTone(type)}` }));

/** Every state that a station is in, and its hazards. A practice station never has an output. */
export const stateBadges = ({ states, hazards, has_output }) => [
  states.filter((it) => it !== "watch" || !states.includes("warning")).map((it) => badge(STATE_TONES[it], stateName(it))),
  hazards.map(typeTag),
  has_output === false && !context.practice && badge("caution", _("No output")),
];

export const typeLabel = (type) => [typeName(type), typeTone(type) && [" ", typeMark(type)]];
export const toneBadges = ({ same, alert_tone }) =>
  [same && [badge("danger", "SAME"), " "], alert_tone && [badge("danger", "1050 Hz"), " "]];

/** For a message that is listed on a station, but is not simply on the air there. */
export const timingBadge = ({ stopping, pending, effective }) => (stopping
  ? badge("fault", _("Waiting to be stopped"))
  : pending && badge("neutral", _("Starts at {time}", { time: moment(effective) })));

export function queueTable(queue) {
  if (!queue.length) return h("p", { class: "muted" }, _("Nothing is waiting."));
  const rows = queue.map((it, index) => [
    index + 1,
    [typeLabel(it.type), it.turn !== "cycle" && h("span", { class: "hint" }, ` · ${nameIn(TURNS, it.turn)}`)],
    it.language.toUpperCase(),
    minutes(it.seconds),
  ]);
  return table(_("Coming up"), ["#", _("Message"), _("Language"), _("Length")], rows, [3]);
}

export const dial = ({ call_sign, frequency_mhz }) =>
  [call_sign, frequency_mhz && `${number(frequency_mhz, 3)}\u00a0MHz`].filter(Boolean).join(" · ");

/** For the map: those in force, with the gravest on top. */
export const hazardShapes = (hazards) => hazards.filter((it) => !it.starts).toReversed().flatMap((hazard) => {
  const rings = [...hazard.polygons, ...hazard.circles.map((it) => circle(it.centre, it.radius_km))];
  const look = { tone: STATE_TONES[hazard.priority], title: typeName(hazard.type) };
  return rings.length
    ? rings.map((points, index) => ({ points, label: index === 0 && shortTypeName(hazard.type), ...look }))
    : [{ codes: hazard.areas, label: shortTypeName(hazard.type), ...look }];
});
