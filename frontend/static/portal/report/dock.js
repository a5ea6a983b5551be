// A strip that rises at the foot of the window, for a moment clicked far from the viewer.

import { button, div, el, fill, quiet } from "../dom.js";
import { Strip } from "../paper/strip.js";
import { beatFacts, nearestBeat } from "../viewer/beat.js";
import { latest } from "./parts.js";

const TALLEST_ROW_MM = 40;

export class Dock {
  constructor(page) {
    this.page = page;
    this.strip = new Strip({ clock: page.clock });
    this.title = el("div", { role: "status" });
    this.facts = div("beat-facts");
    const actions = div(
      "row",
      button("Open in viewer", () => page.openInViewer(...this.shown), { class: "small" }),
      button("Close", () => this.close(), { class: "small" }),
    );
    const attributes = { class: "dock screen-only", "aria-label": "Strip", hidden: true };
    this.node = el("section", attributes, div("heading", this.title, actions), this.strip.node, this.facts);
    addEventListener("keydown", ({ key }) => key === "Escape" && this.close());
  }

  open(time_s, about) {
    this.shown = [time_s, about];
    this.node.hidden = false;
    const { page, strip } = this;
    const leads = [about.lead ?? page.report.recording.marked_lead];
    return this.#load(page.startFor(time_s, strip.seconds), leads);
  }

  close() {
    this.node.hidden = true;
  }

  #load = latest(
    (start_s, leads) => this.page.stripData(start_s, this.strip.seconds, leads, this.page.stripEpisodes()),
    (data) => {
      const [time_s, { title = "Strip" }] = this.shown;
      const lead = data.signal.leads[0].name;
      const beat = nearestBeat(data.beats, time_s);
      fill(this.title, el("b", {}, title), " ", quiet(this.page.clock.moment(time_s)));
      this.strip.rowMm = Math.min(this.page.rowMm([lead]), TALLEST_ROW_MM);
      this.strip.draw({ ...data, focus_s: beat?.time_s });
      fill(this.facts, beat && beatFacts(beat, lead));
    },
  );
}
