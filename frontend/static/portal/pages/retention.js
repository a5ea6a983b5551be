import { get, put } from "../api.js";
import { ask, onSubmit, toast } from "../dialogs.js";
import { el } from "../dom.js";
import { count } from "../format.js";

const DAY_MS = 86_400_000;

async function save(days) {
  await put("organisation/", { retention_days: days });
  toast(days ? `Studies are now kept for ${count(days, "day")}.` : "Studies are now kept without limit.");
}

onSubmit(document.querySelector("#retention"), async (values) => {
  const days = Number(values.get("days")) || null;
  if (!days) return save(null);
  const created_before = new Date(Date.now() - days * DAY_MS).toISOString();
  const older = (await get("studies/", { created_before, page_size: 1 })).count;
  if (!older) return save(days);
  ask({
    title: `Delete ${count(older, "study", "studies")}?`,
    content: el("p", {}, `Whatever came in more than ${count(days, "day")} ago is deleted for good within minutes.`),
    action: "Save and delete",
    danger: true,
    act: () => save(days),
  });
});
