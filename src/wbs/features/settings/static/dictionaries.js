// Dictionary entries: hearing one, saving it, and taking that back.
import { api, get, post } from "./api.js";
import { ask } from "./dialogs.js";
import { byId, empty, fill, h, icon, table } from "./dom.js";
import { act, iconButton, onSubmit, toast, toastOutcome } from "./forms.js";
import { some } from "./sending.js";
import { _, authorName, nameIn, ngettext, timeOf } from "./words.js";

const ROUTE = "/api/v1/dictionary";
const KEYS = ["kind", "language", "written", "spoken", "voice", "group"];
const SHOWN = 200;
const KINDS = { pronunciation: _("Pronunciation"), substitution: _("Substitution") };
const slot = (entry) => JSON.stringify(KEYS.filter((key) => key !== "spoken").map((key) => entry[key] ?? ""));
const [form, player] = [byId("entry"), byId("player")];
const groups = new Set([...form.elements.group.options].map((it) => it.value));
const groupName = (name = "") => (groups.has(name) ? name : _("{name} (no such station or group)", { name }));
const scope = (entry) => [entry.language, entry.voice, groupName(entry.group)].filter(Boolean).join(", ");
let [own, entries] = [[], []];
let editing; // the entry of one's own that saving replaces, even under another word or station

async function play(text, language, entry) {
  const audio = await post(`${ROUTE}/say`, { text, language, entry });
  URL.revokeObjectURL(player.src);
  player.src = URL.createObjectURL(audio);
  player.play().catch((error) => error.name === "AbortError" || toast(error.message, "danger"));
}

/** Puts the entries `after` in place of those `before`, once the difference is seen, unless someone else got there first. */
function change(title, before, after) {
  const [old, next] = [before, after].map((list) => new Map(list.map((it) => [slot(it), it])));
  const slots = [...new Map([...old, ...next])];
  const shown = (entry, tag) => (entry ? h(tag, {}, entry.spoken) : _("not set"));
  return ask({
    title,
    confirm: _("Apply"),
    body: [
      table(_("The difference"), [_("Written"), _("Applies to"), _("Now"), _("Will be")],
        slots.slice(0, SHOWN).map(([key, it]) => [it.written, scope(it), shown(old.get(key), "del"), shown(next.get(key), "ins")])),
      slots.length > SHOWN && h("p", {}, ngettext("and {count} more", "and {count} more", slots.length - SHOWN)),
    ],
    async action() {
      const remove = before.filter((it) => !next.has(slot(it)));
      toastOutcome(_("Done."), await post(ROUTE, { add: after, remove, was: before }).finally(load));
    },
  });
}

function drawChanges(changes) {
  byId("changes-card").hidden = !changes.length;
  fill(byId("changes"), table(_("Latest changes"), [_("When"), _("By"), _("Written"), _("Actions")],
    changes.map(({ at, author, before, after }) => {
      const written = some([...new Set([...after, ...before].map((it) => it.written))]);
      const undo = act(() => change(_("Undo the change to “{written}”?", { written }), after, before));
      return [timeOf(at), authorName(author), written,
        h("button", { class: "small", "aria-label": `${_("Undo")} ${written}`, onclick: undo }, icon("undo"), _("Undo"))];
    })));
}

function setEditing(entry) {
  editing = entry;
  byId("editing").hidden = !entry;
  fill(byId("editing"), entry && [
    h("span", {}, _("Saving replaces the entry for “{written}” ({scope}).", { written: entry.written, scope: scope(entry) })),
    h("button", { type: "button", class: "small", onclick: () => (setEditing(), form.elements.written.focus()) }, _("Keep it, and add another")),
  ]);
}

async function save(entry) {
  const replaced = own.filter((it) => slot(it) === slot(entry) || (editing && slot(it) === slot(editing)));
  if (await change(_("Save the entry for “{written}”?", entry), replaced, [entry])) setEditing();
}

async function importFile(file) {
  const read = await api("POST", `${ROUTE}/preview`, { body: file });
  await load();
  const standing = new Map(own.map((it) => [slot(it), it]));
  const changed = read.filter((it) => standing.get(slot(it))?.spoken !== it.spoken);
  if (!changed.length) return toast(_("Nothing would change."), "info");
  const title = ngettext("Import {count} new or changed entry?", "Import {count} new or changed entries?", changed.length);
  await change(title, changed.map((it) => standing.get(slot(it))).filter(Boolean), changed);
}

function edit(entry) {
  setEditing(byId("shipped").checked ? undefined : entry);
  for (const key of KEYS) {
    const [control, value] = [form.elements[key], entry[key] ?? ""];
    if (control.options && ![...control.options].some((it) => it.value === value)) control.append(h("option", {}, value));
    control.value = value;
  }
  form.elements.spoken.focus();
}

function draw() {
  const text = byId("filter").value.toLowerCase();
  const found = entries.filter((it) => `${it.written} ${it.spoken}`.toLowerCase().includes(text));
  const columns = [_("Written"), _("Spoken"), _("Kind"), _("Applies to"), _("Actions")];
  fill(byId("entries"),
    !found.length ? empty(_("There are no entries to show.")) : table(_("Entries"), columns, found.slice(0, SHOWN).map((it) => [
      h("strong", {}, it.written), it.spoken, nameIn(KINDS, it.kind), scope(it),
      [
        iconButton("play", `${_("Play")} ${it.written}`, act(() => play(it.written, it.language, it))),
        iconButton("pen", `${_("Change")} ${it.written}`, () => edit(it)),
        !byId("shipped").checked && iconButton("cross", `${_("Remove")} ${it.written}`, act(() => change(_("Remove the entry for “{written}”?", it), [it], []))),
      ],
    ])),
    found.length > SHOWN && h("p", { class: "hint" }, ngettext("and {count} more", "and {count} more", found.length - SHOWN)));
}

async function load() {
  own = await get(ROUTE);
  if (editing && !own.some((it) => slot(it) === slot(editing))) setEditing();
  entries = byId("shipped").checked ? await get(ROUTE, { shipped: true }) : own;
  entries.sort((a, b) => a.written.localeCompare(b.written));
  draw();
  drawChanges(await get(`${ROUTE}/changes`));
}

onSubmit(form, (values, button) => {
  const entry = Object.fromEntries(KEYS.map((key) => [key, values.get(key).trim()]));
  if (button.name !== "play") return save(entry);
  return play(values.get("text") || entry.written, entry.language, entry.written && entry.spoken ? entry : null);
});
onSubmit(byId("import"), (values) => importFile(values.get("file")));
byId("filter").oninput = draw;
byId("shipped").onchange = act(load);
await load();
