// The sites and their links; enrolling, revoking and removing one.
import { get, post } from "./api.js";
import { ask } from "./dialogs.js";
import { badge, byId, empty, h, may, redraw, table } from "./dom.js";
import { onSubmit, toast } from "./forms.js";
import { stationAddress } from "./station-parts.js";
import { watch } from "./watch.js";
import { _, moment, splitList } from "./words.js";

const STATES = {
  linked: ["ok", _("Linked")],
  waiting: ["info", _("Not connected yet")],
  down: ["fault", _("Link down")],
  revoked: ["caution", _("Revoked")],
};
let sites = [];

function endButton(site, how) {
  const [label, title, body] = how === "remove" ? [
    _("Remove"),
    _("Remove {site}?", { site }),
    _("Its token ends, and the centre plays its stations again. Stop wbs at the site too."),
  ] : [
    _("Revoke"),
    _("Revoke the token of {site}?", { site }),
    _("Its stations get no new messages, and go on broadcasting what they have."),
  ];
  const onclick = () => ask({
    title,
    body,
    confirm: label,
    danger: true,
    async action() {
      await post("/api/v1/sites/revoke", { site, remove: how === "remove" });
      await refresh();
    },
  });
  return h("button", { class: "small", "aria-label": `${label} — ${site}`, onclick }, label);
}

const row = (it) => [
  h("strong", {}, it.site),
  badge(...STATES[it.state]),
  it.stations.map((name) => [h("a", { href: stationAddress(name) }, name), " "]),
  it.connected ? moment(it.connected) : "—",
  it.version ?? "—",
  may("configure") && h("div", { class: "row" }, it.state !== "revoked" && endButton(it.site, "revoke"), endButton(it.site, "remove")),
];

async function refresh() {
  sites = await get("/api/v1/sites");
  const columns = [_("Site"), _("Link"), _("Stations"), _("Last connected"), _("Version"), _("Actions")];
  redraw(byId("sites"), sites, () =>
    sites.length ? table(_("Sites"), columns, sites.map(row)) : empty(_("There is no site, so every station is played at this centre.")));
}

let links;
watch("status", (status) => {
  const latest = JSON.stringify(status.stations.map((it) => [it.site, it.linked]));
  if (latest !== links) refresh().catch(() => (links = null));
  links = latest;
});

const form = byId("enrol");
if (form) {
  form.elements.centres.defaultValue = location.origin;
  onSubmit(form, async (values) => {
    const site = values.get("site");
    const again = {
      title: _("Enrol {site} again?", { site }),
      body: _("It gets no new messages until it runs with the new token."),
      confirm: _("Enrol"),
      danger: true,
    };
    if (sites.some((it) => it.site === site) && !(await ask(again))) return;
    const enrolled = await post("/api/v1/sites", { site, stations: splitList(values.get("stations")), centres: splitList(values.get("centres")) });
    byId("file").value = enrolled.file;
    byId("enrolled").hidden = false;
    byId("enrolled").focus();
    toast(_("Site {site} is enrolled.", { site }));
    await refresh();
  });
}
