// A form's controls as a draft's fields, for the compose page and the CAP editor.
import { byId, h } from "./dom.js";
import { localInput } from "./words.js";

export const given = JSON.parse(byId("given").textContent);
export const form = byId("draft");
export const control = (name) => form.querySelector(`[name="${CSS.escape(name)}"]`);
export const ticked = (name) => [...form.querySelectorAll(`[name="${name}"]:checked`)].map((box) => box.value);
export const changed = () => form.dispatchEvent(new Event("input"));

const timeInput = (name) => form.querySelector(`[data-when="${name}"] input`);

/** A field that the page does not show is left as the draft has it. */
export function read(name) {
  if (!control(name)) return given.draft[name];
  const { value } = control(name);
  if (value !== "at" || !timeInput(name)) return value;
  return timeInput(name).value && new Date(timeInput(name).value).toISOString();
}

export function write(name, value) {
  const [first, time] = [control(name), timeInput(name)];
  if (!first || value == null) return;
  if (first.type === "checkbox") {
    for (const box of form.querySelectorAll(`[name="${name}"]`)) box.checked = value === true || Boolean(value.includes?.(box.value));
  } else if (time && value.includes(":") && Date.parse(value)) {
    [first.value, time.value] = ["at", localInput(value)];
  } else {
    if (first.options && ![...first.options].some((it) => it.value === String(value))) first.append(h("option", {}, String(value)));
    first.value = Array.isArray(value) ? value.join(first.rows ? "\n" : " ") : value;
  }
  first.dispatchEvent(new Event("change"));
}

for (const { dataset: { when } } of form.querySelectorAll("[data-when]")) {
  control(when).addEventListener("change", () => {
    timeInput(when).hidden = control(when).value !== "at";
    timeInput(when).required = !timeInput(when).hidden;
  });
}

// Only now can it be typed in: anything earlier would be overwritten by the draft.
form.hidden = false;

let unsaved = false;
form.addEventListener("input", () => (unsaved = true));
addEventListener("beforeunload", (event) => unsaved && event.preventDefault());
export const saved = () => (unsaved = false);
