// The labels and morphology clusters, each of which opens its beats in the grid.

import { button, div, el, fill, keepingFocus, quiet } from "../dom.js";
import { count, number } from "../format.js";
import { groupName, groupShape } from "../report/groups.js";
import { LABELS } from "../vocabulary.js";

const ROW_MM = 12;

export class ClusterList {
  /** The report's clusters, each with its `count` and `reviewed` as the edits leave them, and a `sample` of it. */
  clusters = [];
  #shapes = new WeakMap();

  /** `tab` has `openLabel(label)`, `openCluster(cluster)` and `tick(cluster)`. */
  constructor(table, tab) {
    Object.assign(this, { table, tab });
    this.labels = div("label-cards");
    this.cards = el("ul", { class: "cluster-cards" });
    this.progress = quiet();
    this.node = el("section", { class: "clusters", "aria-label": "Labels and clusters" }, this.labels, this.progress, this.cards);
  }

  /** Follow the table. In a recording of several parts, a cluster's count and tick are of all parts. */
  count() {
    const { beats, report, parts } = this.table;
    const found = new Map();
    this.counts = Object.fromEntries(Object.keys(LABELS).map((label) => [label, 0]));
    for (const { group, label, reviewed, r_peak } of beats) {
      const tally = found.get(group) ?? found.set(group, { count: 0, reviewed: true, sample: r_peak }).get(group);
      tally.count++;
      tally.reviewed &&= reviewed;
      this.counts[label]++;
    }
    const now = (item) => ({ ...item, item, ...(parts.length > 1 ? { sample: found.get(item.group)?.sample ?? item.sample } : (found.get(item.group) ?? { count: 0 })) });
    this.clusters = report.groups.items.map(now).filter((cluster) => cluster.count);
  }

  /** With the open `label` or `cluster` pressed. */
  draw({ label: open, cluster }) {
    const { clusters, tab } = this;
    const labelCard = ([label, many]) =>
      button([el("b", { class: `label-${label}` }, label), number(many)], () => tab.openLabel(label), {
        "aria-label": `All ${label}: ${LABELS[label].name}`,
        "aria-pressed": String(label === open),
        title: `${LABELS[label].plural}: ${number(many)}`,
      });
    this.progress.textContent = `${number(clusters.filter(({ reviewed }) => reviewed).length)} of ${count(clusters.length, "cluster")} reviewed`;
    const { scrollTop } = this.cards;
    keepingFocus(this.node, () => {
      fill(this.labels, Object.entries(this.counts).map(labelCard));
      fill(this.cards, clusters.map((one) => this.#card(one, one === cluster)));
    });
    this.cards.scrollTop = scrollTop;
  }

  revealOpen() {
    const [card, list] = [this.cards.querySelector(".open"), this.cards];
    if (!card) return;
    list.scrollTop = Math.min(Math.max(list.scrollTop, card.offsetTop + card.offsetHeight - list.clientHeight), card.offsetTop);
  }

  #card(cluster, isOpen) {
    const { item, label, mixed, group, reviewed } = cluster;
    const { page, report } = this.table;
    const name = groupName(cluster);
    if (!this.#shapes.has(item)) this.#shapes.set(item, groupShape(report.groups, item, ROW_MM));
    const caption = el("span", {}, el("b", { class: `label-${label}` }, label), " ", number(cluster.count), " ", quiet(mixed ? "mixed" : `#${group}`));
    const open = button([this.#shapes.get(item), caption], () => this.tab.openCluster(cluster), { class: "cluster", "aria-label": `Open: ${name}`, "aria-pressed": String(isOpen) });
    const tick = button("✓", () => this.tab.tick(cluster), { class: "tick", title: "Reviewed", "aria-label": `Reviewed: ${name}`, "aria-pressed": String(Boolean(reviewed)), disabled: !page.mayReview });
    return el("li", { class: isOpen && "open" }, open, (page.mayReview || reviewed) && tick);
  }
}
