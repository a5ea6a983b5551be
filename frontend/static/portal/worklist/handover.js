// Passing a study on: to whom it is assigned, and whether it is prepared for a physician.

import { can, get, patch } from "../api.js";
import { checkbox, div, el, fill, inline, quiet } from "../dom.js";
import { dotted } from "../format.js";

const PREPARED = "Prepared for a physician";

let asked;
/** Who can be assigned to, as `{id, name}`. Asked once a page. */
export const reviewers = () => (asked ??= can("review") ? get("reviewers/") : Promise.resolve([]));

/** `changed(study)` gets the study as it then is. */
export function handoverControls(study, changed) {
  const isPrepared = study.state === "prepared";
  if (!can("review")) return quiet(dotted(isPrepared && PREPARED, study.assignee && `Assigned to ${study.assignee.name}`));
  const prepared = checkbox(PREPARED, { checked: isPrepared });
  sendChanges(prepared.firstChild, "checked", study, (checked) => ({ prepared: checked }), changed);
  return div("row handover", prepared, inline("Assigned to", assigneeChoice(study, changed)));
}

export function assigneeChoice(study, changed, attributes = {}) {
  const choice = el("select", attributes);
  const offer = (members) => {
    const chosen = choice.options.length ? choice.value : (study.assignee?.id ?? "");
    const isMissing = study.assignee && !members.some(({ id }) => id === study.assignee.id);
    const all = [{ id: "", name: "Nobody" }, ...members, ...(isMissing ? [study.assignee] : [])];
    fill(choice, all.map(({ id, name }) => el("option", { value: id, selected: id === chosen }, name)));
  };
  offer([]);
  reviewers().then(offer);
  sendChanges(choice, "value", study, (id) => ({ assignee: id || null }), changed);
  return choice;
}

/** One at a time, as the arrow keys make several. A refusal puts the control back. */
function sendChanges(control, property, study, changeOf, changed) {
  let [saved, isSending] = [control[property], false];
  control.addEventListener("change", async () => {
    if (isSending) return;
    isSending = true;
    try {
      while (control[property] !== saved) {
        const wanted = control[property];
        study = await patch(`studies/${study.id}/handover/`, changeOf(wanted));
        saved = wanted;
      }
    } finally {
      [control[property], isSending] = [saved, false];
    }
    changed(study);
  });
}
