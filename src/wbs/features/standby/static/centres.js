// The centres and their roles, and the planned hand-over.
import { get, post } from "./api.js";
import { ask } from "./dialogs.js";
import { badge, byId, empty, h, may, redraw, table } from "./dom.js";
import { _, capital, moment } from "./words.js";

const ROLES = {
  primary: ["ok", _("Primary")],
  standby: ["info", _("Standby")],
  silent: ["fault", _("Not answering")],
};
const REFRESH_MS = 2000;
let heir = "";

function notify(text) {
  byId("notice").textContent = text;
  byId("notice").hidden = !text;
}

function handOverButton(name) {
  const onclick = () => ask({
    title: _("Make {name} the primary?", { name }),
    body: _("It waits up to two minutes for toned and live airings to end. The stations played here then pause for a moment, and you must sign in at the other centre."),
    confirm: _("Hand over"),
    danger: true,
    async action() {
      heir = (await post("/api/v1/centres/handover", { to: name })).to;
      notify(_("Handing over to {name}.", { name: heir }));
    },
  });
  return h("button", { class: "small", "aria-label": `${_("Hand over")} — ${name}`, onclick }, _("Hand over"));
}

const row = (it) => [
  h("strong", {}, it.name),
  badge(...ROLES[it.role]),
  it.epoch ?? "—",
  it.silent ? moment(it.silent) : _("Just now"),
  it.role === "standby" && may("maintain") && handOverButton(it.name),
];

async function refresh() {
  try {
    const known = await get("/api/v1/centres");
    heir = known.find((it) => it.heir)?.name ?? "";
    notify(heir && _("Handing over to {name}.", { name: heir }));
    // Only what is shown, so that a button is not redrawn under the pointer.
    const centres = known.map(({ name, role, epoch, seen }) => ({ name, role, epoch, silent: role === "silent" && seen }));
    const columns = [_("Centre"), _("Role"), _("Epoch"), _("Last heard"), _("Actions")];
    redraw(byId("centres"), centres, () =>
      centres.length
        ? table(_("Centres"), columns, centres.map(row))
        : empty(_("This is the only centre. A standby needs a PostgreSQL database that both share.")));
  } catch (error) {
    // The roles were this centre's word, and it is no longer giving any.
    redraw(byId("centres"), null, () => empty(_("The centres’ roles are not known here just now.")));
    const primary = error.body?.primary;
    if (primary) notify(_("This centre has stepped down. Open the console of {name}.", { name: primary }));
    else notify(heir && !error.status ? _("Handing over to {name}.", { name: heir }) : capital(error.message));
  }
  setTimeout(refresh, REFRESH_MS);
}

refresh();
