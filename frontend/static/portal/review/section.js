// The review on the report's page: its standing at the top, and the section that holds the rest.

import { address, can, get } from "../api.js";
import { badge, button, div, el, fill, keepingFocus, note, notice, quiet, table } from "../dom.js";
import { count, number, when } from "../format.js";
import { findingLines } from "../report/findings.js";
import { gradedMs } from "../report/hrv_comparison.js";
import { momentLink, part, valueOf } from "../report/parts.js";
import { conclusionForm } from "./conclusion.js";
import { describeEdit, inReadersWords } from "./wording.js";

const EDITS_AT_FIRST = 100;
const HRV_KEYS = { sdnn_ms: "SDNN", rmssd_ms: "RMSSD" };

/** Give a page that is not open yet its review. Members who may not review only read it. */
export function addReview(page, review) {
  const mayReview = can("review");
  const [standing, left, right] = [div("standing"), div("stack"), div("stack")];
  const node = div("", el("h2", {}, mayReview ? "Review and sign" : "Review"), div("columns panels", div("stack", mayReview && conclusionForm(review), left), right));
  const view = { review, mayReview, page, editsShown: EDITS_AT_FIRST, automatic: null, draw };
  let loading;

  function draw() {
    fill(standing, standingOf(review));
    keepingFocus(node, () => {
      fill(left, !mayReview && writtenConclusion(review.state), versions(view), strips(view), diary(view));
      fill(right, edits(view), besideAutomatic(view));
    });
    if (review.standingEdits.length) loading ??= get(`${review.path}automatic/`).then((report) => draw((view.automatic = report)));
  }
  review.addEventListener("change", draw);
  draw();
  Object.assign(page, { review, mayReview });
  page.node.prepend(standing);
  page.sections.review = [mayReview ? "Review and sign" : "Review", () => node];
}

const pdfLink = (href, words) => el("a", { href, target: "_blank" }, words);
const signedPdf = (review, { version }) => address(`${review.path}signed/${version}/report.pdf`);
const removeButton = (label, act) => button("Remove", act, { class: "small screen-only", "aria-label": label });

function standingOf(review) {
  const { signed, is_signed } = review.state;
  const [last, corrections] = [signed.at(-1), review.standingEdits.length];
  const corrected = corrections > 0 && el("a", { href: "#review" }, count(corrections, "correction"));
  if (!last) return corrected && div("row notice", badge("Not signed"), corrected);
  const signature = `by ${last.signer}, ${when(last.signed_at)}`;
  const pdf = pdfLink(signedPdf(review, last), `PDF of version ${last.version}`);
  if (!is_signed) return div("row notice warn", el("b", {}, "Changed since it was signed"), `Version ${last.version} was signed ${signature}.`, pdf, corrected);
  return div("notice good", div("row", el("b", {}, `Signed ${signature}`), pdf, corrected), el("p", { class: "written" }, last.conclusion));
}

function writtenConclusion({ conclusion, is_signed }) {
  if (!conclusion) return part("Conclusion", note("Nobody has written one yet."));
  return part(is_signed ? "Conclusion" : "Draft conclusion, not signed", el("p", { class: "written" }, conclusion));
}

function versions({ review }) {
  const { signed, is_signed } = review.state;
  const columns = [
    ["Version", (row) => [pdfLink(signedPdf(review, row), `Version ${row.version} (PDF)`), div("quiet", row.signer), div("quiet nowrap", when(row.signed_at))]],
    ["Conclusion", (row) => div("written", row.conclusion)],
  ];
  return part(
    "Signed versions",
    signed.length > 0 && table("Signed versions", columns, signed.toReversed(), "dense tall beside"),
    !is_signed && note(signed.length ? "The present report is not signed. " : "None yet. ", pdfLink(address(`${review.path}report.pdf`), "Preview the PDF")),
  );
}

