// Dictionary entries: hearing one, saving it, and taking that back.
import { get, post } from "./api.js";
import { ask } from "./dialogs.js";
import { byId, fill, h, icon, table } from "./dom.js";
import { act, onSubmit, toast } from "./forms.js";
import { iconButton } from "./settings-controls.js";
import { t } from "./words.js";

const ROUTE = "/api/v1/dictionary";
const KEYS = ["kind", "language", "written", "spoken", "voice", "group"];
const SHOWN = 200;
const words = (key, values) => t(`dictionaries.${key}`, values);
const slot = (entry) => JSON.stringify(KEYS.filter((key) => key !== "spoken").map((key) => entry[key] ?? ""));
const [form, player] = [byId("entry"), byId("player")];
let entries = [];

async function play(text, language, entry) {
  const audio = await post(`${ROUTE}/say`, { text, language, entry });
  URL.revokeObjectURL(player.src);
  player.src = URL.createObjectURL(audio);
  player.play().catch((error) => error.name === "AbortError" || toast(error.message, "danger"));
}

/** Puts `entry` in the slot of `like`, or with none empties it, after showing what is there at this moment. */
async function change(like, entry) {
  const old = (await get(ROUTE)).find((it) => slot(it) === slot(like));
  if (!old && !entry) return load();
  const agreed = await ask({
    title: words(entry ? "save_title" : "remove_title", like),
    confirm: t("settings.apply"),
    body: table(t("settings.difference"), [words("written"), t("settings.before"), t("settings.after")], [[
      like.written, old ? h("del", {}, old.spoken) : t("settings.default"), entry ? h("ins", {}, entry.spoken) : t("settings.default"),
    ]]),
    action: () => post(ROUTE, entry ? { add: [entry] } : { remove: [old] }),
  });
  if (!agreed) return;
  fill(byId("done"), h("div", { class: "notice ok row spread", role: "status" },
    words(entry ? "saved" : "removed", entry ?? like),
    h("button", { class: "small", onclick: act(() => change(like, old)) }, icon("undo"), t("settings.undo"))));
  await load();
}

function edit(entry) {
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
  const columns = [words("written"), words("spoken"), words("kind"), words("scope"), t("accounts.actions")];
  fill(byId("entries"),
    !found.length ? h("p", { class: "empty" }, words("none")) : table(words("entries"), columns, found.slice(0, SHOWN).map((it) => [
      h("strong", {}, it.written), it.spoken, words(it.kind), [it.language, it.voice, it.group].filter(Boolean).join(", "),
      [
        iconButton("play", `${words("play")} ${it.written}`, act(() => play(it.written, it.language, it))),
        iconButton("pen", `${t("accounts.change")} ${it.written}`, () => edit(it)),
        !byId("shipped").checked && iconButton("cross", `${t("settings.remove")} ${it.written}`, act(() => change(it))),
      ],
    ])),
    found.length > SHOWN && h("p", { class: "hint" }, t("settings.more", { count: found.length - SHOWN })));
}

async function load() {
  entries = await get(ROUTE, { shipped: byId("shipped").checked });
  entries.sort((a, b) => a.written.localeCompare(b.written));
  draw();
}

onSubmit(form, (values, button) => {
  const entry = Object.fromEntries(KEYS.map((key) => [key, values.get(key).trim()]));
  if (button.name !== "play") return change(entry, entry);
  return play(values.get("text") || entry.written, entry.language, entry.written && entry.spoken ? entry : null);
});
byId("filter").oninput = draw;
byId("shipped").onchange = act(load);
await load();
