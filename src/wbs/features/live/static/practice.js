// Choosing what to rehearse on.
import { api, get, post } from "./api.js";
import { byId, empty, fill, h, table } from "./dom.js";
import { act, onSubmit } from "./forms.js";
import { _, timeOf, typeName } from "./words.js";

// These routes are about the practice station, and so have no practice form of their own.
const plain = { practice: false };

async function start(request) {
  await post("/api/v1/practice", request, plain);
  location.assign(byId("start").dataset.next);
}

onSubmit(byId("start"), (values) => start({ like: values.get("like"), sample: values.get("sample") }));

byId("stop")?.addEventListener("click", act(async () => {
  await api("DELETE", "/api/v1/practice", plain);
  location.assign("/practice");
}));

try {
  const { past } = await get("/api/v1/practice/storms", {}, plain);
  const rows = past.map(({ station, start: from, end, types }) => [
    h("strong", {}, station),
    timeOf(from),
    types.map(typeName).join(", "),
    h("button", { class: "small", onclick: act(() => start({ like: station, start: from, end })) }, _("Rehearse")),
  ]);
  const columns = [_("Station"), _("Began"), _("Watches and warnings"), h("span", { class: "unseen" }, _("Rehearse"))];
  fill(byId("past"), rows.length ? table(_("Past storms"), columns, rows) : empty(_("The log has no storm yet.")));
} catch (error) {
  fill(byId("past"), h("p", { class: "notice danger" }, error.message));
}
