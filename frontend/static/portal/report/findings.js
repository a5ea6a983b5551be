// What a reader wants first: the classification, the statements with their evidence, and what was not assessed.

import { badge, div, el, notice, quiet } from "../dom.js";
import { CLASSIFICATIONS, SEVERITIES } from "../vocabulary.js";
import { marksOf } from "./evidence.js";
import { momentLink } from "./parts.js";
import { hasSheet } from "./twelve_lead.js";

// Nothing is green: a normal result says nothing of what the rules do not look for.
const TONES = { urgent: "bad", abnormal: "warn", warning: "warn" };

const severityBadge = (severity) => badge(SEVERITIES[severity], TONES[severity]);
export const classificationBadge = (classification) => badge(CLASSIFICATIONS[classification], TONES[classification]);

/** A report's findings in brief, for the cell of a table. */
export const findingLines = ({ findings }) => findings.map(({ severity, title }) => div("line", severityBadge(severity), " ", title));

export const inReadingOrder = ({ findings, reading_order }) => reading_order.map((code) => findings.find((one) => one.code === code));

export function findingsSection(page) {
  const { report } = page;
  const { findings, sentences, findings_scope, device_reading, recording } = report;
  const warnings = recording.warnings.filter((warning) => !findings.some(({ text }) => text.includes(warning)));
  const reading = [
    el("h2", { class: "unseen" }, "Findings"),
    verdict(report, page.verdictActions?.()),
    device_reading?.disagreement && notice("warn", device_reading.disagreement),
    el("ul", { class: "findings" }, inReadingOrder(report).map((one) => finding(page, one))),
    page.findingsFooter?.(),
    device_reading && deviceReading(device_reading),
    el("ul", { class: "quiet limits" }, [...sentences.not_assessed, findings_scope].map((line) => el("li", {}, line))),
  ];
  return [
    reading,
    warnings.length > 0 && notice("warn assumed", el("b", {}, "About this file"), el("ul", {}, warnings.map((text) => el("li", {}, text)))),
  ];
}

/** It names what is urgent, which the reading order may put far down. */
function verdict({ classification, sentences, findings }, actions) {
  const urgent = findings.filter(({ severity }) => severity === "urgent").map(({ title }) => el("strong", {}, `${title}. `));
  return div(`verdict ${TONES[classification] ?? ""}`, el("b", {}, sentences.classification), " ", urgent, sentences.explanation, actions);
}

function finding(page, one) {
  const { severity, title, text, time_s, lead, evidence } = one;
  const canMark = (lines) => page.report.resting.median_beats && marksOf(lines).length > 0;
  // Without the standard leads, the strip shows more than the median beat does.
  const name = hasSheet(page.report) && canMark(evidence) ? page.evidence.button(title, one, evidence) : momentLink(page, time_s, { title, lead }, title);
  const lines = evidence.map((line) => div("", canMark([line]) ? page.evidence.button(line.text, one, [line]) : line.text));
  return el("li", { class: severity }, severityBadge(severity), div("statement", name, text && div("detail", text), lines.length > 0 && div("evidence", lines), page.findingActions && div("actions screen-only", page.findingActions(one))));
}

function deviceReading({ statements }) {
  const heading = el("h3", {}, "The device's statements ", quiet("as the file has them"));
  return div("device-reading", heading, el("ul", {}, statements.map((text) => el("li", {}, text))));
}
