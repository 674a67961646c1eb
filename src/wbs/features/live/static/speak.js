// Override, EAN and Broadcast Live, up to the moment of going on the air.
import { get, post } from "./api.js";
import { ask, confirmTones } from "./dialogs.js";
import { byId, context, fill, h } from "./dom.js";
import { act, FieldError, onSubmit, toast } from "./forms.js";
import { LevelMeter } from "./level-meter.js";
import { Microphone, microphoneProblem } from "./microphone.js";
import { OnAir } from "./on-air.js";
import { _, ngettext, placeName, splitList } from "./words.js";

const PLACES_SHOWN = 8;
const QUESTIONS = {
  override: (count) => ngettext("Override {count} station?", "Override {count} stations?", count),
  ean: (count) => ngettext("Begin a national emergency message on {count} station?", "Begin a national emergency message on {count} stations?", count),
  live: (count) => ngettext("Go live on {count} station?", "Go live on {count} stations?", count),
};
const form = byId("speak");
const { mode } = form.dataset;
const boxes = [...form.querySelectorAll("[name=stations]")];
const meters = ["test", "air"].map((name) => new LevelMeter(byId(`${name}-meter`), byId(`${name}-level`)));
let [microphone, opening, onAir] = [null, null, null];

async function openMicrophone() {
  try {
    // Two clicks while the browser is asking must not open two microphones.
    microphone = await (opening ??= Microphone.open({
      onAudio(samples) {
        for (const meter of meters) meter.feed(samples, microphone?.rate ?? 48000);
        onAir?.send(samples);
      },
      onLost() {
        onAir?.end(_("The microphone was unplugged."));
        closeMicrophone();
      },
    }));
  } catch (error) {
    opening = null;
    throw new FieldError("microphone", microphoneProblem(error));
  }
  byId("test").ariaPressed = "true";
}

function closeMicrophone() {
  microphone?.close();
  [microphone, opening] = [null, null];
  for (const meter of meters) meter.reset();
  byId("test").ariaPressed = "false";
}

byId("test").addEventListener("click", act(() => (microphone ? closeMicrophone() : openMicrophone())));

function countStations() {
  byId("chosen").textContent = _("{count} of {all} chosen", { count: boxes.filter((box) => box.checked).length, all: boxes.length });
}

function choose(names) {
  const added = boxes.filter((box) => names.includes(box.value));
  for (const box of added) [box.checked, box.parentNode.hidden] = [true, false];
  added[0]?.parentNode.scrollIntoView({ block: "nearest" });
  countStations();
  return added.length;
}

for (const button of form.querySelectorAll("[data-choose]")) {
  button.addEventListener("click", () => {
    const names = JSON.parse(button.dataset.choose);
    if (!names.length) for (const box of boxes) box.checked = false;
    choose(names);
  });
}

byId("warned")?.addEventListener("click", act(async () => {
  const { stations } = await get("/api/v1/stations");
  const warned = stations.filter((it) => it.active.some(({ type }) => context.types[type]?.priority === "warning"));
  if (!choose(warned.map((it) => it.station))) toast(_("None of your stations is under a warning."), "info");
}));

form.addEventListener("change", countStations);
choose(new URLSearchParams(location.search).getAll("station"));

// A chosen station is never hidden: what is about to go on the air stays in sight.
byId("station-filter")?.addEventListener("input", ({ target }) => {
  const wanted = target.value.trim().toLowerCase();
  for (const box of boxes) box.parentNode.hidden = !box.checked && !box.parentNode.textContent.toLowerCase().includes(wanted);
});

const usualTones = JSON.parse(form.dataset.tones);
form.elements.type?.addEventListener("change", ({ target }) => (form.elements.tones.value = usualTones[target.value] ?? "none"));

const areas = () => splitList(form.elements.areas.value);

byId("place").addEventListener("input", async ({ target }) => {
  const q = target.value.trim();
  const found = q.length < 2 ? [] : await get("/api/v1/places", { q }, { practice: false }).catch(() => []);
  if (q !== target.value.trim()) return;
  const add = (place) => () => {
    form.elements.areas.value = [...new Set([...areas(), ...place.areas])].join(", ");
    target.value = "";
    fill(byId("places"));
    target.focus();
  };
  fill(byId("places"), found.filter((place) => place.areas.length).slice(0, PLACES_SHOWN).map((place) =>
    h("button", { type: "button", class: "small", onclick: add(place) },
      [placeName(place), place.state].filter(Boolean).join(", "))));
});

// Enter in a search box means "search", and must not be the first step to the air.
for (const search of form.querySelectorAll("[type=search]")) {
  search.addEventListener("keydown", (event) => event.key === "Enter" && event.preventDefault());
}

function confirmed(plan) {
  if (plan.tones.length) return confirmTones(plan.tones);
  return ask({
    danger: true,
    title: QUESTIONS[mode](plan.stations.length),
    body: [h("p", {}, h("strong", {}, plan.stations.join(", "))), h("p", {}, _("No tones will sound. What is airing is cut, and you will be told when to speak."))],
    confirm: context.practice ? _("Go on the practice station") : _("Go on the air now"),
  });
}

onSubmit(form, async (values) => {
  const request = { mode, stations: values.getAll("stations"), areas: areas() };
  for (const name of ["type", "tones", "lead_in", "lifetime", "language"]) if (values.get(name)) request[name] = values.get(name);
  if (!request.stations.length && !request.areas.length) throw new FieldError("stations", _("Choose at least one station, or give areas."));
  const plan = await post("/api/v1/live/plan", request);
  await openMicrophone();
  if (!(await confirmed(plan))) return closeMicrophone();
  await openMicrophone(); // It may have been unplugged meanwhile, and tones must not be followed by nothing.
  form.hidden = true;
  onAir = new OnAir({ ...request, rate: microphone.rate, confirm: plan.confirm ?? "" }, plan);
  await onAir.over;
  onAir = null;
  closeMicrophone();
  form.hidden = false;
  byId("outcome").focus();
});
