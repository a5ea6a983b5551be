// What can be done to the beats in the grid: to those selected, and to their whole cluster.

import { toast } from "../dialogs.js";
import { button, div, el, fill, keepingFocus, menu, quiet } from "../dom.js";
import { count, number } from "../format.js";
import { groupName } from "../report/groups.js";
import { LABELS } from "../vocabulary.js";
import { clustersOf } from "./preview.js";
import { canUndo, progressWords, sendEdit } from "./sending.js";

const MAX_BEATS = 50_000; // in one edit, as in delineation/edits/form.py

export class BeatActions {
  #cluster;

  /** `tab` has the `table`, `grid`, `list` and the open `cluster`. */
  constructor(tab) {
    Object.assign(this, { tab, review: tab.page.review });
    const control = (words, act, attributes) => button(words, () => [act(), tab.focus()], { class: "small", ...attributes });
    const labels = (whom, act) => div("joined", Object.entries(LABELS).map(([label, { name }]) => control(label, () => act(label), { title: name, "aria-label": `Label ${whom} ${label}: ${name}` })));
    this.what = el("b", { class: "what" });
    this.forSelection = el(
      "fieldset",
      { class: "row", "aria-label": "Selected beats" },
      labels("the selection", (label) => this.relabel(label)),
      control("Delete", () => this.relabel(null), { "aria-label": "Delete the selection" }),
      control("Split off", () => this.split(), { title: "Make these beats a cluster of their own. Key: X" }),
    );
    [this.merging, this.reach] = [div(""), quiet()];
    this.forCluster = el(
      "fieldset",
      { class: "row", "aria-label": "Whole cluster" },
      this.reach,
      labels("the cluster", (label) => this.relabelCluster(label)),
      control("Delete", () => this.relabelCluster(null), { "aria-label": "Delete the cluster" }),
      this.merging,
    );
    this.undo = control("Undo", () => this.review.undo(), { title: "Key: Z" });
    this.status = el("span", { role: "status", class: "quiet" });
    this.node = div("row edit-panel beat-actions", this.what, this.forSelection, this.undo, this.forCluster);
    this.review.addEventListener("change", () => this.draw());
  }

  draw() {
    const { grid, cluster, list, table } = this.tab;
    this.reach.textContent = table.parts.length > 1 ? "Whole cluster, in all parts" : "Whole cluster";
    this.what.textContent = grid.selected.size ? `${number(grid.selected.size)} selected` : "This beat";
    this.forSelection.disabled = !grid.samples.length;
    this.forCluster.hidden = !cluster;
    this.undo.disabled = !canUndo(this.review);
    if (this.status.textContent !== progressWords(this.review)) this.status.textContent = progressWords(this.review);
    if (cluster === this.#cluster) return;
    this.#cluster = cluster;
    const targets = list.clusters.filter((other) => other !== cluster).map((other) => button(`${groupName(other)}: ${count(other.count, "beat")}`, () => this.merge(other)));
    keepingFocus(this.merging, () => fill(this.merging, targets.length > 0 && menu("Merge into", targets)));
  }

  /** The selected beats, or else the current one. Null deletes them. */
  relabel(label) {
    const { cluster, table } = this.tab;
    const beats = this.#chosen();
    const isCluster = cluster && table.parts.length === 1 && beats.length === cluster.count && beats.every(({ group }) => group === cluster.group);
    if (isCluster) return this.relabelCluster(label);
    // A day's normal beats are too many for one edit, but those that change seldom are.
    const changing = beats.length > MAX_BEATS ? beats.filter((beat) => beat.label !== label) : beats;
    this.#editBeats(label ? { kind: "relabel_beats", label } : { kind: "delete_beats" }, changing);
  }

  split() {
    this.#editBeats({ kind: "split_group" }, this.#chosen());
  }

  relabelCluster(label) {
    const { cluster, grid } = this.tab;
    if (!cluster) return;
    this.#editClusters({ ...(label ? { kind: "relabel_group", label } : { kind: "delete_group" }), sample: cluster.sample }, cluster);
    grid.clear();
  }

  tick(cluster, reviewed = !cluster.reviewed) {
    this.#editClusters({ kind: "review_group", sample: cluster.sample, reviewed }, cluster);
  }

  merge(into) {
    const { cluster } = this.tab;
    this.#editClusters({ kind: "merge_groups", samples: [into.sample, cluster.sample] }, into, cluster);
    this.tab.openCluster(into);
  }

  #chosen() {
    const { grid, table } = this.tab;
    return (grid.selected.size ? [...grid.selected] : [grid.current]).map((sample) => table.at(sample)).filter(Boolean);
  }

  #editBeats(change, beats) {
    if (beats.length > MAX_BEATS) return toast(`One edit takes up to ${count(MAX_BEATS, "beat")}. Select fewer, or change a whole cluster.`, "bad");
    if (!beats.length) return;
    sendEdit(this.review, { ...change, samples: beats.map(({ r_peak }) => r_peak) });
    this.tab.grid.moveOn();
  }

  #editClusters(change, ...clusters) {
    clustersOf.set(change, clusters);
    sendEdit(this.review, change);
  }
}
