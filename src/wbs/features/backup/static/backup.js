// Backups, restoring one, and the space that the data takes.
import { api, get, post } from "./api.js";
import { ask } from "./dialogs.js";
import { byId, empty, factRows, fill, h, icon, may, table } from "./dom.js";
import { act, field, FieldError, toast, unconfirmed } from "./forms.js";
import { learnShapes, refuseInWords } from "./settings-keys.js";
import { changeInWords } from "./settings-review.js";
import { _, capital, moment, nameIn, ngettext, number, sentence, timeOf } from "./words.js";

const PARTS = {
  recordings: _("Recordings of outputs"),
  blobs: _("Messages and their audio"),
  cache: _("Speech cache"),
  archives: _("Archives"),
};
const route = (name) => `/api/v1/backups/${encodeURIComponent(name)}`;

function size(bytes) {
  const [unit, each] = [[_("GB"), 1e9], [_("MB"), 1e6]].find(([, it]) => bytes >= it) ?? [_("kB"), 1e3];
  return `${number(bytes / each, 1)}\u00a0${unit}`;
}

function restoreButton({ name, made }, what) {
  const everything = what === "everything";
  const word = _("RESTORE").toUpperCase();
  const time = moment(made);
  const [label, title, about] = everything ? [
    _("Restore everything"),
    _("Go back to the settings and logs of {time}?", { time }),
    _("Every station goes off the air for a moment, and everyone is signed out. Settings and logs go back to that time, and accounts, tokens and sites added since then are removed. Warnings in force are routed under those settings, and do not repeat their tones. Withdrawals, revocations and new passwords still hold."),
  ] : [
    _("Restore its settings"),
    _("Go back to the settings of {time}?", { time }),
    _("It takes effect at once. Messages, logs and accounts stay as they are."),
  ];
  async function restore() {
    fill(byId("restored"));
    learnShapes((await get("/api/v1/settings")).shapes);
    const { revision, differences, warnings, off_air: offAir, stops, unapplied_edits: edits } =
      await post(`${route(name)}/restore/preview`, { what }).catch(refuseInWords);
    if (!everything && !differences.length && !edits) return toast(_("Nothing would change."), "info");
    return ask({
      kind: "difference",
      title,
      confirm: label,
      danger: everything || offAir.length > 0,
      body: [
        h("p", { class: everything && "notice danger" }, about),
        changeInWords({ differences, warnings, offAir }),
        !differences.length && h("p", {}, _("The settings in force are the same as the backup’s.")),
        edits && h("div", { class: "notice caution stack tight" },
          h("p", {}, capital(edits)),
          field({ label: _("Overwrite those edits. A copy of the file is kept beside it.") }, h("input", { type: "checkbox", name: "discard", required: true }))),
        everything && field({ label: _("To confirm, type {word}.", { word }) }, h("input", { name: "word", autocomplete: "off" })),
      ],
      async action(values) {
        if (everything && values.get("word").trim().toUpperCase() !== word) throw new FieldError("word", _("To confirm, type {word}.", { word }));
        const { text, waiting } = await post(`${route(name)}/restore`, { what, revision, stops, discard_edits: values.has("discard") })
          .catch(refuseInWords);
        // It stays, to explain the lost connection and the sign-out that follow.
        fill(byId("restored"), h("p", { class: "notice ok" }, sentence(text)));
        if (waiting.length) toast(unconfirmed(waiting), "danger");
      },
    });
  }
  return h("button", { class: "small", "aria-label": `${label} ${name}`, onclick: act(restore) }, label);
}

async function show() {
  const storage = await get("/api/v1/storage");
  const { used, budget, free, total, backups } = storage;
  const columns = [_("Made"), _("File"), _("Size"), _("Actions")];
  fill(byId("backups"), !backups.length ? empty(_("There is no backup yet.")) : table(_("Backups"), columns, backups.toReversed().map((it) => [
    timeOf(it.made), h("code", {}, it.name), size(it.bytes),
    h("div", { class: "row" },
      may("accounts") && h("a", { class: "button small", href: route(it.name), download: it.name }, icon("download"), _("Download")),
      may("configure") && restoreButton(it, "configuration"),
      may("configure") && may("accounts") && restoreButton(it, "everything")),
  ])));
  const sum = Object.values(used).reduce((a, b) => a + b, 0);
  const facts = [
    ...Object.entries(used).map(([part, bytes]) => [nameIn(PARTS, part), size(bytes)]),
    [_("Budget used"), _("{part} of {whole}", { part: size(sum), whole: size(budget) })],
    [_("Free on the disk"), _("{part} of {whole}", { part: size(free), whole: size(total) })],
  ];
  fill(byId("storage"), h("dl", { class: "facts" }, factRows(facts)));
  return storage;
}

/** Says which backups one more of this kind would delete, if any. */
function deletionNotice(backups, kind) {
  const going = backups.filter((it) => it.kind === kind && it.next_to_go);
  const times = going.map((it) => moment(it.made)).join("; ");
  return going.length > 0 && h("p", { class: "notice caution" }, ngettext(
    "Only so many of each kind are kept, so this deletes the backup of {times}.",
    "Only so many of each kind are kept, so this deletes the backups of {times}.", going.length, { times }));
}

async function announce(text, { deleted }) {
  toast(deleted.length ? `${text} ${_("Deleted to make way: {names}.", { names: deleted.join(", ") })}` : text);
  await show();
}

byId("back-up").onclick = act(async () => {
  const notice = deletionNotice((await show()).backups, "manual");
  if (notice && !await ask({ title: _("Back up, and delete the oldest?"), body: notice, confirm: _("Back up and delete"), danger: true })) return;
  const made = await post("/api/v1/backups");
  await announce(_("The backup {name} is written.", made), made);
});
byId("upload")?.addEventListener("click", act(async () => {
  const { backups, largest_upload: room } = await show();
  const [progress, stop] = [h("p", { role: "status" }), new AbortController()];
  await ask({
    title: _("Upload a backup"),
    confirm: _("Upload"),
    body: [
      field({ label: _("File"), hint: _("It is verified and added to the list. Nothing is restored yet.") },
        h("input", { type: "file", name: "file", accept: ".zip,application/zip", required: true })),
      deletionNotice(backups, "uploaded"),
      progress,
    ],
    async action(values) {
      const file = values.get("file");
      // A browser that is still sending does not read the daemon's refusal.
      if (file.size > room) throw new FieldError("file", _("It is {size}, and there is room for a backup of at most {room}.", { size: size(file.size), room: size(room) }));
      fill(progress, _("Sending and verifying {size}…", { size: size(file.size) }));
      const kept = await api("POST", "/api/v1/backups/upload", { query: { name: file.name }, body: file, signal: stop.signal })
        .finally(() => fill(progress));
      await announce(_("The backup is sound, and is listed as {name}.", kept), kept);
    },
  });
  stop.abort();
}));
byId("maintain").onclick = act(async () => {
  const { done } = await post("/api/v1/maintenance");
  fill(byId("done"), h("div", { class: "notice ok" }, (done.length ? done : [_("There was nothing to do.")]).map((text) => h("p", {}, capital(text)))));
  await show();
});
await show().catch((error) => toast(error.message, "danger"));
