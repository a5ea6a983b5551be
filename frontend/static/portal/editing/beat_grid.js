// Beats side by side, of which any can be selected. Only the rows in sight exist.

import { div, el, fill } from "../dom.js";
import { LABELS } from "../vocabulary.js";
import { colourOf, onBox, penOf, strokeWave } from "./canvas.js";
import { leadRows } from "./waveforms.js";

const CAPTION_PX = 16;
const GAP_PX = 3;
const LEAD_PX = [0, 58, 36, 30]; // by the number of leads
const BEAT_S = [0.1, 0.14]; // before and after R: the part that is drawn strongly

/** A "select" event follows every change of `selected` or `current`. */
export class BeatGrid extends EventTarget {
  samples = [];
  selected = new Set();
  /** Whether a beat is still one of those that were opened. */
  belongs = () => true;
  #cursor = 0;
  #anchor = 0;
  #cells = new Map();
  #columns = 1;
  #loading = null;

  constructor(table) {
    super();
    this.table = table;
    this.sheet = div("beat-sheet");
    this.node = el("div", { class: "beat-grid", role: "listbox", "aria-multiselectable": "true", "aria-label": "Beats", tabindex: 0, onscroll: () => this.draw() }, this.sheet);
    onBox(this.sheet, (box, event) => this.#pick(box, event), (event) => this.#scrollAfter(event));
    new ResizeObserver(() => requestAnimationFrame(() => this.#layOut())).observe(this.node);
  }

  /** The sample of the beat under the cursor. */
  get current() {
    return this.samples[this.#cursor];
  }

  /** How beats are drawn: from which `Waveforms`, to which ranges, and at least how wide. */
  setLook(waves, ranges, least_px) {
    Object.assign(this, { waves, ranges, least_px });
    this.#layOut(true);
  }

  show(samples, selected = []) {
    Object.assign(this, { samples, selected: new Set(selected) });
    this.#cursor = this.#anchor = this.node.scrollTop = 0;
    this.#layOut(true);
    this.#announce();
  }

  /** Add beats at the end, and leave the reader where they are. */
  append(samples) {
    this.samples = this.samples.concat(samples);
    this.#layOut(true);
    this.#announce();
  }

  selectAll() {
    this.#select(this.samples);
  }

  clear() {
    this.#select([]);
  }

  /** After an edit of one beat, the next is the one to judge. */
  moveOn() {
    const isOne = this.selected.size <= 1;
    this.selected = new Set();
    if (isOne) this.#moveTo(this.#cursor + 1, { ctrlKey: true });
    else this.#announce();
  }

  press(event) {
    const page = this.#columns * Math.max(Math.floor(this.node.clientHeight / this.height), 1);
    const steps = { ArrowLeft: -1, ArrowRight: 1, ArrowUp: -this.#columns, ArrowDown: this.#columns, PageUp: -page, PageDown: page, Home: -Infinity, End: Infinity };
    if (event.key in steps) this.#moveTo(this.#cursor + steps[event.key], event);
    else if (event.key === " ") this.#toggle(this.#cursor);
    else if (event.key === "Escape") this.clear();
    else if (event.key.toLowerCase() === "a" && (event.ctrlKey || event.metaKey)) this.selectAll();
    else return false;
    return true;
  }

  draw() {
    if (!this.height || !this.node.clientWidth) return;
    const { scrollTop, clientHeight } = this.node;
    const [first, last] = [Math.floor(scrollTop / this.height), Math.ceil((scrollTop + clientHeight) / this.height)].map((row) => row * this.#columns);
    const places = this.samples.slice(first, last).map((_, at) => first + at);
    if (places.length !== this.#cells.size || places.some((place) => !this.#cells.has(place))) {
      const old = this.#cells;
      this.#cells = new Map(places.map((place) => [place, old.get(place) ?? this.#cell(place)]));
      old.forEach((cell, place) => this.#cells.has(place) || cell.remove());
      this.sheet.append(...this.#cells.values());
    }
    this.#cells.forEach((cell, place) => this.#dress(cell, place));
    if (this.#cells.has(this.#cursor)) this.node.setAttribute("aria-activedescendant", `beat-${this.#cursor}`);
    else this.node.removeAttribute("aria-activedescendant");
    const isDrawn = places.every((place) => this.waves.get(this.samples[place]));
    this.node.ariaBusy = isDrawn ? null : "true";
    if (!isDrawn) this.#loading ??= this.#load(this.samples.slice(first, last + 2 * (last - first)));
  }

  /** One request at a time: a fast scroll skips the rows in between. */
  async #load(samples) {
    await this.waves.load(samples).finally(() => (this.#loading = null));
    this.draw();
  }

  #layOut(isNew = false) {
    const room = this.node.clientWidth;
    if (!room || !this.waves) return;
    const columns = Math.max(Math.floor(room / this.least_px), 1);
    const [width, height] = [Math.floor((room - GAP_PX) / columns), CAPTION_PX + LEAD_PX[this.ranges.length] * this.ranges.length + GAP_PX];
    if (isNew || width !== this.width || columns !== this.#columns) {
      const first = Math.round(this.node.scrollTop / (this.height ?? 1)) * this.#columns;
      Object.assign(this, { width, height });
      this.#columns = columns;
      this.#cells.clear();
      fill(this.sheet).style.height = `${Math.ceil(this.samples.length / columns) * height}px`;
      this.node.scrollTop = Math.floor(first / columns) * height;
    }
    this.draw();
  }

  #cell(place) {
    const sample = this.samples[place];
    const attributes = { class: "beat-cell", role: "option", id: `beat-${place}`, "data-sample": sample, "aria-posinset": place + 1, "aria-setsize": this.samples.length };
    const cell = el("div", attributes, el("canvas"), el("b"), el("span", {}, this.table.page.clock.time(sample / this.table.rate)));
    const [left, top] = [(place % this.#columns) * this.width, Math.floor(place / this.#columns) * this.height];
    Object.assign(cell.style, { left: `${left + GAP_PX}px`, top: `${top + GAP_PX}px`, width: `${this.width - GAP_PX}px`, height: `${this.height - GAP_PX}px` });
    return cell;
  }

  #dress(cell, place) {
    const sample = this.samples[place];
    const [beat, wave, [canvas, letter, time]] = [this.table.at(sample), this.waves.get(sample), cell.children];
    const label = beat?.label ?? "deleted";
    cell.classList.toggle("current", place === this.#cursor);
    cell.classList.toggle("left", !beat || !this.belongs(beat));
    cell.ariaSelected = String(this.selected.has(sample));
    cell.ariaLabel = `${LABELS[label]?.name ?? "Deleted"} at ${time.textContent}${beat?.reviewed ? ", reviewed" : ""}`;
    cell.dataset.label = label;
    letter.textContent = beat ? `${label}${beat.reviewed ? " ✓" : ""}` : "Deleted";
    if (wave && canvas.dataset.label !== label) this.#paint(canvas, wave, label);
  }

  /** The beat in its label's colour, and its neighbours in grey. */
  #paint(canvas, wave, label) {
    const [{ waves }, width, height] = [this, this.width - GAP_PX, this.height - GAP_PX];
    const [pen, rows] = [penOf(canvas, width, height), leadRows(this.ranges, CAPTION_PX - 2, height - CAPTION_PX)];
    const stroke = (strokeStyle, lineWidth) => wave.forEach((values, lead) => strokeWave(Object.assign(pen, { strokeStyle, lineWidth }), values, width, rows[lead]));
    const px_per_s = width / (waves.before_s + waves.after_s);
    canvas.dataset.label = label;
    stroke(colourOf("N"), 0.8);
    if (label === "deleted") return;
    pen.beginPath();
    pen.rect((waves.before_s - BEAT_S[0]) * px_per_s, 0, (BEAT_S[0] + BEAT_S[1]) * px_per_s, height);
    pen.clip();
    pen.clearRect(0, 0, width, height);
    Object.assign(pen, { fillStyle: colourOf(label), globalAlpha: 0.08 }).fill();
    pen.globalAlpha = 1;
    stroke(colourOf(label === "N" ? "ink" : label), 1.3);
  }

  #pick({ left, right, top, bottom, isClick }, event) {
    const column = (x) => Math.min(Math.floor(x / this.width), this.#columns - 1);
    const places = [];
    for (let row = Math.floor(top / this.height); row <= Math.floor(bottom / this.height); row++) {
      for (let at = column(left); at <= column(right); at++) places.push(row * this.#columns + at);
    }
    const held = places.filter((place) => place < this.samples.length);
    const adds = event.ctrlKey || event.metaKey || event.pointerType === "touch";
    if (!held.length) return adds || this.clear();
    if (isClick && event.shiftKey) return this.#moveTo(held[0], event);
    if (isClick && adds) return this.#toggle(held[0]);
    this.#cursor = this.#anchor = held[0];
    this.#select([...(adds || event.shiftKey ? this.selected : []), ...held.map((place) => this.samples[place])]);
  }

  #scrollAfter({ clientY }) {
    const { top, bottom } = this.node.getBoundingClientRect();
    this.node.scrollTop += Math.min(clientY - top, 0) + Math.max(clientY - bottom, 0);
  }

  /** Shift selects from the anchor on, and Ctrl keeps what is selected. */
  #moveTo(place, { shiftKey, ctrlKey, metaKey }) {
    const { node, height } = this;
    const keeps = ctrlKey || metaKey;
    this.#cursor = Math.max(Math.min(place, this.samples.length - 1), 0);
    if (!shiftKey) this.#anchor = this.#cursor;
    const top = Math.floor(this.#cursor / this.#columns) * height;
    node.scrollTop = Math.min(Math.max(node.scrollTop, top + height - node.clientHeight), top);
    const range = this.samples.slice(Math.min(this.#anchor, this.#cursor), Math.max(this.#anchor, this.#cursor) + 1);
    this.#select([...(keeps ? this.selected : []), ...(shiftKey || !keeps ? range : [])]);
  }

  #toggle(place) {
    this.#cursor = this.#anchor = place;
    if (this.samples.length && !this.selected.delete(this.current)) this.selected.add(this.current);
    this.#announce();
  }

  #select(samples) {
    this.selected = new Set(samples);
    this.#announce();
  }

  #announce() {
    this.draw();
    this.dispatchEvent(new Event("select"));
  }
}
