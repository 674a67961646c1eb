// Accounts, tokens and lock-outs.
import { api, get, post } from "./api.js";
import { ask } from "./dialogs.js";
import { badge, byId, context, empty, fill, h, redraw, table } from "./dom.js";
import { act, field, FieldError, select, toast } from "./forms.js";
import { _, authorName, nameIn, ngettext, pgettext, splitList, timeOf } from "./words.js";

const REFRESH_MS = 5000;
const path = (kind, name) => `/api/v1/${kind}/${encodeURIComponent(name)}`;
const where = (stations) => stations.join(", ") || _("All");
const roleName = (role) => nameIn(context.names.roles, role);
/** Of a name that no account has, only a short hash is kept. */
const lockedName = (name) => name.replace(/^\(unknown (\w+)\)$/, (whole, code) => _("(unknown {code})", { code }));
const LOCK_KINDS = { account: _("Account"), address: _("Address") };

const nameField = () => field({ label: _("Name") }, h("input", { name: "name", required: true, autocomplete: "off", autofocus: true }));
const rightsFields = (roles, role, stations = []) => [
  field({ label: _("Role") }, select("role", roles.map((it) => [it, roleName(it)]), role)),
  field({ label: _("Stations"), hint: _("Stations and groups, parted by commas. Empty is all of them.") },
    h("input", { name: "stations", value: stations.join(", "), autocomplete: "off" })),
];
const rightsIn = (values) => ({ role: values.get("role"), stations: splitList(values.get("stations")) });
const passwordFields = () => [["password", _("New password")], ["again", _("The same again")]].map(([name, label]) => field(
  { label, hint: name === "password" && _("At least {length} characters. A few unrelated words do well.", { length: byId("people").dataset.length }) },
  h("input", { name, type: "password", required: true, autocomplete: "new-password" })));

function passwordIn(values) {
  if (values.get("password") !== values.get("again")) throw new FieldError("again", _("The two passwords differ."));
  return { password: values.get("password") };
}

/** Asks the question `title`, does it, and shows the new state. */
const asking = (confirm, title, more) => act(async () => {
  if (await ask({ title, confirm, body: _("It takes effect at once."), ...more() })) toast(_("Done."));
  await show();
});
const button = (label, name, title, more) =>
  h("button", { class: "small", "aria-label": `${label} ${name}`, onclick: asking(label, title, more) }, label);

const ROLES = ["viewer", "operator", "technician", "admin"];

function actions({ name, role, stations, disabled, second_factor: hasFactor }) {
  if (name === byId("people").dataset.own) return h("a", { href: "/account" }, _("Your account"));
  const change = (json) => api("PATCH", path("accounts", name), { json: { ...json, was: { role, stations } } }).finally(() => show());
  return h("div", { class: "row" },
    button(_("Change"), name, _("Change what {name} may do", { name }),
      () => ({ body: rightsFields(ROLES, role, stations), action: (values) => change(rightsIn(values)) })),
    button(_("Set password"), name, _("Give {name} a new password", { name }), () => ({
      body: passwordFields(),
      action: (values) => api("PUT", `${path("accounts", name)}/password`, { json: passwordIn(values) }),
    })),
    hasFactor && button(_("Remove second factor"), name, _("Let {name} sign in by password alone?", { name }),
      () => ({ danger: true, action: () => api("DELETE", `${path("accounts", name)}/second-factor`) })),
    disabled
      ? button(_("Reactivate"), name, _("Let {name} sign in again?", { name }),
        () => ({ action: () => change({ disabled: false }) }))
      : button(_("Disable"), name, _("Disable {name}, and sign them out?", { name }),
        () => ({ action: () => change({ disabled: true }) })),
    button(_("Remove"), name, _("Remove {name} for good?", { name }),
      () => ({ danger: true, action: () => api("DELETE", path("accounts", name)) })));
}

