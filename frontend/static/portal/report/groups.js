// Morphology clusters, which the API calls groups, each with its median beat.

import { button, div, el, note, quiet } from "../dom.js";
import { amount, count, dotted, number } from "../format.js";
import { sheet, text } from "../paper/sheet.js";
import { LABELS } from "../vocabulary.js";
import { shapeTrace } from "./measurements.js";

const SPEED = 50;
const ROW_MM = 22;

export const groupName = ({ group, label, mixed }) => `${LABELS[label].name}, ${mixed ? "mixed" : `cluster ${group}`}`;

export function groupsSection(page) {
  const { groups } = page.report;
  if (!groups.items.length) return null;
  return [
    el("h2", {}, "Morphology clusters"),
    el("ul", { class: "groups" }, groups.items.map((group) => groupCard(page, group))),
    note(`The median beat of each cluster, at ${SPEED} mm/s.`),
  ];
}

/** The median beat of one of `groups.items`, on paper. */
export function groupShape(groups, group, rowMm = ROW_MM) {
  const traces = group.templates.map((values, at) => shapeTrace(groups.time_ms, groups.leads[at], values));
  const tallest = Math.max(...traces.map(({ low, high }) => high - low));
  const gain = [10, 5].find((one) => tallest * one <= rowMm + 4) ?? 2.5;
  const x = (time_s) => (time_s - traces[0].start_s) * SPEED;
  const [width, height] = [x(groups.time_ms.at(-1) / 1000), traces.length * rowMm + 6];
  const paper = sheet(width, height, groupName(group));
  traces.forEach((trace, at) => {
    const baseline = 3 + (at + 0.5) * rowMm + ((trace.low + trace.high) / 2) * gain;
    paper.append(trace.path(x, (value) => baseline - value * gain), text(1, at * rowMm + 4, trace.name, "lead"));
  });
  if (groups.unit === "mV") paper.append(text(width - 1, height - 1, `${gain} mm/mV`, "end haloed"));
  return paper;
}

function groupCard(page, group) {
  const name = groupName(group);
  const labels = Object.entries(group.label_counts).filter(([, many]) => many);
  const browse = () => {
    page.viewer.stepThrough(`group:${group.group}`);
    page.openInViewer(group.example_times_s[0], { title: name });
  };
  return el(
    "li",
    {},
    groupShape(page.report.groups, group),
    div("", el("b", { class: `label-${group.label}` }, group.label), " ", count(group.count, "beat")),
    quiet(name),
    quiet(dotted(group.qrs_ms != null && `QRS ${amount(group.qrs_ms, "ms")}`, labels.length > 1 && labels.map(([label, many]) => `${number(many)} ${label}`))),
    div("row screen-only", button("Show", browse, { class: "small", "aria-label": `Show: ${name}` })),
  );
}
