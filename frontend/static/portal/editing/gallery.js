// A strip of every episode, worst first, to accept, reject or add to the report.

import { button, div, el, fill, inline, quiet, select } from "../dom.js";
import { count, number } from "../format.js";
import { keyList } from "../viewer/viewer.js";
import { EPISODE_KINDS } from "../vocabulary.js";
import { EpisodeCard } from "./episode_card.js";
import { BEATLESS_KINDS } from "./preview.js";
import { addStrip, canUndo, inSamples, progressWords, removeStrip, sendEdit } from "./sending.js";

const CARDS_AT_ONCE = 20;
const LOOKING_KEYS = [["↑ ↓", "episode"], ["← →", "along it"], ["Enter", "viewer"]];
const EDITING_KEYS = [["A", "accept"], ["R", "reject"], ["P", "add to the report"], ["Z", "undo"]];

const keyOf = ({ kind, start_s, lead }) => `${kind} ${start_s} ${lead}`;

export class Gallery {
  #episodes = [];
  #listed = []; // those of the chosen kind
  #cards = new Map();
  #most = CARDS_AT_ONCE;
  #current; // its key
  #verdicts = new Map(); // by key: what was sent, until the episodes follow it
  #rejected = new Set(); // keys of those that are gone, and keep their place
  #done = []; // for each action here, how to take it back
  #report;

