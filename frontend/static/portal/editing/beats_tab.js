// The bulk editor. A label, a cluster or a selection in a plot opens its beats in the grid.

import { button, div, el, fill, inline, quiet, select } from "../dom.js";
import { count, dotted, number } from "../format.js";
import { groupName } from "../report/groups.js";
import { keyList } from "../viewer/viewer.js";
import { LABELS } from "../vocabulary.js";
import { BeatActions } from "./beat_actions.js";
import { BeatGrid } from "./beat_grid.js";
import { BeatStrip } from "./beat_strip.js";
import { BeatTable } from "./beat_table.js";
import { ClusterList } from "./cluster_list.js";
import { Superimposition } from "./superimposition.js";
import { TimingPlots } from "./timing_plots.js";
import { Waveforms } from "./waveforms.js";

const REVIEWED_LAST = 1000; // beyond any score
const PAUSE_MS = 300;
const FIRST_LABELS = ["V", "S", "Q", "N"];
// Each order's key is lowest for the first beat. A beat without it comes last.
const ORDERS = {
  atypical: ["Least typical", (beat) => REVIEWED_LAST * beat.reviewed - beat.atypical],
  ventricular: ["Most like a PVC", (beat) => -beat.ventricular],
  conducted: ["Least like a PVC", (beat) => beat.ventricular],
  time: ["By time", (beat) => beat.r_peak],
  early: ["Most premature", (beat) => -(beat.prematurity_percent ?? NaN)],
  late: ["Longest RR", (beat) => -(beat.rr_ms ?? NaN)],
  wide: ["Widest QRS", (beat) => -(beat.qrs_ms ?? NaN)],
  narrow: ["Narrowest QRS", (beat) => beat.qrs_ms ?? NaN],
};
// The seconds before and after R, and the least width in pixels
const CONTEXTS = { "1 s": [0.4, 0.6, 78], "2 s": [1, 1, 128], "4 s": [2, 2, 240] };
const LOOKING_KEYS = [["← → ↑ ↓", "move"], ["⇧", "extend"], ["Space", "select"], ["Ctrl A", "all"], ["[ ]", "cluster"]];
const EDITING_KEYS = [["N S V Q", "label"], ["Del", "delete"], ["X", "split"], ["R", "reviewed"], ["Z", "undo"]];

export class BeatsTab {
  /** The open cluster, as `list.clusters` has it. */
  cluster;
  /** What is open: a `title`, and the `label` or the `group` if it is one. Its beats stay in the grid when they are edited. */
  #view = {};
  #report;
  #redrawing;

