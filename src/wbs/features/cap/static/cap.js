// Published CAP alerts, drafts and templates.
import { address, post } from "./api.js";
import { ask } from "./dialogs.js";
import { badge, byId, context, empty, h, redraw, table } from "./dom.js";
import { keepShowing } from "./listing.js";
import { _, capital, nameIn, timeOf, typeName } from "./words.js";

const stepName = (step) => nameIn(context.names.steps, step);

const TONES = { "on-air": "danger", scheduled: "info", held: "caution", retracted: "fault" };
const standing = ({ condition, needs_ending }) => [
  badge(TONES[condition] ?? "neutral", nameIn(context.names.conditions, condition)),
  needs_ending && h("div", { class: "hint" }, _("Subscribers have not been told.")),
];

const threads = (list) => (list.length
  ? table(_("Published"), [_("Event"), _("State"), _("Steps"), _("Last sent"), _("Expires"), _("Next step")], list.map((it) => [
    [h("a", { href: address("/cap", { identifier: it.thread }) }, capital(it.event)), h("div", {}, h("code", { class: "muted" }, it.thread))],
    standing(it.standing),
    it.steps.map(stepName).join(" → "),
    timeOf(it.sent),
    timeOf(it.expires),
    h("div", { class: "row" }, it.next.map((step) =>
      h("a", { class: "button small", href: address("/cap/editor", { identifier: it.thread, step }) }, stepName(step)))),
  ]))
  : empty(_("No alert has been published.")));

const remove = (name, was) => ask({
  title: _("Remove “{name}”?", { name }),
  confirm: _("Remove"),
  danger: true,
  action: () => post("/api/v1/cap/remove", { name, was }).then(refresh),
});

const drafts = (list) => (list.length
  ? table(_("Drafts and templates"), [_("Name"), _("Kind"), _("Event"), _("Action")], list.map(({ name, template, draft, version }) => [
    h("a", { href: address("/cap/editor", { saved: name }) }, name),
    template ? _("Template") : _("Draft"),
    draft.type && typeName(draft.type),
    h("button", { class: "small", "aria-label": `${_("Remove")} ${name}`, onclick: () => remove(name, version) }, _("Remove")),
  ]))
  : empty(_("There is no draft or template.")));

const refresh = keepShowing("/api/v1/cap", (overview) => {
  redraw(byId("threads"), overview.threads, threads);
  redraw(byId("saved"), overview.saved, drafts);
});
byId("feed")?.append(`${location.origin}/cap/feed.atom`);
