// Heart-rate variability of the whole recording, or of a span.

import { COLOURS, Chart, axis } from "../charts.js";
import { div, el, fill, inline, note, select, table } from "../dom.js";
import { amount, dotted, duration, withUnit } from "../format.js";
import { facts, latest, part, spanForm, withheld } from "./parts.js";
import { TimeChart, spreadTraces } from "./time_chart.js";

const LOMB = "lomb_";
const MIN_POINTS = 3;
const MIN_FOR_A_CLOUD = 20;

export function hrvSection(page) {
  const { report, clock, source } = page;
  if (!report.summary.beat_count) return null;
  let hrv = report.hrv;
  const zoom = latest(
    (span) => ("start_s" in span ? source.hrv(span) : report.hrv),
    (found) => {
      hrv = found;
      draw();
    },
  );
  const onPoint = (time_s) => page.show(time_s, { title: "Normal-to-normal interval" });
  const tachogram = new TimeChart("Tachogram, and HRV in five-minute windows", clock, { onPoint, onSpan: source.hrv && zoom });
  const windowed = hrv.table.filter(({ key }) => key in hrv.windows.series).map(({ key, label }) => [key, label]);
  const index = select(windowed, "rmssd_ms", { onchange: () => draw() });
  const indexChoice = div("row screen-only", inline("Five-minute trend of", index));
  const span = spanForm(clock, "HRV", zoom);
  const [caption, plots, tables] = [note(), div("columns part"), div("part")];

  function draw() {
    const hasWindows = hrv.windows.start_s.length > 1;
    const hasIntervals = hrv.poincare.nn_ms.length >= MIN_POINTS;
    const isCloud = hrv.poincare.nn_ms.length >= MIN_FOR_A_CLOUD;
    indexChoice.hidden = !hasWindows;
    tachogram.node.hidden = !hasIntervals;
    if (hasIntervals) tachogram.plot([tachogramRow(hrv.tachogram), ...(hasWindows ? [windowRow(hrv, index.value)] : [])], hrv);
    span.show(hrv);
    const extent = `${duration(hrv.end_s - hrv.start_s)}, ${clock.moment(hrv.start_s)} to ${clock.moment(hrv.end_s)}`;
    fill(caption, `From normal-to-normal intervals only: ${extent}.`, source.hrv && hasWindows && " Drag across the tachogram to choose a span.");
    fill(plots, hrv.spectrum && spectrum(hrv.spectrum), isCloud && poincare(hrv, onPoint), isCloud && hrv.histogram && histogram(hrv.histogram));
    fill(tables, indexTables(hrv.table));
  }
  draw();
  const heading = div("heading", el("h2", {}, "Heart-rate variability"), source.hrv && report.kind !== "resting" && span.node);
  return [heading, caption, tables, div("part", indexChoice, tachogram.node), plots];
}

function tachogramRow({ bin_s, time_s, nn_ms, low_ms, high_ms }) {
  const title = bin_s ? `Tachogram: NN (ms) in each ${duration(bin_s)}, with the 5th to 95th percentile` : "Tachogram: NN (ms)";
  return { title, traces: spreadTraces(time_s, { median: nn_ms, low: low_ms, high: high_ms }, "ms"), least: 100, height: 170 };
}

function windowRow({ windows, table: rows }, key) {
  const { label, unit } = rows.find((row) => row.key === key);
  const middles = windows.start_s.map((start_s) => start_s + windows.step_s / 2);
  const title = `${withUnit(label, unit)} in windows of ${duration(windows.window_s)}`;
  return { title, traces: spreadTraces(middles, { median: windows.series[key] }, unit), least: unit ? 10 : 1 };
}

