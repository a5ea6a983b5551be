// Atrial premature complexes: the P amplitudes with their Rice curve, and each flag's evidence.

import { COLOURS, Chart, axis } from "../charts.js";
import { el, note, table } from "../dom.js";
import { DASH, amount, count, number, signed } from "../format.js";
import { momentLink, part } from "./parts.js";

export function apcSection(page) {
  const { apc } = page.report;
  const unit = apc.unit === "mV" ? "mV" : "× usual";
  const hasChart = apc.histogram && apc.interval;
  const chart = hasChart ? part("P amplitude", distribution(apc, unit), note(explanation(apc, unit))) : note(apc.withheld);
  return [el("h2", {}, "Atrial premature complexes"), flags(page, apc, unit), chart];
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

const DECIDERS = { timing: "Timing", p_shape: "P shape and PR", p_amplitude: "P amplitude", run: "Part of a run", published_rule: "Published rule", reader: "Reader" };

function flags(page, { flags: rows, count: total }, unit) {
  if (!total) return part("Flagged beats", el("p", {}, "No beat is flagged."));
  const amplitude = ({ p_amplitude, outside }) => (outside ? el("b", {}, `${amount(p_amplitude, unit, 3)}, outside`) : amount(p_amplitude, unit, 3));
  const weights = ({ weights: of }) => (of ? [of.timing, of.p_shape, of.p_amplitude].map((weight) => signed(weight, "", 1)).join(" / ") : DASH);
  const isWeighed = rows.some((row) => row.decided_by);
  const columns = [
    ["Time", ({ time_s, aberrant }) => [momentLink(page, time_s, { title: "Flagged beat" }), aberrant ? " possibly aberrant" : ""], "nowrap"],
    isWeighed && ["Decided by", (row) => DECIDERS[row.decided_by], "nowrap"],
    ["Early by", ({ prematurity }) => amount(prematurity && 100 * prematurity, "%", 0), "number"],
    isWeighed && ["Pause", ({ pause }) => amount(pause && 100 * pause, "%", 0), "number"],
    ["P amplitude", amplitude, "number"],
    ["P duration", (row) => amount(row.p_duration_ms, "ms", 0), "number"],
    isWeighed && ["P correlation", (row) => amount(row.p_correlation, "", 2), "number"],
    isWeighed && ["PR change (ms)", (row) => signed(row.pr_change_ms), "number"],
    isWeighed && ["Weight of timing / P shape / P amplitude", weights, "number"],
  ].filter(Boolean);
  const notes = [
    total > rows.length && `The first ${rows.length}. The viewer steps through all of them.`,
    "Outside: off the interval of the normal beats.",
    isWeighed && "The pause is the next RR against the usual one. Weights are log odds: above 0 speaks for an APC.",
    rows.some((row) => row.p_amplitude == null) && "A dash: no P wave was found before that beat.",
  ];
  return part(count(total, "flagged beat"), table("Flagged beats", columns, rows, "dense tall"), note(notes.filter(Boolean).join(" ")));
}
