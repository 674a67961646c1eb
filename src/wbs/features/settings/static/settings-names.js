// What a setting's shape cannot say: which names it may hold, and whether it is prose.
import { get } from "./api.js";
import { context } from "./dom.js";
import { toast } from "./forms.js";
import { _, placeName, typeName } from "./words.js";

let known = {};
export const learnNames = (tables) => (known = tables);

const types = () => Object.keys(context.types).map((code) => [code, typeName(code)]);
const stations = () => Object.entries(known.stations).map(([id, it]) => [id, it.name === id ? "" : it.name]);
const addressees = () => [...stations(), ...Object.keys(known.groups ?? {}).map((name) => [name, ""])];
const plain = (names) => names.map((name) => [name, ""]);

async function findPlaces(text) {
  const places = text.length < 2 ? [] : await get("/api/v1/places", { q: text.slice(0, 100) }).catch(() => []);
  return places.filter((it) => it.areas.length).map((it) => [it.areas, `${placeName(it)}, ${it.state}`]);
}

/** Finds what is near the station whose form has the search box, nearest first. */
const findNearby = (key) => async (text, name) => {
  const station = Object.keys(known.stations).find((id) => `.${name}.`.includes(`.${id}.`)) ?? "-";
  try {
    const { choices, problems } = await get(`/api/v1/settings/nearby/${encodeURIComponent(station)}`);
    const found = choices.filter((it) => it.key === key && `${it.code} ${it.name}`.toLowerCase().includes(text));
    if (!found.length && problems.length) toast(problems.join(" "), "danger");
    return found.map((it) => [[it.code], it.km == null ? it.name : `${it.name}, ${it.km} km`]);
  } catch (error) {
    toast(error.message, "danger");
    return [];
  }
};

const byLanguage = () => ({ keyLabel: _("Language"), keys: plain(context.languages), prose: true });
const byType = () => ({ keyLabel: _("Type"), keys: types() });

export function helpFor(owner, key) {
  switch (`${owner}.${key}`) {
    case "Station.types": return { ...byType(), partial: true };
    case "Station.program": return { names: plain([...new Set(["default", ...Object.keys(known.programs ?? {})])]) };
    case "Station.sites": case "Station.roundup": case "Station.marine": case "Station.air_quality":
    case "Station.tides": case "Station.rivers": return { find: findNearby(key) };
    case "Config.groups": return { names: stations(), keyLabel: _("Group") };
    case "Config.areas": return { find: findPlaces, keys: stations(), keyLabel: _("Station") };
    case "Config.associations": return { ...byType(), names: types() };
    case "MessageType.name": return byLanguage();
    case "Voices.female": case "Voices.male": return { ...byLanguage(), prose: false };
  }
  switch (key) {
    case "types": case "turns": case "triggers": case "replaces": case "type": return { names: types() };
    case "stations": case "send_to": case "drop": return { names: addressees() };
    case "repeat": return byType();
    case "areas": return { find: findPlaces };
    case "timezone": return { names: plain(Intl.supportedValuesOf("timeZone")) };
    case "words": case "allow": case "forbidden": case "incidents": return { prose: true };
    case "identification": case "interrupt_announcement": case "lead_in": case "notice":
    case "text": case "title": case "sender_name": return byLanguage();
  }
  return {};
}