  constructor(page) {
    Object.assign(this, { page, review: page.review });
    this.kind = select([], "", { onchange: () => this.#filter() });
    this.tally = quiet();
    this.status = el("span", { role: "status", class: "quiet" });
    this.undoer = page.mayReview && button("Undo", () => this.#undo(), { class: "small", title: "Key: Z" });
    this.list = el("ol", { class: "gallery", tabindex: 0, "aria-label": "Episodes, worst first" });
    const keys = keyList([...LOOKING_KEYS, ...(page.mayReview ? EDITING_KEYS : [])]);
    const heading = div("heading", div("row", el("h2", {}, "Episodes, worst first"), inline("Kind", this.kind), this.undoer, this.tally, this.status), keys);
    this.node = div("episodes-tab", heading, this.list);
    this.list.addEventListener("scroll", () => this.list.scrollHeight - this.list.scrollTop < 3 * this.list.clientHeight && this.#grow());
    this.review.addEventListener("change", () => {
      if (!this.node.clientWidth) this.#done = []; // the last action may now be another tab's
      this.#dress();
    });
  }

  /** What to name on an episode's strip: itself, and the spans that hold no beats. */
  namedWith(episode) {
    return this.#episodes.filter((one) => (one === episode || BEATLESS_KINDS.includes(one.kind)) && !this.#rejected.has(keyOf(one)));
  }

  /** Whenever the report is another. */
  show() {
    if (this.#report !== this.page.report) this.#load();
    return this.node;
  }

  press(event) {
    const [key, card] = [event.key.toLowerCase(), this.#cards.get(this.#current)];
    if ((event.ctrlKey || event.metaKey) && key !== "z") return false;
    const once = (act) => () => event.repeat || act();
    const editing = this.page.mayReview && {
      ...(card && { a: once(() => this.accept(card)), r: once(() => this.reject(card)), p: once(() => this.pick(card)) }),
      z: once(() => this.#undo()),
    };
    const looking = card && {
      arrowdown: () => this.#step(1),
      j: () => this.#step(1),
      arrowup: () => this.#step(-1),
      k: () => this.#step(-1),
      arrowleft: () => card.turn(-1),
      arrowright: () => card.turn(1),
      enter: () => card.openInViewer(),
    };
    const act = { ...looking, ...editing }[key];
    act?.();
    return Boolean(act);
  }

  choose({ episode }) {
    this.#current = keyOf(episode);
    this.#dress();
  }

  /** "automatic", "confirmed", "added" or "rejected" */
  verdictOf(episode) {
    const key = keyOf(episode);
    return this.#verdicts.get(key)?.verdict ?? (this.#rejected.has(key) ? "rejected" : (episode.origin ?? "automatic"));
  }

  accept(card) {
    if (this.verdictOf(card.episode) === "automatic") this.#remember(card, this.#rule(card, "confirm_episode", "confirmed"));
    this.#moveOn(card);
  }

  /** Its strip leaves the report with it, since the caption names the episode. */
  reject(card) {
    const isNew = this.verdictOf(card.episode) !== "rejected";
    if (isNew) this.#remember(card, this.#rule(card, "reject_episode", "rejected"), card.chosenStrip && this.#toggleStrip(card));
    this.#moveOn(card);
  }

  /** Put the strip that the card shows in the PDF, or take it out. */
  pick(card) {
    if (this.verdictOf(card.episode) !== "rejected") this.#remember(card, this.#toggleStrip(card));
    this.#moveOn(card);
  }

  /** A step is a promise of whether it was made, `sent`, and `takeBack()`. */
  #toggleStrip({ chosenStrip, middle_s, caption }) {
    const { review } = this;
    const strip = chosenStrip ?? { time_s: middle_s, caption };
    const add = () => addStrip(review, strip);
    const drop = () => removeStrip(review, strip);
    return chosenStrip ? { sent: drop(), takeBack: add } : { sent: add(), takeBack: drop };
  }

  #rule({ episode }, kind, verdict) {
    const [key, rate] = [keyOf(episode), this.page.report.recording.sampling_rate_hz];
    const [start, end] = [Math.round(episode.start_s * rate), Math.min(Math.round(episode.end_s * rate), inSamples(this.page, episode).end)];
    const change = { kind, start, end, episode: episode.kind, ...(episode.lead && { lead: episode.lead }) };
    this.#verdicts.set(key, { verdict, change });
    const sent = sendEdit(this.review, change).then((isMade) => {
      if (!isMade) this.#verdicts.delete(key);
      return isMade;
    });
    const takeBack = () => {
      this.#verdicts.set(key, { verdict: episode.origin ?? "automatic", change });
      return this.review.undo();
    };
    return { sent, takeBack };
  }

  async #remember(card, step, further) {
    const action = { key: keyOf(card.episode), takeBack: () => [step.takeBack(), further?.takeBack()] };
    this.#done.push(action);
    let isMade = false;
    try {
      isMade = await step.sent;
    } finally {
      if (!isMade) this.#done = this.#done.filter((other) => other !== action);
      this.#dress();
    }
  }

  /** The last action here, and back to its episode. If there is none, the last edit. */
  #undo() {
    const { key = this.#current, takeBack = () => this.review.undo() } = this.#done.pop() ?? {};
    takeBack();
    this.#current = key;
    this.#step(0);
  }

  #moveOn(card) {
    this.#current = keyOf(card.episode);
    this.#step(1);
  }

  #step(direction) {
    const at = Math.min(Math.max(this.#listed.findIndex((one) => keyOf(one) === this.#current) + direction, 0), this.#listed.length - 1);
    if (at < 0) return;
    this.#current = keyOf(this.#listed[at]);
    this.#most = Math.max(this.#most, at + 3);
    this.#draw();
    const { node } = this.#cards.get(this.#current);
    this.list.scrollTop = node.offsetTop - Math.max((this.list.clientHeight - node.offsetHeight) / 3, 0);
    this.list.focus({ preventScroll: true });
  }

  async #load() {
    const { report, source } = this.page;
    this.#report = report;
    this.list.ariaBusy = "true";
    const episodes = await source.worstEpisodes().finally(() => (this.list.ariaBusy = null));
    if (report !== this.#report) return;
    const keys = new Set(episodes.map(keyOf));
    // What was rejected here stays where it was, so that the reader keeps their place.
    this.#rejected = new Set(this.#episodes.filter((one) => this.verdictOf(one) === "rejected").map(keyOf).filter((key) => !keys.has(key)));
    this.#episodes.forEach((old, at) => this.#rejected.has(keyOf(old)) && episodes.splice(at, 0, old));
    for (const [key, { change }] of this.#verdicts) if (!this.review.unmeasured.includes(change)) this.#verdicts.delete(key);
    this.#episodes = episodes;
    this.#offerKinds();
    this.#list();
    this.#cards.forEach((card) => card.outdate());
  }

  #offerKinds() {
    const [chosen, kinds] = [this.kind.value, Map.groupBy(this.#episodes, ({ kind }) => kind)];
    const options = [["", "All", this.#episodes], ...[...kinds].map(([kind, found]) => [kind, EPISODE_KINDS[kind].label, found])];
    const standing = (found) => found.filter((one) => this.verdictOf(one) !== "rejected").length;
    fill(this.kind, options.map(([value, name, found]) => el("option", { value, selected: value === chosen }, `${name} (${number(standing(found))})`)));
  }

  #filter() {
    [this.#most, this.#listed, this.#current] = [CARDS_AT_ONCE, [], null];
    this.#list();
    this.list.scrollTop = 0;
  }

  /** The current episode stays where it is on the screen. If it is gone, the one in its place is current. */
  #list() {
    const place = Math.max(this.#listed.findIndex((one) => keyOf(one) === this.#current), 0);
    const anchor = this.#cards.get(this.#current)?.node;
    const top = anchor?.offsetTop - this.list.scrollTop;
    this.#listed = this.#episodes.filter(({ kind }) => !this.kind.value || kind === this.kind.value);
    const current = this.#listed.find((one) => keyOf(one) === this.#current) ?? this.#listed[place] ?? this.#listed.at(-1);
    this.#current = current && keyOf(current);
    this.#most = Math.max(this.#most, this.#listed.indexOf(current) + 3);
    this.#draw();
    if (anchor?.isConnected) this.list.scrollTop = anchor.offsetTop - top;
  }

  #grow() {
    if (this.#most >= this.#listed.length) return;
    this.#most += CARDS_AT_ONCE;
    this.#draw();
  }

  #draw() {
    const old = this.#cards;
    const cardOf = (episode) => Object.assign(old.get(keyOf(episode)) ?? new EpisodeCard(this, episode), { episode });
    this.#cards = new Map(this.#listed.slice(0, this.#most).map((episode) => [keyOf(episode), cardOf(episode)]));
    old.forEach((card, key) => this.#cards.has(key) || card.remove());
    // Only what is out of place moves, so that a button keeps the focus.
    [...this.#cards.values()].forEach(({ node }, at) => this.list.children[at] === node || this.list.insertBefore(node, this.list.children[at] ?? null));
    this.#dress();
  }

  #dress() {
    this.#cards.forEach((card, key) => card.dress(key === this.#current));
    const open = this.#listed.filter((one) => this.verdictOf(one) === "automatic").length;
    this.tally.textContent = this.#listed.length ? `${count(open, "episode")} not yet judged` : "There is none.";
    const words = this.page.mayReview ? progressWords(this.review) : "";
    if (this.status.textContent !== words) this.status.textContent = words;
    if (this.undoer) this.undoer.disabled = !this.#done.length && !canUndo(this.review);
  }
}
