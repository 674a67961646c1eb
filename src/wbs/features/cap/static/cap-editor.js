// The CAP editor.
import { post } from "./api.js";
import { ask } from "./dialogs.js";
import { context, h } from "./dom.js";
import { control, form, given, read, saved, ticked, write } from "./draft-form.js";
import { chooseWhere } from "./draft-where.js";
import { onSubmit, toast } from "./forms.js";
import { previewOf, showPreview } from "./preview.js";
import { askName, leave, outcome, send } from "./sending.js";
import { _, nameIn, splitList } from "./words.js";

const PLAIN = ["thread", "follows", "step", "status", "scope", "note", "type", "urgency", "severity", "certainty", "effective", "onset", "expires", "web", "contact"];
const TICKED = ["categories", "responses", "incidents"];
const TEXTS = ["event", "headline", "description", "instruction", "area", "audience"];
const { draft, languages } = given;
const ending = !control("areas");

for (const [name, value] of Object.entries(draft)) write(name, value);
for (const code of languages) for (const name of TEXTS) write(`texts.${code}.${name}`, draft.texts[code]?.[name]);

const each = (names, value) => Object.fromEntries(names.map((name) => [name, value(name)]));
const ifEnabled = (name) => (control(name).disabled ? "" : read(name));
const addressing = () => ({ areas: ending ? draft.areas : splitList(read("areas")), polygon: read("polygon"), circle: read("circle") });

const written = () => ({
  ...each(PLAIN, read),
  ...each(TICKED, ticked),
  ...addressing(),
  immediate: ticked("immediate").length > 0,
  restriction: ifEnabled("restriction"),
  recipients: ifEnabled("recipients").split("\n").filter((line) => line.trim()),
  references: read("references").split(/\s+/).filter(Boolean),
  texts: each(languages, (code) => each(TEXTS, (name) => read(`texts.${code}.${name}`))),
});

function followScope() {
  control("restriction").disabled = read("scope") !== "Restricted";
  control("recipients").disabled = read("scope") !== "Private";
}

/** What was filled in for the last revision's type or areas would be wrong for others, so it is asked for again. */
function forgetWhenChanged(name, value) {
  const before = JSON.stringify(value());
  form.addEventListener("input", () => {
    for (const code of languages) {
      const [box, old] = [control(`texts.${code}.${name}`), draft.texts[code]?.[name] ?? ""];
      if (box.dataset.typed) continue;
      if (document.activeElement === box) box.dataset.typed = "yes";
      else box.value = JSON.stringify(value()) === before ? old : "";
    }
  });
}

async function preview(now) {
  const { identifier, references, document, messages } = await post("/api/v1/cap/preview", now);
  showPreview(form,
    h("dl", { class: "facts" },
      h("dt", {}, _("Identifier")), h("dd", {}, h("code", {}, identifier)),
      h("dt", {}, _("References")), h("dd", {}, references.map((it) => h("div", {}, h("code", {}, it))))),
    previewOf(messages, (query) => post("/api/v1/cap/preview.wav", now, { query })),
    h("details", {}, h("summary", {}, _("CAP document")), h("pre", {}, document)));
}

async function publish(now) {
  const final = { title: nameIn(context.names.titles, draft.step), body: _("This takes the alert off the air, and nothing may follow it."), confirm: _("Publish") };
  if (ending && !(await ask(final))) return;
  const receipt = await send("/api/v1/cap/publish", now, { saved: given.saved, was: given.template ? "" : given.version });
  if (!receipt) return;
  saved();
  const airs = now.status === "Actual" && now.scope === "Public";
  leave("/cap", { identifier: receipt.messages[0].id }, airs ? outcome(receipt) : [_("It is published. With this status and scope, it does not air.")]);
}

async function save(now, template) {
  const keep = (name) => post("/api/v1/cap/save", { name, draft: now, template, was: name === given.saved ? given.version : "" })
    .then((it) => Object.assign(given, { saved: it.name, version: it.version, template }));
  if (!(await askName(template ? _("Save as a template") : _("Save a draft"), template === given.template ? given.saved : "", keep))) return;
  saved();
  toast(_("“{name}” is saved.", { name: given.saved }));
}

onSubmit(form, (values, { value: action }) => {
  if (action === "preview") return preview(written());
  return action === "send" ? publish(written()) : save(written(), action === "template");
});
control("scope").addEventListener("change", followScope);
followScope();
if (!ending) chooseWhere("/api/v1/cap/reach", addressing);
if (draft.thread) {
  forgetWhenChanged("area", addressing);
  forgetWhenChanged("event", () => read("type"));
}