  constructor(page) {
    const { recording, groups } = page.report;
    const leads = recording.leads.length === 3 ? recording.leads : groups.leads;
    const table = new BeatTable(page);
    Object.assign(this, { page, table, leads, grid: new BeatGrid(table), list: new ClusterList(table, this), strip: new BeatStrip(table, leads) });
    this.overlay = new Superimposition(table, leads, (samples, event) => this.#bringFirst(samples, event));
    this.plots = new TimingPlots(table, (title, beats) => this.#open({ title }, beats));
    this.actions = page.mayReview ? new BeatActions(this) : null;
    this.node = this.#layOut();
    table.addEventListener("change", () => table.report && this.#followTable());
    // Edits that are made in another tab wait until this one is shown.
    const follow = () => table.follow(this.node.clientWidth > 0);
    page.review.addEventListener("change", follow);
    new ResizeObserver(() => requestAnimationFrame(follow)).observe(this.node);
    this.grid.addEventListener("select", () => this.#followSelection());
  }

  /** Whenever the report is another. */
  show() {
    if (this.#report !== this.page.report) this.#load();
    return this.node;
  }

  focus() {
    this.grid.node.focus({ preventScroll: true });
  }

  openLabel(label) {
    this.#open({ title: LABELS[label].plural, label }, this.table.beats.filter((beat) => beat.label === label));
  }

  openCluster(cluster) {
    const { group, label } = cluster;
    this.#open({ title: groupName(cluster), group, groupLabel: label }, this.table.beats.filter((beat) => beat.group === group));
    this.list.revealOpen();
  }

  tick(cluster) {
    this.actions.tick(cluster);
  }

  press(event) {
    if (!this.grid.waves || event.target.closest?.(".menu[open]")) return false;
    if (this.grid.press(event)) return true;
    const [key, { actions }] = [event.key.toLowerCase(), this];
    if ((event.ctrlKey || event.metaKey) && key !== "z") return false;
    const editing = actions && {
      ...Object.fromEntries(Object.keys(LABELS).map((label) => [label.toLowerCase(), () => actions.relabel(label)])),
      delete: () => actions.relabel(null),
      backspace: () => actions.relabel(null),
      x: () => actions.split(),
      r: () => this.#tickAndGoOn(),
      z: () => this.page.review.undo(),
    };
    const act = { "[": () => this.#step(-1), "]": () => this.#step(1), enter: () => this.strip.openInViewer(), ...editing }[key];
    if (!event.repeat) act?.();
    return Boolean(act);
  }

  #layOut() {
    const { grid, actions } = this;
    this.title = el("h2", {}, "Beats");
    this.counted = quiet();
    this.parts = div("");
    const reorder = () => grid.show(this.#ordered(grid.samples), grid.selected);
    this.order = select(Object.entries(ORDERS).map(([key, [name]]) => [key, name]), "atypical", { onchange: reorder });
    this.context = select(Object.keys(CONTEXTS).map((name) => [name, name]), "2 s", { onchange: () => this.#setLook() });
    const all = button("Select all", () => [grid.selectAll(), this.focus()], { class: "small" });
    const heading = div("heading", div("row", this.title, this.counted), div("row", this.parts, inline("Order", this.order), inline("Context", this.context), all));
    const keys = keyList([...LOOKING_KEYS, ...(actions ? EDITING_KEYS : [])]);
    this.desk = div("beat-desk", this.list.node, div("beat-work", heading, actions?.node, grid.node, this.strip.node), div("beat-side", this.overlay.node, actions?.status, keys));
    return div("stack beats-tab", this.desk, this.plots.node);
  }

  async #load(part) {
    const { table } = this;
    this.#report = this.page.report;
    this.node.ariaBusy = "true";
    const before = table.part;
    const [isLatest, ranges] = await Promise.all([table.load(part), this.ranges ?? this.overlay.waves.usualRanges()]).catch((error) => {
      this.#report = this.node.ariaBusy = null;
      throw error;
    });
    if (!isLatest) return;
    this.node.ariaBusy = null;
    this.ranges = ranges;
    this.strip.refresh();
    this.#offerParts();
    this.plots.follow();
    if (this.grid.waves && table.part === before) return;
    this.#setLook();
    const top = scrollY;
    this.openLabel(this.#view.label ?? FIRST_LABELS.find((label) => this.list.counts[label]) ?? "N");
    scrollTo(0, top);
  }

  #setLook() {
    const [before_s, after_s, least_px] = CONTEXTS[this.context.value];
    if (this.ranges) this.grid.setLook(new Waveforms(this.page, this.leads, before_s, after_s), this.ranges, least_px);
  }

  #offerParts() {
    const { parts, part } = this.table;
    const options = parts.map(({ start_s, end_s }, at) => [at, `${this.page.clock.moment(start_s)} to ${this.page.clock.moment(end_s)}`]);
    fill(this.parts, parts.length > 1 && inline("Part", select(options, part, { onchange: ({ target }) => this.#load(Number(target.value)) })));
  }

  #open(view, beats) {
    const samples = beats.map(({ r_peak }) => r_peak);
    this.#view = view;
    this.grid.show(this.#ordered(samples));
    this.overlay.show(this.order.value === "atypical" ? this.grid.samples : this.#ordered(samples, "atypical"));
    this.#followView();
    this.grid.draw();
    if (!this.node.clientWidth) return;
    this.grid.node.parentNode.scrollIntoView({ block: "nearest" });
    this.focus();
  }

  #ordered(samples, order = this.order.value) {
    const [, keyOf] = ORDERS[order];
    const keyed = samples.map((sample) => {
      const beat = this.table.at(sample);
      const key = beat ? keyOf(beat) : NaN;
      return { sample, key: Number.isNaN(key) ? Number.MAX_VALUE : key };
    });
    return keyed.sort((one, other) => one.key - other.key || one.sample - other.sample).map(({ sample }) => sample);
  }

  /** What a box picks is selected, and comes first so that the reader sees it. */
  #bringFirst(samples, { ctrlKey, metaKey, shiftKey }) {
    const { grid } = this;
    const picked = new Set([...(ctrlKey || metaKey || shiftKey ? grid.selected : []), ...samples]);
    grid.show(grid.samples.toSorted((one, other) => picked.has(other) - picked.has(one)), picked);
    this.focus();
  }

  #step(direction) {
    const { clusters } = this.list;
    const at = this.cluster ? clusters.indexOf(this.cluster) + direction : Math.min(direction, 0);
    if (clusters.length) this.openCluster(clusters.at(at % clusters.length));
  }

  #tickAndGoOn() {
    const { cluster } = this;
    if (!cluster) return;
    const at = this.list.clusters.indexOf(cluster);
    if (!cluster.reviewed) this.actions.tick(cluster, true);
    const { clusters } = this.list;
    const next = [...clusters.slice(at + 1), ...clusters.slice(0, at)].find(({ reviewed }) => !reviewed);
    if (next) this.openCluster(next);
  }

  /** The labels change at once. The pictures of all beats, which take longer, wait for a pause. */
  #followTable() {
    this.list.count();
    this.#followView();
    this.grid.draw();
    this.strip.draw();
    clearTimeout(this.#redrawing);
    this.#redrawing = setTimeout(() => [this.overlay.follow(), this.plots.follow()], PAUSE_MS);
  }

  #followView() {
    const { grid, table, list } = this;
    const { title = "Beats", label, groupLabel } = this.#view;
    const beats = grid.samples.map((sample) => table.at(sample)).filter(Boolean);
    const unchanged = beats.filter((beat) => beat.label === (label ?? groupLabel ?? beat.label));
    // Once a cluster is deleted, the few beats that had left it must not lead to another.
    const heirs = 2 * beats.length > grid.samples.length ? beats : [];
    const group = groupLabel && this.#followCluster(unchanged.length ? unchanged : heirs);
    this.cluster = list.clusters.find((one) => one.group === group);
    grid.belongs = (beat) => (groupLabel ? beat.group === group : !label || beat.label === label);
    // An edit of the whole cluster must not reach beats that the grid does not hold.
    const held = new Set(beats);
    const joined = label || groupLabel ? table.beats.filter((beat) => grid.belongs(beat) && !held.has(beat)).map(({ r_peak }) => r_peak) : [];
    if (joined.length) {
      grid.append(joined);
      this.overlay.show(this.#ordered(grid.samples, "atypical"));
    }
    const staying = beats.filter(grid.belongs).length + joined.length;
    const left = grid.samples.length - staying;
    this.title.textContent = this.cluster ? groupName(this.cluster) : title;
    this.counted.textContent = dotted(count(staying, "beat"), left > 0 && `${number(left)} taken out`);
    list.draw({ label, cluster: this.cluster });
    this.actions?.draw();
  }

  /** An edit can give a cluster another number. It is then the one that most of its beats are in. */
  #followCluster(beats) {
    const sizes = new Map();
    for (const { group } of beats) sizes.set(group, (sizes.get(group) ?? 0) + 1);
    return sizes.has(this.#view.group) ? this.#view.group : [...sizes].sort((one, other) => other[1] - one[1])[0]?.[0];
  }

  #followSelection() {
    const { grid } = this;
    this.strip.show(grid.current / this.table.rate);
    this.overlay.highlight(grid.selected);
    this.actions?.draw();
  }
}
