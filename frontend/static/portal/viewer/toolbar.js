// The viewer's controls.

import { onSubmit, toast } from "../dialogs.js";
import { button, checkbox, div, el, fill, inline, menu, select } from "../dom.js";
import { number } from "../format.js";
import { FILTER_HINT } from "../paper/filter.js";
import { GAINS, SPEEDS } from "../paper/sheet.js";
import { groupName } from "../report/groups.js";
import { timeInput } from "../report/parts.js";
import { COUNTED_LABELS, LABELS } from "../vocabulary.js";

export class Toolbar {
  constructor(viewer) {
    this.viewer = viewer;
    const { page, strip } = viewer;
    const arrow = (sign, label, act) => button(sign, act, { "aria-label": label, title: label });
    const scale = (name, values, unit) =>
      select(values.map((value) => [value, `${value} ${unit}`]), strip[name], {
        "aria-label": name === "gain" ? "Gain" : "Speed",
        onchange: ({ target }) => viewer.rescale({ [name]: Number(target.value) }),
      });
    this.time = timeInput(page.clock, { "aria-label": "Go to time" });
    this.target = el("select", { "aria-label": "Step through" });
    this.gain = scale("gain", GAINS, page.report.recording.calibrated ? "mm/mV" : "(relative)");
    this.calipers = button("Calipers", () => viewer.toggleCalipers(), { "aria-pressed": "false" });
    this.march = button("March", () => viewer.toggleMarching(), { "aria-pressed": "false", title: "Repeat the calipers' interval. Key: M" });
    this.filter = button("Filter", () => viewer.toggleFilter(), { "aria-pressed": "false", title: FILTER_HINT });
    this.disclosure = button("Full disclosure", () => viewer.toggleDisclosure(), { "aria-pressed": "false", title: "Key: F" });
    this.leads = page.report.recording.leads.map((lead) => checkbox(lead, { value: lead, onchange: () => this.#chooseLeads() }));
    const goTo = onSubmit(el("form", { class: "row" }, inline("At", this.time)), () => viewer.moveTo(page.clock.parse(this.time.value)));
    const marks = button("Marks", () => (marks.ariaPressed = String(viewer.toggleMarks())), { "aria-pressed": "true" });
    this.node = div(
      "heading toolbar screen-only",
      div(
        "row",
        div("joined", arrow("◀", "Previous page", () => viewer.turn(-1)), arrow("▶", "Next page", () => viewer.turn(1))),
        goTo,
        div("joined", arrow("‹", "Previous finding", () => viewer.step(-1)), this.target, arrow("›", "Next finding", () => viewer.step(1))),
      ),
      div(
        "row",
        this.leads.length > 1 && menu("Leads", this.leads, button("All leads", () => viewer.showLeads(page.report.recording.leads))),
        this.gain,
        scale("speed", SPEEDS, "mm/s"),
        this.filter,
        marks,
        div("joined", this.calipers, this.march),
        viewer.disclosure.isOffered && this.disclosure,
        button("Copy link", () => this.#copyLink()),
      ),
    );
    this.listTargets();
  }

  /** What the next and previous buttons can step through. */
  listTargets() {
    const { summary, episodes, groups, holter } = this.viewer.page.report;
    const chosen = this.target.value;
    const targets = [
      ["findings", "Findings", 1],
      ...COUNTED_LABELS.map((label) => [`label:${label}`, LABELS[label].plural, summary[`${LABELS[label].key}_count`]]),
      ...Object.entries(episodes.kinds).map(([kind, { label, count }]) => [`kind:${kind}`, label, count]),
      ["diary", "Diary events", holter.events.length],
      ...groups.items.map((group) => [`group:${group.group}`, groupName(group), group.count]),
    ];
    const option = ([value, text, many], at) =>
      (many > 0 || value === chosen) && el("option", { value, selected: value === chosen }, at ? `${text} (${number(many)})` : text);
    fill(this.target, targets.map(option));
  }

  follow() {
    const { page, start_s, strip, leads, calipers, disclosure } = this.viewer;
    const shown = page.clock.moment(start_s);
    if (shown !== this.shownTime) this.time.value = this.shownTime = shown; // else typing is left alone
    this.gain.value = strip.gain;
    this.calipers.ariaPressed = String(Boolean(calipers));
    this.march.ariaPressed = String(Boolean(calipers?.marches));
    this.filter.ariaPressed = String(this.viewer.filter);
    this.disclosure.ariaPressed = String(!disclosure.node.hidden);
    for (const { firstChild: box } of this.leads) box.checked = leads.includes(box.value);
  }

  #chooseLeads() {
    const ticked = this.leads.map((label) => label.firstChild).filter(({ checked }) => checked);
    this.viewer.showLeads(ticked.length ? ticked.map(({ value }) => value) : this.viewer.leads);
  }

  async #copyLink() {
    this.viewer.remember();
    if (!navigator.clipboard) return toast("The address bar now holds the link to this moment.");
    await navigator.clipboard.writeText(location.href);
    toast("The link to this moment is copied.");
  }
}
