// The analyses of one study side by side: marks, intervals, agreement, and where they differ.

import { button, div, el, fill, inline, note, notice, onWidth, quiet, select, svg, table } from "../dom.js";
import { DASH, amount, count, number, signed, withUnit } from "../format.js";
import { markShape, waveClass } from "../paper/marks.js";
import { PULSE_MM, box, text } from "../paper/sheet.js";
import { Strip } from "../paper/strip.js";
import { MARKS } from "../vocabulary.js";
import { usualMoment } from "./methods.js";
import { latest, part, withheld } from "./parts.js";

const LANE_MM = 6;
const WAVES = [["p_on", "p_off"], ["qrs_on", "qrs_off"], ["t_on", "t_off"]];
const PEAKS = ["p_peak", "r_peak", "t_peak"];

export function compareSection(page) {
  const body = div("parts", note("Comparing the analyses…"));
  page.source.comparison().then(
    (comparison) => fill(body, comparisonParts(page, comparison)),
    (error) => fill(body, notice("bad", error.message)),
  );
  return [el("h2", {}, "Compare"), body];
}

function comparisonParts(page, comparison) {
  const { agreed_percent, beat_count, disagreements } = comparison;
  const lanes = laneStrip(page);
  const status = el("p", { role: "status" });
  let at = -1;
  const jump = (index) => {
    at = (index + disagreements.length) % disagreements.length;
    const { time_s, text: words } = disagreements[at];
    fill(status, el("b", {}, `${at + 1} of ${disagreements.length}, ${page.clock.moment(time_s)}: `), words);
    lanes.node.scrollIntoView({ block: "nearest" });
    return lanes.show(time_s);
  };
  const steps = div("joined screen-only", button("Previous disagreement", () => jump(Math.max(at, 0) - 1)), button("Next disagreement", () => jump(at + 1)));
  const columns = [
    ["Time", (row) => button(page.clock.moment(row.time_s), () => jump(disagreements.indexOf(row)), { class: "small" })],
    ["What differs", (row) => row.text],
  ];
  const total = Object.values(comparison.disagreement_counts).reduce((sum, many) => sum + many, 0);
  const verdict = beat_count ? `The methods agree on ${amount(agreed_percent, "%", 1)} of ${count(beat_count, "beat")}.` : "No method found a beat.";
  return [
    div("heading", el("p", {}, verdict), disagreements.length > 0 && steps),
    lanes.node,
    status,
    part("Intervals", intervalTable(comparison.methods, page.report.measurements)),
    agreement(comparison, page.report.measurements),
    disagreements.length > 0 &&
      part(
        total > disagreements.length ? `The worst ${disagreements.length} of ${count(total, "disagreement")}` : count(total, "disagreement"),
        table("Disagreements", columns, disagreements, "dense tall"),
      ),
  ];
}

/** One lead, and under it a lane of bars for each method's P, QRS and T. */
function laneStrip(page) {
  const [sources, lead] = [page.source.all(), page.report.recording.marked_lead];
  const strip = new Strip({ clock: page.clock, speed: 50, rowMm: page.rowMm([lead]), spareMm: LANE_MM * sources.length });
  let focus_s = usualMoment(page.report);
  const fetch = () => {
    const start_s = page.startFor(focus_s, strip.seconds);
    const around = { start_s: Math.max(start_s - 1, 0), end_s: start_s + strip.seconds + 1 };
    return Promise.all([page.stripData(start_s, strip.seconds, [lead]), ...sources.map((source) => source.beats(around))]);
  };
  const draw = latest(fetch, ([{ signal, start_s }, ...found]) => {
    strip.draw({ signal, start_s, focus_s });
    const top = (at) => strip.marked.top + strip.marked.height + at * LANE_MM;
    strip.paper.append(...found.map(({ results }, at) => lane(strip, sources[at].name, results, signal.sampling_rate, top(at))));
  });
  onWidth(strip.node, draw);
  const show = (time_s) => {
    focus_s = time_s;
    return draw();
  };
  return { node: strip.node, show };
}

function lane(strip, name, beats, rate, top) {
  const x = (sample) => strip.x(sample / rate);
  const bar = (beat, [on, off]) => {
    const ends = [on, off].filter((mark) => beat[mark] != null);
    const body = ends.length === 2 && box(x(beat[on]), top + 1.5, x(beat[off]) - x(beat[on]), 3, `bar ${waveClass(on)}`);
    return [body, ends.map((mark) => markShape(mark, x(beat[mark]), top + 3))];
  };
  return svg(
    "g",
    { class: "lane" },
    box(0, top, strip.width, LANE_MM, "margin"),
    beats.map((beat) => [WAVES.map((wave) => bar(beat, wave)), PEAKS.map((mark) => beat[mark] != null && markShape(mark, x(beat[mark]), top + 3))]),
    box(0, top, Math.max(1.8 * name.length + 2, PULSE_MM), LANE_MM, "cover"),
    text(1.2, top + 4, name, "lead"),
  );
}

function intervalTable(methods, measurements) {
  const figure = (key) => [
    withUnit(measurements[key].label, measurements[key].unit),
    (row) => (row.intervals[key] == null ? withheld(row.withheld[key]) : number(row.intervals[key], 0)),
    "number",
  ];
  const columns = [["Method", (row) => el("b", {}, row.method)], ["Lead", (row) => row.lead], ["Beats", (row) => number(row.beat_count), "number"]];
  return table("Intervals by method", [...columns, ...Object.keys(methods[0].intervals).map(figure)], methods, "dense");
}

function agreement({ pairs }, measurements) {
  const difference = (group) => (key) => [
    MARKS[key] ?? measurements[key].label,
    (pair) => {
      const { bias_ms, sd_ms } = pair[group][key];
      return bias_ms == null ? DASH : [signed(bias_ms, "", 0), quiet(` ± ${number(sd_ms, 0)}`)];
    },
    "number",
  ];
  const shared = [
    ["Pair", ({ first, second }) => `${second} − ${first}`, "nowrap"],
    ["Beats in common", (pair) => amount(pair.matched_percent, "%", 1), "number"],
  ];
  const body = div("");
  const draw = (group) => fill(body, table("Agreement", [...shared, ...Object.keys(pairs[0][group]).map(difference(group))], pairs, "dense"));
  const choice = select([["intervals", "Intervals"], ["marks", "Marks"]], "intervals", { onchange: () => draw(choice.value) });
  draw("intervals");
  return div("part", div("heading", el("h3", {}, "Differences beat by beat: mean ± SD (ms)"), inline("Of", choice)), body);
}
