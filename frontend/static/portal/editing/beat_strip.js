// The strip of the grid's current beat.

import { button, div, el, fill, onWidth } from "../dom.js";
import { Strip } from "../paper/strip.js";
import { beatFacts, nearestBeat } from "../viewer/beat.js";
import { BEATLESS_KINDS } from "./preview.js";

const LEADS_MM = 30; // what all leads share

export class BeatStrip {
  #time_s;
  #data;
  #isOutdated = false;
  #loading = null;

  constructor(table, leads) {
    Object.assign(this, { table, leads, page: table.page });
    const rowMm = LEADS_MM / leads.length;
    this.strip = new Strip({ clock: this.page.clock, rowMm, maxRowMm: 2 * rowMm, halves: true });
    this.facts = div("beat-facts");
    this.opener = button("Open in viewer", () => this.openInViewer(), { class: "small", title: "Key: Enter" });
    this.node = el("section", { class: "beat-strip", "aria-label": "Strip of the current beat" }, this.strip.node, div("heading", this.facts, this.opener));
    onWidth(this.strip.node, () => this.refresh());
  }

  show(time_s) {
    if (time_s === this.#time_s) return;
    this.#time_s = time_s;
    this.refresh();
  }

  openInViewer() {
    if (this.#time_s >= 0) this.page.openInViewer(this.#time_s);
  }

  /** One request at a time: a key that is held down skips the beats in between. */
  refresh() {
    this.#isOutdated = true;
    this.node.classList.toggle("idle", !(this.#time_s >= 0));
    if (this.#time_s >= 0 && this.strip.node.clientWidth) this.#loading ??= this.#load().finally(() => (this.#loading = this.node.ariaBusy = null));
  }

  draw() {
    if (!this.#data) return;
    const { focus_s } = this.#data;
    const beats = this.table.preview(this.#data.beats);
    const beat = nearestBeat(beats, focus_s, 0.1);
    this.strip.draw({ ...this.#data, beats, marks: false });
    fill(this.facts, el("span", {}, this.page.clock.moment(focus_s)), beat ? beatFacts(beat, this.leads[0]) : "Deleted");
  }

  async #load() {
    const { page, strip } = this;
    this.node.ariaBusy = "true";
    while (this.#isOutdated && this.#time_s >= 0) {
      this.#isOutdated = false;
      const focus_s = this.#time_s;
      const episodes = page.report.episodes.items.filter(({ kind }) => BEATLESS_KINDS.includes(kind));
      this.#data = { ...(await page.stripData(page.startFor(focus_s, strip.seconds), strip.seconds, this.leads, episodes)), focus_s };
      this.draw();
    }
  }
}
