// Rows of charts over one time axis, so that zooming one zooms all.

import { COLOURS, Chart, axis, plain } from "../charts.js";

const ROW_PX = 118;
const TITLE_PX = 26;
const CLOCK_FROM_S = 300; // a shorter recording is counted in seconds
const MIN_SPAN_S = 2;
const FEW_POINTS = 120; // each gets a dot
const TICK_FORMATS = [
  { dtickrange: [null, 59_999], value: "%H:%M:%S" },
  { dtickrange: [60_000, null], value: "%H:%M" },
];

export class TimeChart {
  /** `onSpan` gets `{start_s, end_s}` after a zoom, and `{}` for the whole recording. */
  constructor(label, clock, { onPoint, onSpan }) {
    this.clock = clock;
    this.byClock = clock.duration_s >= CLOCK_FROM_S;
    this.chart = new Chart(label, { onPoint, onZoom: (range) => onSpan?.(range ? this.#span(range) : {}) });
    this.node = this.chart.node;
  }

  /** A row is `{title, traces, normal: {low, high}, range, least, spans, height}`; x is in seconds. */
  plot(rows, { start_s = 0, end_s = this.clock.duration_s } = {}) {
    const heights = rows.map((row) => row.height ?? ROW_PX);
    const total = heights.reduce((sum, height) => sum + height);
    const layout = { height: total + 44, margin: { l: 46, r: 10, t: 0, b: 44 }, showlegend: false, hovermode: "x", annotations: [], shapes: [] };
    let top = 1;
    const traces = rows.flatMap((row, at) => {
      const number = at ? at + 1 : "";
      const [yref, domain] = [`y${number}`, [Math.max(top - heights[at] / total, 0), top - TITLE_PX / total]];
      top = domain[0];
      layout[`yaxis${number}`] = axis("", { domain, fixedrange: true, nticks: 5, range: row.range ?? rangeOf(row) });
      layout.xaxis = this.#timeAxis(start_s, end_s, yref);
      layout.annotations.push(rowTitle(row.title, domain[1]));
      layout.shapes.push(...this.#shading(row, yref));
      return row.traces.map((trace) => ({ ...trace, x: trace.x.map(this.#x), yaxis: yref }));
    });
    this.chart.plot(traces, layout);
    return this;
  }

  #x = (time_s) => (this.byClock && time_s != null ? this.clock.stamp(time_s) : time_s);

  #span(range) {
    const [from_s, to_s] = range.map((x) => (this.byClock ? this.clock.timeOfStamp(x) : x));
    const start_s = Math.max(Math.min(from_s, this.clock.duration_s - MIN_SPAN_S), 0);
    return { start_s, end_s: Math.min(Math.max(to_s, start_s + MIN_SPAN_S), this.clock.duration_s) };
  }

  #timeAxis(start_s, end_s, anchor) {
    const { known, isDated, manyDays } = this.clock;
    const shared = { anchor, range: [this.#x(start_s), this.#x(end_s)] };
    if (!this.byClock) return axis("Time (s)", { ...shared, hoverformat: ".1f" });
    const day = manyDays ? (isDated ? "<br>%a %-d %b" : "<br>Day %-j") : "";
    const tickformatstops = TICK_FORMATS.map((stop) => ({ ...stop, value: stop.value + day }));
    return axis(known ? "Clock time" : "Time from the start (h:min)", { ...shared, type: "date", tickformatstops, hoverformat: "%H:%M:%S" });
  }

  #shading({ normal, spans = [] }, yref) {
    const rectangle = { type: "rect", layer: "below", line: { width: 0 } };
    const band = normal && { xref: "paper", x0: 0, x1: 1, yref, y0: normal.low ?? 0, y1: normal.high, fillcolor: COLOURS.normal };
    const columns = spans.map(({ start_s, end_s }) => (
      { xref: "x", x0: this.#x(start_s), x1: this.#x(end_s), yref: `${yref} domain`, y0: 0, y1: 1, fillcolor: "#c7770038" }
    ));
    return [band, ...columns].filter(Boolean).map((shape) => ({ ...rectangle, ...shape }));
  }
}

function rowTitle(title, y) {
  const font = { color: COLOURS.ink, size: 12 };
  return { text: `<b>${plain(title)}</b>`, font, showarrow: false, xref: "paper", x: 0, xanchor: "left", yref: "paper", y, yanchor: "bottom" };
}

/** At least `least` tall, or a steady value's noise would fill the row and look like a change. */
function rangeOf({ traces, least = 1 }) {
  const values = traces.flatMap(({ y }) => y).filter((value) => value != null);
  if (!values.length) return [0, least];
  const [low, high] = [Math.min(...values), Math.max(...values)];
  if (traces[0].type === "bar") return [0, Math.max(high * 1.05, least)];
  const half = Math.max((high - low) * 0.56, least / 2);
  return [(low + high) / 2 - half, (low + high) / 2 + half];
}

/** A line through `median`, over a band from `low` to `high`. A click on it shows `moments`. */
export function spreadTraces(x, { median, low, high }, unit, moments = x) {
  const isAlone = (at) => median[at - 1] == null && median[at + 1] == null;
  const sizes = x.map((_, at) => (median[at] != null && (x.length <= FEW_POINTS || isAlone(at)) ? 5 : 0));
  const line = {
    x,
    y: median,
    customdata: moments,
    mode: sizes.some(Boolean) ? "lines+markers" : "lines",
    line: { color: COLOURS.line, width: 1.5 },
    marker: { size: sizes, opacity: 1, line: { width: 0 } },
    hovertemplate: `%{y} ${unit}<extra></extra>`,
  };
  return low ? [band(x, low, high), line] : [line];
}

/** One closed outline for each unbroken stretch, so that no gap is painted over. */
function band(x, low, high) {
  const outline = [];
  let stretch = [];
  for (let at = 0; at <= x.length; at++) {
    if (low[at] != null && high[at] != null) {
      stretch.push(at);
    } else if (stretch.length) {
      outline.push(...stretch.map((i) => [x[i], high[i]]), ...stretch.reverse().map((i) => [x[i], low[i]]), [null, null]);
      stretch = [];
    }
  }
  const [xs, ys] = [0, 1].map((side) => outline.map((point) => point[side]));
  return { x: xs, y: ys, mode: "lines", fill: "toself", fillcolor: COLOURS.spread, line: { width: 0 }, hoverinfo: "skip" };
}
