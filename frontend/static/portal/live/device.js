// One device's card: its state in words, its strip and its figures.

import { can, post } from "../api.js";
import { ask } from "../dialogs.js";
import { badge, button, div, el, fill } from "../dom.js";
import { dotted, duration, number, signed } from "../format.js";
import { nameOf, toneOf } from "./alarms.js";
import { MovingStrip } from "./moving_strip.js";

// Each state's badge, tone and explanation.
const STATES = {
  starting: ["Starting", "busy"],
  live: ["Live", "good"],
  lead_off: ["Lead off", "bad", () => "The signal is missing or flat. Check the person and the electrodes."],
  no_beats: ["No beats seen", "bad", () => "No heartbeat can be seen in the signal. Check the person and the electrodes."],
  quiet: ["Quiet", "warn", ({ silent_s }) => `The device has gone quiet: nothing has come for ${duration(Math.round(silent_s))}.`],
  behind: ["Analysis behind", "warn", () => "The signal is stored, but its analysis is not keeping up. Tell the operator."],
  unknown: ["No connection", "warn"],
};
const FIGURES = [
  ["heart_rate_bpm", "Heart rate", "bpm"],
  ["pr_ms", "PR", "ms"],
  ["qrs_ms", "QRS", "ms"],
  ["qt_ms", "QT", "ms"],
  ["qtc_ms", "QTcF", "ms"],
  ["st_j60_mv", "ST60", "mV"],
  ["apc_count", "APCs"],
  ["pvc_count", "PVCs"],
];
const PACE_OVER_S = 6;
const FAST = 1.7; // times real time
const NOT_THE_PRESENT = "The signal comes faster than real time: this is a backlog or a replay, not the present.";

export const stateName = (state) => STATES[state][0];

// What has not changed is left alone, or a screen reader would read it out, and the browser lay it out, again.
function set(node, property, value) {
  if (node[property] !== value) node[property] = value;
}

const say = (node, words) => set(node, "textContent", words);

export class Device {
  strip = new MovingStrip();
  #badge = el("span", { role: "status" });
  #alarms = el("span", { class: "row alarm-badges" });
  #about = el("span", { class: "quiet" });
  #notice = div("notice");
  #values = new Map(FIGURES.map(([key]) => [key, el("span")]));
  #arrivals = [];

  constructor({ id, subject, device }) {
    Object.assign(this, { id, name: nameOf({ subject, device }) });
    const title = el("h2", {}, el("a", { href: `/live/${id}/` }, this.name));
    const finish = can("stream") && button("Finish", () => this.#askToFinish(), { class: "small" });
    const figure = ([key, label, unit]) =>
      div(key, el("dt", {}, label), el("dd", {}, this.#values.get(key), unit && el("small", {}, unit)));
    this.node = el(
      "section",
      { class: "card device", "aria-label": this.name, "data-id": id },
      div("heading", div("row", title, this.#alarms, this.#badge, this.#about), finish),
      this.#notice,
      div("watch", this.strip.node, el("dl", { class: "readout" }, FIGURES.map(figure))),
    );
  }

  show(view) {
    this.#showState(view);
    this.#showAlarms(view.alarms);
    say(this.#about, dotted(view.subject && view.device, `${duration(Math.floor(view.duration_s))} recorded`));
    say(this.node.querySelector(".st_j60_mv dt"), `ST60 in ${view.lead}`);
    if (view.strip) this.strip.show(view);
  }

  /** The portal does not answer, so nothing that is shown is known to be true. */
  showUnknown() {
    this.#showState({ state: "unknown", leads_off: [] });
  }

  showFinished() {
    this.#showAlarms([]);
    const report = el("a", { href: `/studies/${this.id}/` }, "Open the report");
    fill(this.node, div("row", el("h2", {}, this.name), el("span", { class: "badge" }, "Finished"), report));
  }

  #showAlarms(alarms) {
    const [first] = alarms;
    const words = first && (first.active ? first.title : `${first.title}, ended`);
    fill(this.#alarms, first && badge(words, toneOf(first)), alarms.length > 1 && badge(`+${alarms.length - 1}`));
    set(this.node.dataset, "alarm", first && !first.acknowledged_at ? first.priority : "");
  }

  #showState(view) {
    const [name, tone, explain] = STATES[view.state];
    const someOff = view.state === "live" && view.leads_off.length && `Lead off: ${view.leads_off.join(", ")}.`;
    const remarks = [explain?.(view), someOff, this.#isFast(view) && NOT_THE_PRESENT];
    say(this.#badge, name);
    say(this.#notice, remarks.filter(Boolean).join(" "));
    set(this.#badge, "className", `badge ${tone}`);
    set(this.#notice, "className", `notice ${tone === "bad" ? "bad" : "warn"}`);
    this.node.classList.toggle("halted", ["quiet", "unknown"].includes(view.state));
    for (const [key, node] of this.#values) {
      const value = view[key];
      say(node, key === "st_j60_mv" ? signed(value && Number(value.toFixed(2)), "", 2) : number(value, 0));
      set(node, "title", view.withheld?.[key] ?? "");
      node.closest("div").classList.toggle("flagged", key.endsWith("count") && value > 0);
    }
  }

  #isFast({ duration_s }) {
    const now_s = performance.now() / 1000;
    this.#arrivals = [...this.#arrivals.filter(([at_s]) => now_s - at_s < PACE_OVER_S), [now_s, duration_s]];
    return duration_s - this.#arrivals[0][1] > FAST * PACE_OVER_S;
  }

  #askToFinish() {
    ask({
      title: `Finish the recording of ${this.name}?`,
      content: el("p", {}, "What has come so far becomes a study. A gateway that is still running begins a new recording."),
      action: "Finish",
      act: () => post(`streams/${this.id}/finish/`),
    });
  }
}
