// Changing one's own password.
import { post } from "./api.js";
import { byId } from "./dom.js";
import { FieldError, onSubmit, toast } from "./forms.js";
import { t } from "./words.js";

const CHANGED = "#changed";

onSubmit(byId("password"), async (values) => {
  if (values.get("new") !== values.get("again")) throw new FieldError("again", t("accounts.differ"));
  await post("/api/v1/password", { current: values.get("current"), new: values.get("new") });
  // The page's connection belonged to the session that has just ended.
  location.hash = CHANGED;
  location.reload();
});

if (location.hash === CHANGED) {
  history.replaceState(null, "", location.pathname);
  toast(t("accounts.password_changed"));
}
