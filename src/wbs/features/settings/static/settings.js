// The settings pages: the latest changes, or one section as a form.
import { get } from "./api.js";
import { byId, context, empty, fill, h, icon, table } from "./dom.js";
import { act, field, FieldError, onSubmit } from "./forms.js";
import { filterFor, same } from "./settings-controls.js";
import { control } from "./settings-form.js";
import { keyWords, learnShapes } from "./settings-keys.js";
import { helpFor, learnNames } from "./settings-names.js";
import { review } from "./settings-review.js";
import { choiceWords } from "./settings-words.js";
import { _, authorName, language, nameIn, ngettext, timeOf } from "./words.js";

const root = byId("settings");
const { section } = root.dataset;
const KEYS_SHOWN = 4;
// These show one key of every entry of a section.
const ACROSS = { areas: ["stations", "areas"], associations: ["types", "replaces"] };
const NEW_ENTRY = {
  stations: _("New station"),
  programs: _("New program"),
  types: _("New type"),
  feeds: _("New feed"),
  macros: _("New macro"),
};

let unsaved = false;
addEventListener("beforeunload", (event) => unsaved && event.preventDefault());

async function show(applied) {
  const settings = await get("/api/v1/settings");
  learnNames(settings.tables);
  learnShapes(settings.shapes);
  unsaved = false;
  const shape = settings.shapes[section];
  const draw = !section ? history : ACROSS[section] ? across : shape.is === "map" && shape.of.is !== "list" ? entries : whole;
  const done = applied && h("div", { class: "notice ok row spread", role: "status", tabindex: -1 },
    _("Revision {revision} is in force.", { revision: applied }), undoButton(applied));
  fill(root, h("div", { class: "stack" }, done, draw(settings)));
  done?.focus();
}

async function propose(change, name, title) {
  const revision = await review(change, title);
  if (!revision) return;
  if (name !== undefined) window.history.replaceState(null, "", name ? `?name=${encodeURIComponent(name)}` : location.pathname);
  await show(revision);
}

const undoButton = (revision) =>
  h("button", { class: "small", "aria-label": `${_("Undo")} ${revision}`, onclick: act(() => propose({ undo: revision })) },
    icon("undo"), _("Undo"));

function history({ history: changes }) {
  if (!changes.length) return empty(_("Nothing has been changed yet."));
  const columns = [_("Revision"), _("When"), _("Who"), _("What"), _("Action")];
  return table(_("Latest changes"), columns, changes.map(({ revision, at, author, keys }) => [
    revision, timeOf(at), authorName(author),
    [keys.slice(0, KEYS_SHOWN).map(keyWords).join(", "),
      keys.length > KEYS_SHOWN && ` ${ngettext("and {count} more", "and {count} more", keys.length - KEYS_SHOWN)}`],
    keys.length > 0 && undoButton(revision),
  ]));
}

function form(parts, submit, ...buttons) {
  const element = h("form", { class: "card settings-form", oninput: (event) => (unsaved ||= !("aside" in event.target.dataset)) },
    parts,
    h("div", { class: "row actions" }, h("button", { class: "primary" }, _("Review the change")), buttons));
  onSubmit(element, submit);
  return element;
}

const words = () => ({ label: nameIn(context.names.sections, section), bare: true, ...helpFor("Config", section) });

function whole({ shapes, tables }) {
  const [shape, was] = [shapes[section], tables[section]];
  const { element, read } = control({ shape, name: section, value: was, ...words() });
  return form(element, () => propose({ edits: [{ path: [section], was, value: read() }] }));
}

function across({ tables }) {
  const [owner, key] = ACROSS[section];
  const was = new Map(Object.entries(tables[owner] ?? {}).filter(([, it]) => it[key] || owner === "stations").map(([name, it]) => [name, it[key]]));
  const shape = { is: "map", required: true, of: { is: "list", of: { is: "text" } } };
  const { element, read } = control({ shape, value: Object.fromEntries(was), nameOf: (name) => `${owner}.${name}.${key}`, ...words() });
  return form(element, () => {
    const now = new Map(Object.entries(read()).filter(([, it]) => it.length));
    const names = [...new Set([...was.keys(), ...now.keys()])].filter((name) => !same(was.get(name), now.get(name)));
    const unknown = names.find((name) => !words().keys.some(([known]) => known === name));
    if (unknown) throw new FieldError(`${owner}.${unknown}.${key}#key`, _("There is none named {name}.", { name: unknown }));
    return propose({ edits: names.map((name) => ({ path: [owner, name, key], was: was.get(name), value: now.get(name) })) });
  });
}

function entries({ shapes, tables, built_in: builtIn }) {
  const [own, shipped] = [tables[section], builtIn[section]].map((it) => new Map(Object.entries(it ?? {})));
  const names = [...new Set([...own.keys(), ...shipped.keys()])];
  const asked = new URLSearchParams(location.search).get("name") ?? names[0];
  const name = names.includes(asked) ? asked : "";
  const about = (id) => {
    const it = { ...shipped.get(id), ...own.get(id) };
    const title = it.name ?? it.title;
    return it.kind ? choiceWords(it.kind) : typeof title === "object" ? title[language] ?? Object.values(title)[0] : title !== id && title;
  };
  const list = h("ul", { class: "plain" }, names.map((id) => h("li", {},
    h("a", { href: `?name=${encodeURIComponent(id)}`, "aria-current": id === name ? "true" : null }, h("strong", {}, id), h("small", {}, about(id))))));
  return h("div", { class: "chooser" },
    h("nav", { class: "card", "aria-label": words().label },
      h("a", { class: "button", href: "?name=" }, icon("plus"), nameIn(NEW_ENTRY, section)),
      filterFor(list, (it) => it.textContent), names.length > 0 && list),
    entry(shapes[section].of, name, own.get(name), shipped.get(name), names));
}

function entry(shape, name, was, shipped, taken) {
  // A built-in type is amended key by key. The built-in program is replaced whole.
  const start = section === "types" ? { value: was, fallback: shipped } : { value: was ?? shipped };
  const prefix = `${section}.${name || "new"}`;
  const { element, read } = control({ shape, name: prefix, ...start, ...words() });
  const id = h("input", { name: "id", required: true, autocomplete: "off", spellcheck: "false" });
  const removal = shipped ? _("Go back to the built-in {name}?", { name }) : _("Remove {name}?", { name });
  const remove = name && was && h("button", {
    type: "button",
    onclick: act(() => propose({ edits: [{ path: [section, name], was }] }, shipped ? name : "", removal)),
  }, shipped ? _("Go back to the built-in one") : `${_("Remove")} ${name}`);
  return form([
    h("h2", {}, name || nameIn(NEW_ENTRY, section)),
    !name && h("div", { class: "fields" }, field({ label: _("Identifier"), hint: _("Letters, digits, - and _. It cannot be changed later.") }, id)),
    element,
  ], () => {
    const chosen = name || id.value.trim();
    if (!name && taken.includes(chosen)) throw new FieldError("id", _("There is already one named {name}.", { name: chosen }));
    const value = read();
    for (const it of element.querySelectorAll("[name]")) it.name = it.name.replace(new RegExp(`^${section}\\.[^.]*`), () => `${section}.${chosen}`);
    return propose({ edits: [{ path: [section, chosen], was, value }] }, chosen);
  }, remove);
}

await show().catch((error) => fill(root, h("p", { class: "notice danger", role: "alert" }, error.message)));
