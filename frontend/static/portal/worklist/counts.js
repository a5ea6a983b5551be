// The counts above the list: the studies of each state, those without a result, and an upload's progress.

import { button, div, el, quiet } from "../dom.js";
import { count, dotted, number } from "../format.js";
import { STATES } from "./columns.js";

const WITHOUT_RESULT = [
  ["queued,running", "in progress", "busy"],
  ["needs_input", "waiting for input", "warn"],
  ["failed", "failed", "bad"],
];

const sum = (counts, names = Object.keys(counts)) => names.reduce((total, name) => total + counts[name], 0);
export const countInProgress = ({ status }) => status.queued + status.running;

/** `choose(change)` answers a click. */
export function stateButtons({ state }, chosen, choose) {
  const views = [
    ["unsigned", "Unsigned", sum(state) - state.signed],
    ...Object.entries(STATES).map(([name, [label]]) => [name, label, state[name]]),
    ["all", "All", sum(state)],
  ];
  return views.map(([name, label, many]) =>
    button([label, " ", quiet(number(many))], () => choose({ state: name }), { "aria-pressed": String(name === chosen.state) }),
  );
}

/** These studies may be on a later page, and nobody is reading them. */
export function statusButtons({ status }, chosen, choose) {
  return WITHOUT_RESULT.map(([names, words, tone]) => {
    const many = sum(status, names.split(","));
    const show = () => choose({ status: names, state: "" });
    return many > 0 && !chosen.status && !chosen.batch && button(`${number(many)} ${words}`, show, { class: `badge ${tone}` });
  });
}

export function batchProgress(counts, leave) {
  const { done, needs_input, failed } = counts.status;
  const [total, busy] = [sum(counts.status), countInProgress(counts)];
  const words = dotted(
    `This upload: ${done} of ${count(total, "recording")} done`,
    needs_input && `${needs_input} waiting for your input`,
    failed && `${failed} failed`,
  );
  const bar = el("progress", { max: total, value: total - busy, "aria-label": "Recordings finished" });
  return [div("row", el("span", {}, words), button("Show the whole worklist", leave, { class: "small" })), busy > 0 && bar];
}
