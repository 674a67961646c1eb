// What the History pages share. The question is kept in the address, so that it can be sent to a colleague.
import { address, get } from "./api.js";
import { byId, context, fill, h, icon, table } from "./dom.js";
import { onSubmit } from "./forms.js";
import { whyAddress } from "./station-parts.js";
import { _, capital, localInput, lookUp, number, pgettext } from "./words.js";

const PAGE_ROWS = 50;
export const form = byId("question");

export const ask = (what, query, more) => get(`/api/v1/history/${what}`, query, more);
export const activityName = (name) => lookUp(context.names.activities, name) ?? capital(name.replace(/[-_]/g, " "));
/** What was sent to the API with no name, and rejected, is listed under this one. */
const inputName = (id) => (id === "request body" ? pgettext("input", "request body") : id);
export const messageLink = (id, key = id) => h("a", { class: "id", href: whyAddress(key), title: id }, inputName(id));
export const download = (words, what, query) =>
  h("a", { class: "button small", href: address(`/api/v1/history/${what}`, query), download: true }, icon("download"), words);

let again = false;

/** Asks now, or as soon as the question under way is answered. */
export function submit() {
  if (form.ariaBusy === "true") again = true;
  else form.requestSubmit();
}

/** Calls `answer` with the form's values, times in UTC: at once, and whenever the form is sent. */
export function onQuestion(answer) {
  const isTime = (name) => form.elements[name].type === "datetime-local";
  for (const [name, value] of new URLSearchParams(location.search)) {
    const control = form.elements.namedItem(name);
    if (!control) continue;
    // A station that has left the configuration is still in the log.
    if (name === "station" && ![...control.options].some((it) => it.value === value)) control.add(new Option(value));
    control.value = isTime(name) ? localInput(value) : value;
  }
  onSubmit(form, async (values) => {
    const query = Object.fromEntries([...values].map(([name, value]) =>
      [name, value && isTime(name) ? new Date(value).toISOString() : value.trim()]));
    history.replaceState(null, "", address(location.pathname, query));
    byId("working").textContent = _("Reading the log…");
    try {
      await answer(query);
      byId("answer").hidden = false;
    } catch (error) {
      byId("answer").hidden = true; // The last answer must not pass for this question's.
      throw error;
    } finally {
      byId("working").textContent = "";
      if (again) setTimeout(submit);
      again = false;
    }
  });
  submit();
}

/** A table that draws its rows as they are asked for. */
export function longTable(label, columns, items, row, numbers, first = PAGE_ROWS) {
  if (!items.length) return h("p", { class: "muted" }, _("Nothing was found."));
  const whole = table(label, columns, [], numbers);
  const [body, more] = [whole.querySelector("tbody"), h("div", { class: "row" })];

  function extend(count) {
    const rows = items.slice(body.rows.length, body.rows.length + count).map(row);
    body.append(...table(label, columns, rows, numbers).querySelectorAll("tbody tr"));
    const left = items.length - body.rows.length;
    const hadFocus = more.contains(document.activeElement);
    fill(more, left > 0 && h("button", { class: "small", onclick: () => extend(PAGE_ROWS * 4) }, _("Show more ({count} left)", { count: number(left) })));
    more.hidden = !left;
    if (hadFocus) (more.firstChild ?? whole).focus({ preventScroll: true });
  }

  extend(first);
  return [whole, more];
}
