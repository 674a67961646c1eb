// The compose page.
import { get, post } from "./api.js";
import { ask } from "./dialogs.js";
import { byId, fill, h } from "./dom.js";
import { changed, control, form, given, read, saved, ticked, write } from "./draft-form.js";
import { chooseWhere } from "./draft-where.js";
import { onSubmit, toast } from "./forms.js";
import { previewOf, showPreview } from "./preview.js";
import { recorder } from "./recorder.js";
import { askName, leave, outcome, send } from "./sending.js";
import { _, language, splitList } from "./words.js";

const PLAIN = ["type", "effective", "expires", "lead_in", "repeat_every", "repeat_from", "days", "hours"];
const { draft, languages } = given;

for (const name of [...PLAIN, "areas", "polygon", "stations", "tones", "interrupt", "repeat_cycles"]) write(name, draft[name]);
for (const code of languages) write(`texts.${code}`, draft.texts?.[code]);
const recorders = languages.map((code) => [code, recorder(
  form.querySelector(`[data-recorder="${code}"]`), draft.recordings?.[code] ?? "",
  { text: control(`texts.${code}`), longest: given.longest_recording, onChange: changed })]);

const addressing = () => ({ areas: splitList(read("areas")), polygon: read("polygon"), stations: ticked("stations") });
const filled = (pairs) => Object.fromEntries(pairs.filter(([, value]) => value));

async function written() {
  return {
    ...Object.fromEntries(PLAIN.map((name) => [name, read(name)])),
    ...addressing(),
    id: draft.id,
    follows: draft.follows,
    corrects: draft.corrects,
    retone: control("retone")?.checked ?? null,
    texts: filled(languages.map((code) => [code, read(`texts.${code}`)])),
    recordings: filled(await Promise.all(recorders.map(async ([code, recording]) => [code, await recording()]))),
    tones: read("tones") || null,
    interrupt: JSON.parse(read("interrupt") || "null"),
    repeat_cycles: read("repeat_cycles") ? Number(read("repeat_cycles")) : null,
  };
}

function showDefaults() {
  const kind = given.types[read("type")];
  const blank = (what) => (kind ? _("By type: {what}", { what }) : _("By type"));
  control("tones").options[0].text = blank(kind && control("tones").querySelector(`[value="${kind.tones}"]`).text);
  control("interrupt").options[0].text = blank(kind?.interrupt ? _("Yes") : _("No"));
}

/** Choosing other tones asks for them, whatever the box says. */
function showRetone() {
  const [box, chosen] = [control("retone"), read("tones")];
  if (!box) return;
  box.disabled = chosen !== (draft.tones ?? "");
  box.checked = box.disabled && chosen !== "none";
}

/** Takes over what was typed for a message that stopped being held. */
function takeTyped() {
  const typed = JSON.parse(sessionStorage.getItem("wbs-typed"));
  sessionStorage.removeItem("wbs-typed");
  for (const [name, value] of Object.entries(typed ?? {})) {
    write(name, value);
    control(name)?.dispatchEvent(new Event("input", { bubbles: true }));
  }
}

/** Each language's text goes in where its cursor is. */
async function insert(macro) {
  async function fillIn(values) {
    const fields = Object.fromEntries([...values].map(([key, value]) => [key.replace("fields.", ""), value]));
    const { type, texts } = await post("/api/v1/macros/fill", { name: macro.name, fields });
    for (const code of languages.filter((it) => texts[it])) {
      const box = control(`texts.${code}`);
      const gap = /\S$/.test(box.value.slice(0, box.selectionStart)) ? " " : "";
      box.setRangeText(gap + texts[code], box.selectionStart, box.selectionEnd, "end");
      box.dispatchEvent(new Event("input"));
    }
    if (!read("type")) write("type", type);
    changed();
  }
  const [first, ...others] = languages.filter((code) => macro.text[code]);
  const input = (name, label, more) => h("div", { class: "field" },
    h("label", { for: `macro-${name}` }, label), h("input", { id: `macro-${name}`, name: `fields.${name}`, autocomplete: "off", ...more }));
  await ask({
    title: titleOf(macro),
    confirm: _("Insert"),
    action: fillIn,
    body: [
      [first, ...others].map((code) => code && h("p", { class: "well script", lang: code }, macro.text[code])),
      Object.entries(macro.fields).map(([name, value], index) => h("div", { class: "fields halves" },
        input(name, name, { value, autofocus: !index }),
        others.map((code) => input(`${name}.${code}`, `${name} (${code})`, { placeholder: _("The same") })))),
    ],
  });
}

const titleOf = (macro) => macro.title[language] ?? macro.title.en ?? macro.name;

async function submit(action) {
  const now = await written();
  if (action === "preview") {
    const hear = (query) => post("/api/v1/compose/preview.wav", now, { query });
    showPreview(form, previewOf(await post("/api/v1/compose/preview", now), hear));
  } else if (action === "store") {
    const store = (name) => post("/api/v1/library", { name, draft: { ...now, id: "", follows: "", retone: null }, was: name === given.stored ? given.version : "" })
      .then((it) => Object.assign(given, { stored: it.name, version: it.version }));
    if (!(await askName(_("Keep in the library"), given.stored, store))) return;
    saved();
    toast(_("“{name}” is saved.", { name: given.stored }));
  } else {
    const receipt = await send("/api/v1/compose", now);
    if (!receipt) return;
    saved();
    leave("/compose/active", {}, outcome(receipt));
  }
}

onSubmit(form, (values, button) => submit(button.value).catch((error) => {
  const fields = error.body?.fields;
  if (fields?.texts) {
    fields[`texts.${languages[0]}`] = fields.texts;
    delete fields.texts;
  }
  throw error;
}));
control("type").addEventListener("change", showDefaults);
control("tones").addEventListener("change", showRetone);
takeTyped();
showDefaults();
chooseWhere("/api/v1/compose/reach", addressing);
get("/api/v1/macros").then((macros) => {
  byId("macros").hidden = !macros.length;
  fill(byId("macros"), h("span", { class: "muted" }, _("Insert a macro:")),
    macros.map((macro) => h("button", { type: "button", class: "small", onclick: () => insert(macro) }, titleOf(macro))));
}, (error) => toast(error.message, "danger"));