function strips({ review, mayReview, page }) {
  const chosen = review.state.strips;
  const drop = ({ time_s, caption }) => review.changeStrips((all) => all.filter((one) => one.time_s !== time_s || one.caption !== caption));
  const columns = [
    ["Time", (row) => momentLink(page, row.time_s, { title: row.caption || "Chosen strip" }), "nowrap"],
    ["Caption", (row) => row.caption],
    mayReview && ["", (row) => removeButton(`Remove the strip at ${page.clock.moment(row.time_s)}`, () => drop(row)), "number"],
  ];
  const empty = mayReview && note("The PDF shows a strip for each finding. Add your own from the viewer.");
  return (chosen.length > 0 || empty) && part("Chosen strips", chosen.length ? table("Chosen strips", columns, chosen, "dense tall") : empty);
}

function diary({ review, mayReview, page }) {
  const entries = page.source.study.diary;
  const columns = [
    ["Time", (row) => momentLink(page, row.time_s, { title: row.text }), "nowrap"],
    ["Entry", (row) => row.text],
    ["Added by", (row) => row.author],
    mayReview && ["", (row) => removeButton(`Remove the entry “${row.text}”`, () => review.removeDiaryEntry(row)), "number"],
  ];
  return entries.length > 0 && part("Diary entries", table("Diary entries", columns, entries, "dense tall"));
}

function edits(view) {
  const { review, mayReview, page, editsShown } = view;
  const [all, rate] = [review.state.edits, page.report.recording.sampling_rate_hz];
  if (!all.length) return part("Corrections", note("None: this is the automatic result.", mayReview && " Press “Correct” under the viewer, or relabel a cluster under “Morphology”."));
  const what = ({ change, author, created_at, undone_by, undone_at }) => [
    el(undone_at ? "s" : "span", {}, describeEdit(change, rate)),
    div("quiet", `${author}, ${when(created_at)}`),
    undone_at && div("quiet", `Undone by ${undone_by}, ${when(undone_at)}`),
  ];
  const undo = (row) => !row.undone_at && button("Undo", () => review.undo(row.number), { class: "small screen-only", "aria-label": `Undo correction ${row.number}` });
  const columns = [
    ["At", ({ change }) => momentLink(page, (change.sample ?? change.start) / rate, { title: describeEdit(change, rate) }), "nowrap"],
    ["Correction", what],
    mayReview && ["", undo, "number"],
  ];
  const showAll = () => view.draw((view.editsShown = Infinity));
  const more = all.length > editsShown && button(`Show all ${number(all.length)}`, showAll, { class: "small" });
  return part("Corrections", table("Corrections", columns, all.slice(-editsShown).reverse(), "dense tall"), more);
}

/** The findings and numbers that the corrections have changed. */
function besideAutomatic({ review, page, automatic }) {
  const { report } = page;
  if (!automatic || !review.standingEdits.length) return null;
  const numbers = Object.values(report.measurements)
    .filter(({ key, value }) => key !== "qtc_ms" && key in automatic.measurements && value !== automatic.measurements[key].value)
    .map(({ key, label }) => [label, ({ measurements }) => valueOf(measurements[key])]);
  const variability = Object.entries(HRV_KEYS)
    .map(([key, label]) => [label, (one) => gradedMs(one, key)])
    .filter(([, cell]) => cell(automatic) !== cell(report));
  const columns = [["Measure", ([name]) => name], ["Automatic", ([, cell]) => cell(automatic), "number"], ["Corrected", ([, cell]) => cell(report), "number"]];
  const rows = [...numbers, ...variability];
  const onlyIn = (one, other) => one.findings.filter(({ title }) => !other.findings.some((twin) => twin.title === title));
  const findings = [onlyIn(automatic, report), onlyIn(report, automatic)];
  const sides = ["Automatic", "Corrected"].map((side, at) => [`${side} findings`, () => findingLines({ findings: findings[at] })]);
  const skipped = report.recording.notes.filter((words) => !automatic.recording.notes.includes(words));
  return part(
    "Beside the automatic result",
    skipped.map((words) => notice("warn", inReadersWords(words, page))),
    findings.flat().length > 0 && table("Findings that changed", sides, [null], "dense beside"),
    rows.length > 0 && table("Automatic and corrected", columns, rows, "dense"),
    note("Findings and numbers that did not change are left out."),
  );
}
