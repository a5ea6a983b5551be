// ST episodes: their table, and the reference beat laid over the beat at each peak.

import { div, el, note, quiet, svg } from "../dom.js";
import { sheet, text } from "../paper/sheet.js";
import { shapeTrace } from "./measurements.js";
import { leftOut, momentLink, part, reportTable } from "./parts.js";

const SPEED = 100; // mm/s
const HEIGHT_MM = 50;
const BOLD_MM = 5;

export function stPart(page) {
  const { st, kind, withheld } = page.report;
  if (!st?.leads.some(({ assessed_percent }) => assessed_percent)) return kind === "holter" && withheld.st_episode_s && leftOut([{ label: "ST episodes", reason: withheld.st_episode_s }]);
  if (kind !== "holter" && !st.events.length) return null;
  const key = `Thin black: the reference beat. Broad blue: the beat at the peak, or after an axis shift. The dashed line is where ST is read. Median beats at ${SPEED} mm/s.`;
  return [
    reportTable(page, "st_events"),
    st.overlays.length > 0 && part("The reference beat over the beat at the peak", el("ul", { class: "st-overlays" }, st.overlays.map((one) => overlayCard(page, st.time_ms, one))), note(key)),
    div("half part", reportTable(page, "st_leads")),
  ];
}

function overlayCard(page, time_ms, { event, title, caption, reference_time_s, read_at_ms, reference, peak }) {
  const traces = [peak, reference].map((values) => shapeTrace(time_ms, event.lead, values));
  const [low, high] = [Math.min(...peak, ...reference), Math.max(...peak, ...reference)];
  const gain = [20, 10, 5].find((one) => (high - low) * one <= HEIGHT_MM - BOLD_MM) ?? 2.5;
  const baseline = BOLD_MM * Math.round((HEIGHT_MM / 2 + ((low + high) / 2) * gain) / BOLD_MM);
  const x = (time_s) => (time_s - time_ms[0] / 1000) * SPEED;
  const width = x(time_ms.at(-1) / 1000);
  const paper = sheet(width, HEIGHT_MM, title);
  const draw = (trace, at) => trace.path(x, (value) => baseline - value * gain, -Infinity, Infinity, at ? "st-reference" : "st-peak");
  paper.append(svg("path", { class: "st-point thin", d: `M${x(read_at_ms / 1000)} 0V${HEIGHT_MM}` }), ...traces.map(draw));
  paper.append(text(1.2, 4, event.lead, "lead"), text(width - 1, HEIGHT_MM - 1, `${gain} mm/mV`, "end haloed"));
  const [now, then] = event.kind === "axis_shift" ? ["Shift", "before it"] : ["Peak", "reference"];
  const link = (time_s, name) => momentLink(page, time_s, { title: name, lead: event.lead });
  return el("li", {}, paper, el("b", {}, title), quiet(caption), quiet([`${now} `, link(event.time_s, title), `, ${then} `, link(reference_time_s, "ST reference")]));
}
