// The beats of the grid drawn over one another, where strays stand out and a box picks them.

import { button, div, el, fill, onWidth, quiet } from "../dom.js";
import { count, number } from "../format.js";
import { colourOf, onBox, penOf, strokeWave } from "./canvas.js";
import { Waveforms, leadRows } from "./waveforms.js";

const REACH_S = [0.25, 0.4]; // before and after R
const BEATS_AT_FIRST = 3000;
const MAX_BEATS = 24_000;
const MARGIN_PX = 18;
const FITTING_SHARE = 0.97; // the rest may run into the next lead

export class Superimposition {
  #samples = [];
  #drawn = [];
  #drawnLabels;
  #selected = new Set();

  /** `pick(samples, event)` gets the beats that pass through a box. */
  constructor(table, leads, pick) {
    Object.assign(this, { table, waves: new Waveforms(table.page, leads, ...REACH_S) });
    this.layers = [el("canvas"), el("canvas")];
    this.picture = el("div", { class: "plot superimposed", role: "img", "aria-label": "The beats of the grid, superimposed" }, this.layers);
    this.caption = div("row");
    this.node = div("", el("h3", {}, "Superimposed"), this.picture, this.caption);
    onBox(this.picture, (box, event) => box.isClick || !this.ranges || pick(this.#through(box), event));
    onWidth(this.picture, () => this.draw());
  }

  /** `samples` come least typical first: those are drawn if not all are. */
  async show(samples, most = BEATS_AT_FIRST) {
    const some = samples.slice(0, most);
    this.#samples = some;
    this.#drawn = [];
    this.draw();
    this.picture.ariaBusy = "true";
    fill(this.caption, quiet("Loading…"));
    await this.waves.load(some, () => this.#samples === some);
    if (this.#samples !== some) return;
    this.#drawn = some;
    this.ranges = this.waves.ranges(some, FITTING_SHARE);
    this.picture.ariaBusy = null;
    const isAll = some.length === samples.length;
    const more = !isAll && most < MAX_BEATS && button("Draw more", () => this.show(samples, 2 * most), { class: "small" });
    const which = isAll ? count(some.length, "beat") : `Only the ${number(most)} least typical of ${number(samples.length)}`;
    fill(this.caption, quiet(`${which}. Drag a box to select those that pass through it.`), more);
    this.draw();
  }

  follow() {
    if (this.#labels !== this.#drawnLabels) this.draw();
  }

  draw() {
    if (!this.picture.clientWidth || !this.ranges) return;
    this.#drawnLabels = this.#labels;
    const pen = penOf(this.layers[0]);
    pen.globalAlpha = Math.min(Math.max(3 / Math.sqrt(this.#drawn.length), 0.2), 0.8);
    this.#stroke(pen, this.#drawn.toReversed());
    Object.assign(pen, { globalAlpha: 1, fillStyle: colourOf("ink") });
    this.waves.leads.forEach((lead, at) => pen.fillText(lead, 4, 14 + (at * this.picture.clientHeight) / this.ranges.length));
    this.highlight(this.#selected);
  }

  highlight(selected) {
    this.#selected = selected;
    if (!this.picture.clientWidth || !this.ranges) return;
    this.#stroke(penOf(this.layers[1]), this.#drawn.filter((sample) => selected.has(sample)), "picked");
  }

  get #labels() {
    return this.#drawn.map((sample) => this.table.at(sample)?.label).join();
  }

  get #rows() {
    return leadRows(this.ranges, MARGIN_PX, this.picture.clientHeight - 2 * MARGIN_PX);
  }

  #stroke(pen, samples, colour) {
    const [rows, width] = [this.#rows, this.picture.clientWidth];
    for (const sample of samples) {
      const beat = this.table.at(sample);
      if (!beat) continue;
      pen.strokeStyle = colourOf(colour ?? beat.label);
      this.waves.get(sample)?.forEach((values, lead) => strokeWave(pen, values, width, rows[lead]));
    }
  }

  /** A steep stroke may cross the box between two of its samples. */
  #through({ left, right, top, bottom }) {
    const [rows, width] = [this.#rows, this.picture.clientWidth];
    const crosses = (values, lead) => {
      const step = width / (values.length - 1);
      const heightAt = (x, at) => rows[lead](values[at] + (values[at + 1] - values[at]) * (x / step - at));
      for (let at = Math.floor(left / step); at * step <= right; at++) {
        if (values[at] == null || values[at + 1] == null) continue;
        const ends = [Math.max(left, at * step), Math.min(right, (at + 1) * step)].map((x) => heightAt(x, at));
        if (Math.max(...ends) >= top && Math.min(...ends) <= bottom) return true;
      }
      return false;
    };
    return this.#drawn.filter((sample) => this.table.at(sample) && this.waves.get(sample)?.some(crosses));
  }
}
