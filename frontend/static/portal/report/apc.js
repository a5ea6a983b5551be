// Atrial premature complexes: the P amplitudes with their Rice curve, and each flag's evidence.

import { COLOURS, Chart, axis } from "../charts.js";
import { div, el, note, table } from "../dom.js";
import { DASH, amount, count, number } from "../format.js";
import { momentLink, part } from "./parts.js";

export function apcSection(page) {
  const { apc, summary } = page.report;
  if (!summary.beat_count) return null;
  const unit = apc.unit === "mV" ? "mV" : "× usual";
  const hasChart = apc.histogram && apc.interval;
  const content = [hasChart && part("P amplitude", distribution(apc, unit), note(explanation(apc, unit))), flags(page, apc, unit)];
  return [el("h2", {}, "Atrial premature complexes"), div("columns", content), !hasChart && note(apc.withheld)];
}

function explanation({ interval, confidence, lead }, unit) {
  const source = confidence ? `${number(100 * confidence, 0)}% interval of the Rice curve of the normal beats` : "published fixed interval";
  return `In ${lead}. Green is the ${source}: ${number(interval[0], 3)} to ${amount(interval[1], unit, 3)}.`;
}

function distribution({ histogram: { edges, normal, flagged }, curve, interval }, unit) {
  const x = edges.slice(1).map((edge, at) => (edge + edges[at]) / 2);
  const bars = (name, y, color) => ({ name, type: "bar", x, y, marker: { color }, hovertemplate: "%{y} beats" });
  const traces = [bars("Normal", normal, "#b4c0cb"), bars("Flagged", flagged, COLOURS.s)];
  if (curve) traces.push({ name: "Rice curve", ...curve, mode: "lines", line: { color: COLOURS.ink, width: 1.5 }, hoverinfo: "skip" });
  const band = { type: "rect", layer: "below", x0: interval[0], x1: interval[1], yref: "paper", y0: 0, y1: 1, fillcolor: COLOURS.normal, line: { width: 0 } };
  const layout = { height: 320, barmode: "overlay", bargap: 0.08, shapes: [band], xaxis: axis(`P amplitude (${unit})`), yaxis: axis("Beats") };
  return new Chart("Histogram of the P amplitude with its Rice curve").plot(traces, layout).node;
}

function flags(page, { flags: rows, count: total }, unit) {
  if (!total) return part("Flagged beats", el("p", {}, "No beat is flagged."));
  const columns = [
    ["Time", ({ time_s }) => momentLink(page, time_s, { title: "Flagged beat" }), "nowrap"],
    ["Early by", ({ prematurity }) => amount(prematurity && 100 * prematurity, "%", 0), "number"],
    ["P amplitude", (row) => amount(row.p_amplitude, unit, 3), "number"],
    ["Interval", ({ outside }) => (outside == null ? DASH : outside ? el("b", {}, "outside") : "inside"), "number"],
    ["P duration", (row) => amount(row.p_duration_ms, "ms", 0), "number"],
  ];
  const rest = total > rows.length && note(`The first ${rows.length}. The viewer steps through all of them.`);
  const unseen = rows.some((row) => row.p_amplitude == null) && note("A dash: no P wave was found before that beat.");
  return part(count(total, "flagged beat"), table("Flagged beats", columns, rows, "dense tall"), rest, unseen);
}
