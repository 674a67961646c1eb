// Building elements. Strings only ever become text, so nothing a message says can become markup.

export const context = JSON.parse(document.getElementById("context").textContent);
export const may = (permission) => context.permissions.includes(permission);
export const byId = (id) => document.getElementById(id);

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

function furnish(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes ?? {})) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name.startsWith("aria-") && value != null) element.setAttribute(name, value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...present(children));
  return element;
}

/** h("button", {class: "primary", onclick}, "Send"). Children may be nested lists; null and false are left out. */
export const h = (tag, attributes, ...children) => furnish(document.createElement(tag), attributes, children);
export const svg = (tag, attributes, ...children) =>
  furnish(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
export const fill = (element, ...children) => element.replaceChildren(...present(children));

export const icon = (name) => svg("svg", { class: "icon", "aria-hidden": true }, svg("use", { href: `#icon-${name}` }));
/** `tone` is ok, info, caution, danger, fault, live or neutral. */
export const badge = (tone, text) => h("span", { class: `badge ${tone}` }, text);

/** What a list shows when it has nothing. */
export const empty = (text) => h("p", { class: "empty" }, text);

/** Pairs of a name and a value, as the inside of a list of class "facts". */
export const factRows = (facts) => facts.map(([name, value]) => [h("dt", {}, name), h("dd", {}, value)]);

const drawnFrom = new WeakMap();

/** Fills an element again only when its data has changed, so that focus and selection survive live updates. */
export function redraw(element, data, draw) {
  const mark = JSON.stringify(data);
  if (drawnFrom.get(element) === mark) return;
  drawnFrom.set(element, mark);
  const controls = () => [...element.querySelectorAll("a, button")];
  const focused = element.contains(document.activeElement) && document.activeElement;
  fill(element, draw(data));
  // Never to a neighbour: Enter must not act on something that the operator did not choose.
  if (focused) controls().find((control) => control.isEqualNode(focused))?.focus({ preventScroll: true });
}

/** Keeps one child for each item, in order, and redraws only those that changed. */
export function redrawEach(parent, tag, items, keyOf, draw) {
  const old = new Map([...parent.children].map((child) => [child.dataset.key, child]));
  const keys = new Set(items.map(keyOf));
  for (const [key, child] of old) if (!keys.has(key)) child.remove();
  items.forEach((item, index) => {
    const child = old.get(keyOf(item)) ?? h(tag, { "data-key": keyOf(item) });
    redraw(child, item, draw);
    if (parent.children[index] === child) return;
    const focused = child.contains(document.activeElement) && document.activeElement;
    parent.insertBefore(child, parent.children[index] ?? null);
    if (focused) focused.focus({ preventScroll: true });
  });
}

/** A table that scrolls sideways on a phone. `columns` are headings; one in `numbers` is set flush right. */
export function table(label, columns, rows, numbers = []) {
  const kind = (index) => (numbers.includes(index) ? "number" : null);
  return h("div", { class: "scroll", role: "group", tabindex: 0, "aria-label": label },
    h("table", {},
      h("thead", {}, h("tr", {}, columns.map((name, index) => h("th", { scope: "col", class: kind(index) }, name)))),
      h("tbody", {}, rows.map((row) => h("tr", {}, row.map((cell, index) => h("td", { class: kind(index), "data-label": columns[index] }, cell)))))));
}
