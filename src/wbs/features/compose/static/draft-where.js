// Choosing where a draft goes, and showing the stations that it reaches.
import { get, post } from "./api.js";
import { byId, fill, h, icon, redraw } from "./dom.js";
import { changed, control, form, given } from "./draft-form.js";
import { createMap } from "./map.js";
import { reaches, some } from "./sending.js";
import { _, capital, language, splitList } from "./words.js";

const TYPING_MS = 250;

/** Runs `work` once typing pauses, and abandons an earlier run, whose answer would be out of date. */
function afterTyping(work) {
  let [timer, running] = [];
  return () => {
    clearTimeout(timer);
    running?.abort();
    running = new AbortController();
    const { signal } = running;
    timer = setTimeout(() => work(signal).catch((error) => signal.aborted || say("danger", capital(error.message))), TYPING_MS);
  };
}

function say(tone, text) {
  byId("reach").className = `notice ${tone}`;
  redraw(byId("reach"), text, () => text);
}

/** `addressing()` gives the fields that `route` needs. */
export function chooseWhere(route, addressing) {
  const [areas, polygon, search] = [control("areas"), control("polygon"), byId("area-search")];
  const map = createMap(byId("map"), {
    onDraw(points) {
      polygon.value = points.map((point) => point.join(",")).join(" ");
      changed();
    },
  });
  let [choices, asked] = [[], ""];

  const isChosen = (choice) => choice.areas.every((area) => splitList(areas.value).includes(area));

  function toggle(choice) {
    const others = splitList(areas.value).filter((area) => !choice.areas.includes(area));
    areas.value = [...others, ...(isChosen(choice) ? [] : choice.areas)].join(" ");
    changed();
  }

  function markChoices() {
    byId("area-choices").querySelectorAll("button").forEach((button, index) => {
      button.ariaPressed = isChosen(choices[index]);
      button.firstChild.replaceWith(icon(isChosen(choices[index]) ? "check" : "plus"));
    });
  }

  const find = afterTyping(async (signal) => {
    choices = await get("/api/v1/areas", { name: search.value, language }, { signal });
    fill(byId("area-choices"), choices.length
      ? choices.map((it) => h("button", { type: "button", class: "small", title: some(it.areas), onclick: () => toggle(it) }, icon("plus"), it.name))
      : search.value.trim() && h("p", { class: "hint" }, _("Nothing has that name. You can type its code below.")));
    markChoices();
  });

  const reach = afterTyping(async (signal) => {
    const draft = addressing();
    const { stations, names, fields, left_out: leftOut } = await post(route, draft, { signal });
    byId("area-names").textContent = names.join("; ");
    const [problem] = Object.values(fields);
    if (problem) say("caution", capital(problem));
    else if (leftOut.length) say("danger", _("The areas and the polygon disagree. Left out: {missed}. Reached: {stations}.",
      { missed: some(leftOut, 40), stations: some(stations, 40) || "—" }));
    else if (stations.length) say("ok", reaches(stations));
    else if (Object.values(draft).some((value) => value?.length)) say("caution", _("This reaches no station."));
    else say("neutral", _("No area is chosen yet."));
    const few = given.stations.length <= 12;
    map.showStations(given.stations.map((it) => (stations.includes(it.id)
      ? { ...it, tone: "danger" }
      : { ...it, tone: "neutral", km: few ? it.km : 0 })));
  });

  function update() {
    markChoices();
    const now = JSON.stringify(addressing());
    if (now !== asked) reach();
    asked = now;
  }

  function drawTyped() {
    const points = polygon.value.replace(/\s*,\s*/g, ",").split(/\s+/).map((pair) => pair.split(",").map(parseFloat));
    map.setDrawn(points.filter(([north, east]) => Math.abs(north) <= 90 && Math.abs(east) <= 180));
  }

  search.addEventListener("input", (event) => {
    event.stopPropagation(); // Looking for an area changes nothing in the draft.
    find();
  });
  polygon.addEventListener("input", drawTyped);
  byId("clear-polygon").addEventListener("click", () => {
    polygon.value = "";
    drawTyped();
    changed();
  });
  form.addEventListener("input", update);
  byId("shape").open = Boolean(polygon.value);
  drawTyped();
  find();
  update();
}