/** One table a group, with Lomb-Scargle beside Welch. What is withheld is listed by its reason. */
function indexTables(rows) {
  const lomb = (row) => rows.find(({ key }) => key === LOMB + row.key);
  const value = (row) => (row.value == null ? withheld(row.reason) : amount(row.value, row.unit, row.unit === "%" ? 1 : undefined));
  const given = rows.filter((row) => !row.key.startsWith(LOMB) && (row.value != null || lomb(row)?.value != null));
  const groups = [...Map.groupBy(given, (row) => row.group)].map(([group, members]) => {
    if (!lomb(members[0])) return part(group, facts(members.map((row) => [row.label, value(row)])));
    const columns = [["Index", (row) => row.label], ["Welch", value, "number"], ["Lomb-Scargle", (row) => value(lomb(row)), "number"]];
    return part("Spectrum", table("Spectral indices", columns, members, "dense"));
  });
  const missing = rows.filter((row) => !row.key.startsWith(LOMB) && !given.includes(row));
  const reasons = [...Map.groupBy(missing, (row) => row.reason)].map(([reason, members]) =>
    el("li", {}, el("b", {}, reason), " ", dotted(members.map(({ label }) => label))),
  );
  return [div("flow", groups), reasons.length > 0 && part("Withheld", el("ul", { class: "quiet reasons" }, reasons))];
}

function spectrum({ frequency_hz, welch_ms2_per_hz, lomb_ms2_per_hz, bands_hz }) {
  const line = (name, y, style) => ({ name, x: frequency_hz, y, mode: "lines", line: { width: 1.5, ...style }, hovertemplate: "%{x} Hz: %{y} ms²/Hz" });
  const bands = Object.entries(bands_hz).filter(([name]) => !name.startsWith("total"));
  const layout = {
    xaxis: axis("Frequency (Hz)"),
    yaxis: axis("Power (ms²/Hz)", { type: "log", dtick: 1 }),
    shapes: bands.map(([, [, x]]) => ({ type: "line", x0: x, x1: x, yref: "paper", y0: 0, y1: 1, line: { color: "#aab4bf", width: 1, dash: "dot" } })),
    annotations: bands.map(([name, [low, high]]) => ({ text: name.toUpperCase(), x: (low + high) / 2, yref: "paper", y: 0, yanchor: "bottom", showarrow: false })),
  };
  const traces = [line("Lomb-Scargle", lomb_ms2_per_hz, { color: COLOURS.second, dash: "dot" }), line("Welch", welch_ms2_per_hz, { color: COLOURS.line })];
  return part("Spectrum", new Chart("Power spectrum of the NN intervals").plot(traces, { ...layout, height: 300 }).node);
}

function poincare({ poincare: { time_s, nn_ms, next_nn_ms }, indices }, onPoint) {
  const marker = { color: COLOURS.line, size: nn_ms.length > 200 ? 4 : 7, opacity: nn_ms.length > 200 ? 0.3 : 0.7 };
  const pairs = { x: nn_ms, y: next_nn_ms, customdata: time_s, mode: "markers", marker, showlegend: false, hovertemplate: "%{x} ms, then %{y} ms<extra></extra>" };
  const layout = { height: 300, showlegend: true, xaxis: axis("NN (ms)"), yaxis: axis("Next NN (ms)", { scaleanchor: "x" }) };
  const hasEllipse = [indices.sd1_ms, indices.sd2_ms, indices.mean_nn_ms].every((value) => value != null);
  const chart = new Chart("Poincaré plot", { onPoint }).plot(hasEllipse ? [pairs, ellipse(indices)] : [pairs], layout);
  return part("Poincaré plot", chart.node);
}

function ellipse({ mean_nn_ms, sd1_ms, sd2_ms }) {
  const turns = Array.from({ length: 61 }, (_, step) => (step * Math.PI) / 30);
  const side = (sign) => turns.map((turn) => mean_nn_ms + (sd2_ms * Math.cos(turn) + sign * sd1_ms * Math.sin(turn)) / Math.SQRT2);
  const name = `SD1 ${amount(sd1_ms, "ms", 1)}, SD2 ${amount(sd2_ms, "ms", 1)}`;
  return { name, x: side(-1), y: side(1), mode: "lines", line: { color: COLOURS.second }, hoverinfo: "skip" };
}

function histogram({ nn_ms, count }) {
  const bars = { type: "bar", x: nn_ms, y: count, marker: { color: COLOURS.line }, hovertemplate: "%{x} ms: %{y}<extra></extra>" };
  const layout = { height: 300, xaxis: axis("NN (ms)"), yaxis: axis("Intervals"), bargap: 0.05 };
  return part("Histogram", new Chart("Histogram of the NN intervals").plot([bars], layout).node);
}
