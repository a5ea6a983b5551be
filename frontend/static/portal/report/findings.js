// What a reader wants first: the classification, the findings, what was not assessed, and the key numbers.

import { badge, div, el, notice, quiet } from "../dom.js";
import { amount, number } from "../format.js";
import { CLASSIFICATIONS, SEVERITIES } from "../vocabulary.js";
import { momentLink, statusOf } from "./parts.js";

// Nothing is green: a normal result says nothing of what the rules do not look for.
const TONES = { urgent: "bad", abnormal: "warn", warning: "warn" };
const FEW_FINDINGS = 2;

const severityBadge = (severity) => badge(SEVERITIES[severity], TONES[severity]);
export const classificationBadge = (classification) => badge(CLASSIFICATIONS[classification], TONES[classification]);

/** A report's findings in brief, for the cell of a table. */
export const findingLines = ({ findings }) => findings.map(({ severity, title }) => div("line", severityBadge(severity), " ", title));

export function findingsSection(page) {
  const { findings, classification, sentences, findings_scope, key_numbers, measurements, device, recording } = page.report;
  const warnings = recording.warnings.filter((warning) => !findings.some(({ text }) => text.includes(warning)));
  const list = el("ul", { class: "findings" }, findings.map((one) => finding(page, one)));
  const verdict = el("p", { class: `verdict ${TONES[classification] ?? ""}` }, el("b", {}, sentences.classification), " ", sentences.explanation);
  const limits = el("ul", { class: "quiet limits" }, [...sentences.not_assessed, findings_scope].map((line) => el("li", {}, line)));
  const tiles = key_numbers.map((key) => tile(measurements[key], device.find((row) => row.key === key)));
  if (page.report.kind === "holter") tiles.push(holterTiles(page.report.holter));
  return [
    div(
      findings.length > FEW_FINDINGS ? "lead-in beside" : "lead-in",
      div("", el("h2", {}, "Findings"), verdict, list, limits),
      div("", el("h2", {}, "Key numbers"), el("dl", { class: "tiles" }, tiles)),
    ),
    warnings.length > 0 && notice("warn assumed", el("b", {}, "About this file"), el("ul", {}, warnings.map((text) => el("li", {}, text)))),
  ];
}

function finding(page, { severity, title, text, time_s, lead }) {
  const link = momentLink(page, time_s, { title, lead }, title);
  return el("li", { class: severity }, severityBadge(severity), div("", link, text && div("detail", text)));
}

function tile(measurement, machine) {
  const { label, unit, value, normal, status, reason } = measurement;
  const isAngle = unit === "°";
  return div(
    `tile ${status ?? ""}`,
    el("dt", {}, label),
    el(
      "dd",
      {},
      div("figure", el("b", {}, isAngle ? amount(value, unit) : number(value)), value != null && !isAngle && quiet(unit), statusOf(measurement)),
      status && gauge(measurement),
      div("quiet", value == null ? reason : normal && `Normal ${normal}`),
      machine?.device != null && div("quiet", `Machine: ${number(machine.device)}`),
    ),
  );
}

function holterTiles({ heart_rate: { lowest, highest }, analysable_percent }) {
  const rate = (label, moment) => moment && tile({ label, unit: "bpm", value: Math.round(moment.bpm) });
  return [rate("Lowest rate", lowest), rate("Highest rate", highest), tile({ label: "Analysable", unit: "%", value: Number(analysable_percent.toFixed(1)) })];
}

/** The normal range takes the middle half of the bar. */
function gauge({ value, low, high }) {
  const from = low ?? high / 2;
  const percent = Math.min(Math.max(25 + (50 * (value - from)) / (high - from), 2), 98);
  return el("div", { class: low == null ? "gauge open" : "gauge", style: `--at: ${percent}%` });
}
