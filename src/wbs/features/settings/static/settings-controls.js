// Controls built from the shape of a setting. Each gives {element, read}; `read` gives undefined for "not set".
// A `spec` has the shape, the value, what holds if it is not set (`fallback`), its dotted `name`, and its words.
import { fill, h, icon } from "./dom.js";
import { field, FieldError, newId, select } from "./forms.js";
import { choiceWords, formatHint, inOrder } from "./settings-words.js";
import { _ } from "./words.js";

export const same = (a, b) => JSON.stringify(a ?? null) === JSON.stringify(b ?? null);

// Hundreds of rows may offer the same names, so they share one list.
const offered = new WeakMap();

export function suggesting(input, names) {
  if (names && !offered.has(names)) {
    const options = names.map(([value, words]) => h("option", { value }, words));
    offered.set(names, document.body.appendChild(h("datalist", { id: newId() }, options)));
  }
  if (names) input.setAttribute("list", offered.get(names).id);
  return input;
}

const FILTERED_FROM = 9;

/** A box that hides the children of a long `list` whose words, as `wordsOf` gives them, do not hold its text. */
export function filterFor(list, wordsOf) {
  const box = h("input", { type: "search", placeholder: _("Filter"), "aria-label": _("Filter"), "data-aside": true });
  box.onkeydown = (event) => void (event.key === "Enter" && event.preventDefault());
  box.oninput = () => {
    for (const it of list.children) it.hidden = !wordsOf(it).toLowerCase().includes(box.value.toLowerCase());
  };
  return list.children.length >= FILTERED_FROM && box;
}

function numberIn(text, name) {
  const number = Number(text.replace(",", ".").replace("−", "-"));
  if (!Number.isFinite(number)) throw new FieldError(name, _("“{text}” is not a number.", { text }));
  return number;
}

export function typed(spec) {
  const { shape, name, value, fallback } = spec;
  const prose = shape.is === "text" && spec.prose;
  const shown = String(value ?? fallback ?? "");
  const control = h(prose ? "textarea" : "input", { name, required: shape.required, autocomplete: "off", spellcheck: String(!!prose) });
  control.value = shown;
  const hint = spec.hint || formatHint(shape);
  return {
    element: field({ ...spec, hint }, suggesting(control, spec.names)),
    read() {
      const text = control.value.trim();
      if (control.value === shown) return value ?? undefined;
      if (!text) return shape.is === "text" && fallback ? "" : undefined;
      return shape.is === "number" ? numberIn(text, name) : text;
    },
  };
}

export function chosen(spec) {
  const { shape, name, value, fallback } = spec;
  if (shape.is === "flag" && fallback != null) {
    const box = h("input", { type: "checkbox", name, checked: value ?? fallback });
    return { element: field(spec, box), read: () => box.checked };
  }
  const values = shape.choices ? inOrder(shape.choices) : [true, false];
  const words = (it) => (shape.choices ? choiceWords(it) : it ? _("Yes") : _("No"));
  const blank = fallback == null && !(shape.required && value) ? [["", _("Not set")]] : [];
  const control = select(name, [...blank, ...values.map((it) => [String(it), words(it)])], String(value ?? fallback ?? ""));
  control.required = Boolean(shape.required);
  return { element: field(spec, control), read: () => values.find((it) => String(it) === control.value) };
}

export function ticked({ shape, name, value, fallback, label, hint }) {
  const had = value ?? fallback ?? [];
  const boxes = inOrder(shape.of.choices).map((it) => h("input", { type: "checkbox", name, value: it, checked: had.includes(it) }));
  return {
    element: h("fieldset", { class: "wide" },
      h("legend", {}, label),
      h("div", { class: "ticks" }, boxes.map((box) => h("label", { class: "choice" }, box, choiceWords(box.value)))),
      hint && h("p", { class: "hint" }, hint)),
    read() {
      const now = boxes.filter((box) => box.checked).map((box) => box.value);
      return [...had.filter((it) => now.includes(it)), ...now.filter((it) => !had.includes(it))];
    },
  };
}

/** Names parted by commas. `spec.find` looks names up as they are typed; otherwise `spec.names` are offered. */
export function listed(spec) {
  const { shape, name, value, fallback } = spec;
  const shown = (value ?? fallback ?? []).join(", ");
  const wide = Boolean(spec.names || spec.find || spec.prose);
  const control = h(wide ? "textarea" : "input", { name, rows: wide && 1, spellcheck: "false", autocomplete: "off" });
  control.value = shown;
  const items = () => control.value.split(/[,\n]/).map((it) => it.trim()).filter(Boolean);
  const more = (spec.names || spec.find) && adder(spec, (found) => {
    control.value = [...new Set([...items(), ...found])].join(", ");
    control.dispatchEvent(new Event("input", { bubbles: true }));
  });
  return {
    element: field({ ...spec, hint: spec.hint || (!spec.bare && _("Parted by commas.")) }, control, { wide, more }),
    read() {
      if (control.value === shown) return value ?? (shape.required ? [] : undefined);
      if (!items().length && fallback == null && !shape.required) return undefined;
      return shape.of.is === "number" ? items().map((it) => numberIn(it, name)) : items();
    },
  };
}

const MATCHES_SHOWN = 8;

function adder({ names, find, label, name }, add) {
  const found = h("div", { class: "row", "aria-live": "polite" });
  const among = (text) => names.filter((it) => it.join(" ").toLowerCase().includes(text)).map(([it, words]) => [[it], words]);
  const search = h("input", {
    type: "search", placeholder: _("Find and add…"), "aria-label": `${_("Find and add…")} ${label}`, "data-aside": true,
    onkeydown: (event) => event.key === "Enter" && (event.preventDefault(), found.firstChild?.click()),
    async oninput() {
      const text = search.value.trim().toLowerCase();
      const matches = text ? await (find ?? among)(text, name) : [];
      if (text !== search.value.trim().toLowerCase()) return;
      fill(found, matches.slice(0, MATCHES_SHOWN).map(([values, words]) => h("button", {
        type: "button", class: "small",
        onclick() {
          add(values);
          search.value = "";
          fill(found);
          search.focus();
        },
      }, icon("plus"), values.length === 1 && h("code", {}, values[0]), words)));
    },
  });
  return h("div", { class: "row" }, search, found);
}
