// Overruling from the finding itself: confirm, reject, reword, add, and set the classification.

import { ask } from "../dialogs.js";
import { button, div, el, note, quiet, select } from "../dom.js";
import { CLASSIFICATIONS } from "../vocabulary.js";
import { askForStatement } from "./statement.js";

const ORIGINS = { confirmed: "Confirmed", reworded: "Reworded", added: "Added" };
const WAITING = { confirm_finding: "Confirmed", confirm_findings: "Confirmed", reject_finding: "Rejected", reword_finding: "Reworded" };
const RUNS_OF = { pvc: "v_run", apc: "s_run" };

export const unconfirmed = ({ findings }) => findings.filter(({ origin }) => origin === "automatic");

export function confirmAll(review, findings) {
  return review.edit({ kind: "confirm_findings", codes: findings.map(({ code }) => code), titles: findings.map(({ title }) => title) });
}

/** Rejecting every ectopic beat takes their runs along, which must not happen unseen. */
export function reject(review, { code, title }) {
  const send = () => review.edit({ kind: "reject_finding", code, title });
  const run = review.page.report.findings.find((one) => one.code === RUNS_OF[code]);
  if (!run) return send();
  const content = note(`Every one of these beats becomes normal, so “${run.title}” goes too. To keep it, relabel the other beats under “Beats”.`);
  return ask({ title: `Reject “${title}”?`, content, action: "Reject both", danger: true, act: send });
}

/** Members who may not review see only whose word a finding is. */
export function addOverruling(page) {
  const { review } = page;
  page.findingActions = (finding) => {
    const waiting = review.unmeasured.findLast(({ kind, code, codes = [code] }) => WAITING[kind] && codes.includes(finding.code));
    const standing = WAITING[waiting?.kind] ?? ORIGINS[finding.origin];
    return div(`ruling ${standing?.toLowerCase() ?? ""}`, standing && el("span", { class: "origin" }, standing), page.mayReview && standing !== "Rejected" && actions(review, finding, !standing));
  };
  page.findingsFooter = () => footer(page);
  if (!page.mayReview) return;
  page.verdictActions = () => classifier(review, page.report);
  let shown = 0;
  review.addEventListener("change", () => {
    const waiting = review.unmeasured.filter(({ kind }) => WAITING[kind]).length;
    if (waiting !== shown) page.redraw("findings");
    shown = waiting;
  });
}

function actions(review, finding, isAutomatic) {
  const { code, title } = finding;
  const control = (sign, verb, act) => button(sign, act, { class: "small", title: verb, "aria-label": `${verb}: ${title}` });
  const reword = () => askForStatement(review.page, finding, (words) => review.edit({ kind: "reword_finding", code, ...words }));
  return div(
    "joined",
    isAutomatic && control("✓", "Confirm", () => review.edit({ kind: "confirm_finding", code, title })),
    control("✕", "Reject", () => reject(review, finding)),
    control("✎", "Reword", reword),
  );
}

function classifier(review, { classification, reader }) {
  const options = Object.keys(CLASSIFICATIONS).map((key) => [key, key[0].toUpperCase() + key.slice(1)]);
  const onchange = ({ target }) => review.edit({ kind: "set_classification", classification: target.value || null });
  const first = ["", reader.classified ? "By the findings" : "Change…"];
  return select([first, ...options], reader.classified ? classification : "", { class: "classifier screen-only", "aria-label": "Set the classification", onchange });
}

function footer(page) {
  const { review, report, mayReview } = page;
  const rejected = report.reader.rejected.map(({ code, title }) => {
    const edit = review.standingEdits.findLast(({ change }) => change.kind === "reject_finding" && change.code === code);
    const restore = mayReview && edit && button("Restore", () => review.undo(edit.number), { class: "small", "aria-label": `Restore: ${title}` });
    return div("row", quiet("Rejected: ", el("s", {}, title)), restore);
  });
  const add = () => askForStatement(page, null, (words) => review.edit({ kind: "add_finding", ...words }));
  const open = unconfirmed(report);
  const controls = mayReview && div("row", button("Add a finding…", add, { class: "small" }), open.length > 1 && button("Confirm all", () => confirmAll(review, open), { class: "small" }));
  return div("findings-footer screen-only", rejected, controls);
}
