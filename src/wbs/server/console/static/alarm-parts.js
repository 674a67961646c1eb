// How an alarm is shown and acknowledged, wherever it appears.
import { post } from "./api.js";
import { badge, h, may } from "./dom.js";
import { act } from "./forms.js";
import { t } from "./words.js";

const TONES = { critical: "fault", error: "danger", warning: "caution", info: "info", debug: "neutral" };

export const severityBadge = (severity) => badge(TONES[severity], t(`shell.severity.${severity}`));

export function acknowledgeButton(alarms, words = t("shell.acknowledge")) {
  const keys = alarms.map((alarm) => alarm.key);
  const onclick = act(() => post("/api/v1/alarms/acknowledge", { keys }, { practice: false }));
  return may("alarms") && h("button", { class: "small", "data-alarms": keys.join("\n"), onclick }, words);
}