function releaseButton({ kind, name, released_with: others }) {
  const shown = lockedName(name);
  const names = others.map(lockedName).join(", ");
  const label = kind === "account"
    ? ngettext("Also release the address that it failed from: {names}", "Also release the addresses that it failed from: {names}", others.length, { names })
    : ngettext("Also release the account that failed from it: {names}", "Also release the accounts that failed from it: {names}", others.length, { names });
  return button(pgettext("lock-out", "Release"), shown, _("Release {name}?", { name: shown }), () => ({
    ...(others.length && { body: field({ label }, h("input", { type: "checkbox", name: "together", checked: true })) }),
    action: (values) => post("/api/v1/locks/release", { name, alone: !values.has("together") }),
  }));
}

let issued; // the token whose secret is on the page
let asked = 0;

async function show() {
  const turn = ++asked;
  const { accounts, tokens, locks } = await get("/api/v1/accounts");
  if (turn !== asked) return;
  if (issued) {
    const created = tokens.find((it) => it.name === issued.name)?.created;
    issued.created ??= created;
    if (!created || created !== issued.created) fill(byId("issued"));
  }
  const state = ({ name, disabled }) => (disabled ? badge("neutral", _("Disabled"))
    : locks.some((it) => it.kind === "account" && it.name === name) ? badge("caution", _("Locked out")) : badge("ok", _("Active")));
  redraw(byId("people"), [accounts, locks], () => (!accounts.length ? empty(_("There is no account yet."))
    : table(_("People"), [_("Name"), _("Role"), _("Stations"), _("State"), _("Last sign-in"), _("Actions")], accounts.map((it) => [
      h("strong", {}, it.name), roleName(it.role), where(it.stations), state(it), timeOf(it.last_sign_in) ?? _("Never"),
      actions(it),
    ]))));
  redraw(byId("tokens"), tokens, () => (!tokens.length ? empty(_("No token has been issued."))
    : table(_("Tokens"), [_("Name"), _("Role"), _("Stations"), _("Issued"), _("Actions")], tokens.map((it) => [
      h("strong", {}, it.name), roleName(it.role), where(it.stations), [timeOf(it.created), `, ${authorName(it.author)}`],
      button(_("Revoke"), it.name, _("Revoke the token {name}?", { name: it.name }),
        () => ({ danger: true, action: () => api("DELETE", path("tokens", it.name)) })),
    ]))));
  byId("locks-card").hidden = !locks.length;
  redraw(byId("locks"), locks, () => table(pgettext("heading", "Locked out"), [_("Name"), _("Kind"), _("Until"), _("Actions")], locks.map((it) => [
    h("strong", {}, lockedName(it.name)), nameIn(LOCK_KINDS, it.kind), timeOf(it.until) ?? _("It is released"),
    releaseButton(it),
  ])));
}

byId("new-account").onclick = asking(_("Create"), _("New account"), () => ({
  body: [nameField(), rightsFields(ROLES, "viewer"), passwordFields()],
  action: (values) => post("/api/v1/accounts", { name: values.get("name").trim(), ...rightsIn(values), ...passwordIn(values) }),
}));

byId("new-token").onclick = asking(_("Issue"), _("New token"), () => ({
  body: [nameField(), rightsFields(["source", ...ROLES.slice(0, -1)], "source")],
  async action(values) {
    const name = values.get("name").trim();
    const { token } = await post("/api/v1/tokens", { name, ...rightsIn(values) });
    issued = { name };
    asked++; // An answer that is on its way does not list it yet.
    fill(byId("issued"), h("div", { class: "notice caution stack tight", role: "status" },
      h("p", {}, _("Copy the token for {name} now. It cannot be shown again.", { name })), h("code", {}, token)));
  },
}));

await show();
// Another administrator may revoke a token, and lock-outs come and go. The banner tells of a lost connection.
setInterval(() => show().catch(() => {}), REFRESH_MS);
