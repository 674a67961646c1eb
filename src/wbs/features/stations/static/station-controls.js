// What an operator or a technician can do to one station.
import { setAside } from "./alarm-parts.js";
import { get, post } from "./api.js";
import { ask, confirmTones } from "./dialogs.js";
import { byId, h } from "./dom.js";
import { act, onSubmit, toast, toastOutcome } from "./forms.js";
import { stopping } from "./sending.js";
import { _, suiteName, typeName } from "./words.js";

export const id = byId("summary").dataset.station;
const stations = [id];
const whenSubmitted = (name, action) => byId(name) && onSubmit(byId(name), action);

/** For a message, or for live voice. */
export function expireButton(message, type, words = _("Expire")) {
  const place = (value, label) =>
    h("div", {}, h("label", { class: "choice" }, h("input", { type: "radio", name: "where", value, checked: value === "here" }), label));
  const onclick = () => ask({
    title: _("Take off the air: {what}", { what: typeName(type) }),
    confirm: words,
    danger: true,
    body: [
      h("p", {}, h("code", {}, message)),
      h("p", {}, stopping()),
      h("fieldset", {}, h("legend", {}, _("Where")),
        place("here", _("Only on {station}", { station: id })), place("everywhere", _("On every station"))),
    ],
    async action(values) {
      const here = values.get("where") === "here";
      const done = await post("/api/v1/expire", { id: message, stations: here ? stations : [] });
      toastOutcome(here ? _("It is off the air on {station} only.", { station: id }) : _("It is off the air."), done);
    },
  });
  return h("button", { class: "small", "data-message": message, "aria-label": `${words} — ${typeName(type)}`, onclick }, words);
}

whenSubmitted("pin", async (values) => {
  const suite = values.has("unpin") ? "" : values.get("suite");
  const done = await post("/api/v1/suite", { suite, stations });
  toastOutcome(suite
    ? _("The suite {suite} is pinned. A higher suite’s trigger still wins.", { suite: suiteName(suite) })
    : _("Suites follow their triggers again."), done);
});

let lastPinned = null;

/** Leaves alone a choice that is being made. */
export function showPinned(pinned) {
  if (!byId("pin")) return;
  if (pinned && pinned !== lastPinned) byId("pin").elements.suite.value = pinned;
  lastPinned = pinned;
  byId("unpin").hidden = !pinned;
}

byId("override-silence")?.addEventListener("click", () =>
  setAside(_("Override the silence alarm"), _("Until then, nobody is told if this station goes silent."), "/api/v1/silence/override", { stations }));

byId("reset-silence")?.addEventListener("click", act(async () => {
  toastOutcome(_("The silence alarm is reset and armed."), await post("/api/v1/silence/reset", { stations }));
}));

const levelInputs = [...(byId("levels")?.querySelectorAll("input") ?? [])];

/** Leaves alone a level that is being edited. */
export function showLevels(levels) {
  for (const input of levelInputs) {
    const untouched = input.value === input.defaultValue;
    input.defaultValue = levels[input.name] ?? 0;
    if (untouched && input.value !== input.defaultValue) input.value = input.defaultValue;
  }
}

whenSubmitted("levels", async () => {
  const edited = levelInputs.filter((input) => input.value !== input.defaultValue);
  await post("/api/v1/levels", { stations, levels: Object.fromEntries(edited.map((it) => [it.name, it.valueAsNumber])) });
  const { unconfirmed } = (await get("/api/v1/stations")).stations.find((it) => it.station === id);
  toastOutcome(_("The levels are set."), { waiting: unconfirmed.includes("levels") ? stations : [] });
});

whenSubmitted("tone", async (values) => {
  const tone = { stations, kind: values.get("kind"), seconds: Number(values.get("seconds")) };
  const what = byId("tone").elements.kind.selectedOptions[0].text;
  const question = { title: _("Put this tone on the air on {station}?", { station: id }), body: what, confirm: _("Send the tone"), danger: true };
  if (tone.kind !== "alert" && !(await ask(question))) return;
  try {
    await post("/api/v1/tone", tone);
  } catch (error) {
    if (!error.body?.confirm) throw error;
    if (!(await confirmTones(error.body.tones))) return;
    await post("/api/v1/tone", { ...tone, confirm: error.body.confirm });
  }
  toast(_("The tone airs after the current message."));
});
