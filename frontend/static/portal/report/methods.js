// Each method's own view of one beat, with the settings that it ran with.

import { Chart, SERIES_COLOURS, axis, plain } from "../charts.js";
import { button, div, el, fill, note, notice, quiet, table } from "../dom.js";
import { dotted, number } from "../format.js";
import { nearestBeat } from "../viewer/beat.js";
import { latest, momentLink } from "./parts.js";

const NEAR_S = 3;
const STYLES = {
  line: (color) => ({ mode: "lines", line: { color, width: 1.6 } }),
  dashed: (color) => ({ mode: "lines", line: { color, width: 1.4, dash: "dash" } }),
  faint: () => ({ mode: "lines", line: { color: "#8794a180", width: 1 } }),
  points: (color) => ({ mode: "markers", marker: { color, size: 7 } }),
};

export function methodsSection(page) {
  const { method, settings, marked_lead, version, notes } = page.report.recording;
  const about = [note(dotted(`Marked in ${marked_lead}`, describeSettings(settings), `ECG Portal ${version}`)), notes.map((text) => notice("", text))];
  const heading = el("h2", {}, "How the waves were found");
  if (!page.source.panels || !page.report.summary.beat_count) return [heading, el("h3", {}, method), about];

  // The method of this report comes first, and the study's others follow at the same beat.
  const sources = [page.source, ...page.source.others()];
  const frames = sources.map(() => div("columns panels"));
  const moment = el("span", { class: "quiet" });
  let shown_s = usualMoment(page.report);
  const show = latest(
    (time_s) => Promise.all(sources.map((source) => panelsAt(source, time_s))),
    (answers, time_s) => {
      shown_s = answers[0].beat?.time_s ?? time_s;
      fill(moment, "The beat at ", momentLink(page, shown_s, { title: "The beat of the panels" }));
      answers.forEach(({ panels, problem }, at) => fill(frames[at], problem ? note(problem) : panels.map(panel)));
    },
  );
  const step = async (direction) => {
    const beat = await page.source.beatBeside(shown_s, direction);
    if (beat) await show(beat.time_s);
  };
  const selected = () => show(page.viewer.focus_s ?? page.viewer.middle_s);
  const steps = div("joined", button("Previous beat", () => step(-1)), button("Next beat", () => step(1)));
  show(shown_s);
  return [
    div("heading", heading, div("row", moment, div("row screen-only", steps, button("The viewer's beat", selected)))),
    sources.map(({ name, analysis }, at) =>
      div("part method", el("h3", {}, name), at ? note(describeSettings(analysis.settings)) : about, frames[at]),
    ),
  ];
}

/** A beat of the commonest shape, from the middle of the recording. */
export function usualMoment({ groups, recording }) {
  const commonest = groups.items.reduce((best, group) => (group.count > (best?.count ?? 0) ? group : best), null);
  return commonest ? commonest.sample / recording.sampling_rate_hz : recording.duration_s / 2;
}

const describeSettings = (settings) => dotted(Object.entries(settings).map(([name, value]) => `${name} = ${value}`));

async function panelsAt(source, time_s) {
  try {
    const { results } = await source.beats({ start_s: Math.max(time_s - NEAR_S, 0), end_s: time_s + NEAR_S });
    const beat = nearestBeat(results, time_s, NEAR_S);
    return beat ? { beat, panels: await source.panels(beat.beat) } : { problem: "This method found no beat here." };
  } catch (error) {
    return { problem: error.message };
  }
}

function panel({ title, caption, curves, x_label, y_label, columns, rows }) {
  let colours = 0;
  const trace = ({ name, x, y, style }) => {
    const colour = style === "faint" ? null : SERIES_COLOURS[colours++ % SERIES_COLOURS.length];
    return { name: plain(name), x, y, ...STYLES[style](colour), hoverinfo: "x+y+name" };
  };
  const layout = { height: 300, showlegend: true, xaxis: axis(x_label), yaxis: axis(y_label) };
  const cell = (value) => (typeof value === "string" ? value : number(value));
  const column = (name, at) => [name, (row) => cell(row[at]), rows.some((row) => typeof row[at] === "number") ? "number" : ""];
  return div(
    "panel",
    el("h4", {}, title),
    quiet(caption),
    curves.length > 0 && new Chart(title).plot(curves.map(trace), layout).node,
    rows.length > 0 && table(title, columns.map(column), rows, "dense"),
  );
}
