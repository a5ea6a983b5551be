import { get, patch } from "../api.js";
import { ask, onSubmit, toast } from "../dialogs.js";
import { el } from "../dom.js";
import { count } from "../format.js";

const DAY_MS = 86_400_000;

onSubmit(document.querySelector("#retention"), async (values) => {
  const days = Number(values.get("days")) || null;
  const keepSigned = values.has("forbid_deleting_signed");
  const save = async () => {
    await patch("organisation/", { retention_days: days, forbid_deleting_signed: keepSigned });
    const period = days ? `for ${count(days, "day")}` : "without limit";
    toast(`Studies are now kept ${period}.${keepSigned ? " Signed ones cannot be deleted." : ""}`);
  };
  if (!days) return save();
  const created_before = new Date(Date.now() - days * DAY_MS).toISOString();
  const older = (await get("studies/", { created_before, page_size: 1 })).count;
  if (!older) return save();
  const signed = keepSigned ? "unless it was signed" : "even if it was signed";
  ask({
    title: `Delete ${keepSigned ? "up to " : ""}${count(older, "study", "studies")}?`,
    content: el("p", {}, `Whatever came in more than ${count(days, "day")} ago is deleted for good within minutes, ${signed}.`),
    action: "Save and delete",
    danger: true,
    act: save,
  });
});

onSubmit(document.querySelector("#identifiers"), async (values) => {
  await patch("organisation/", Object.fromEntries(values));
  toast("The identifiers are saved.");
});
