// The numbers to read first, each against its normal range and the machine's own figure.

import { div, el, quiet } from "../dom.js";
import { amount, number } from "../format.js";
import { statusOf } from "./parts.js";

const SETTABLE = ["pr_ms", "qrs_ms", "qt_ms"];

/** `control(measurement)` may give a node that replaces the value of PR, QRS or QT. */
export function keyNumbers({ kind, key_numbers, measurements, device, holter }, control) {
  const tiles = key_numbers.map((key) => tile(measurements[key], device.find((row) => row.key === key), SETTABLE.includes(key) && control?.(measurements[key])));
  return el("dl", { class: "tiles compact" }, tiles, kind === "holter" && holterTiles(holter));
}

function tile(measurement, machine, control) {
  const { label, unit, value, normal, status, reason } = measurement;
  const isAngle = unit === "°";
  return div(
    `tile ${status ?? ""}`,
    el("dt", {}, label),
    el(
      "dd",
      {},
      div("figure", control || el("b", {}, isAngle ? amount(value, unit) : number(value)), value != null && !isAngle && quiet(unit), statusOf(measurement)),
      status && gauge(measurement),
      div("quiet", value == null ? reason : normal && [el("span", { class: "word" }, "Normal "), normal]),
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
