// All beats of the recording, or of one part of a very long one, with the edits that are on their way.

import { beatAt, previewed } from "./preview.js";

/** A "change" event follows whenever `beats` is another list. */
export class BeatTable extends EventTarget {
  beats = [];
  parts = [];
  part = 0;
  report = null; // the one that the stored beats belong to
  #stored = [];
  #edits = [];
  #isOutdated = false;
  #turn = 0;

  constructor(page) {
    super();
    Object.assign(this, { page, rate: page.report.recording.sampling_rate_hz });
  }

  at(sample) {
    return beatAt(this.beats, sample, this.rate);
  }

  /** Other beats, such as a strip's, with the same edits. */
  preview(beats) {
    return previewed(beats, this.#edits, this.rate);
  }

  /** Resolves to false if a later call took its place. */
  async load(part = this.part) {
    const [{ report, source }, turn] = [this.page, ++this.#turn];
    // Deleting beats can leave a part fewer.
    const answer = await source.beatColumns(part).catch((error) => (part && error.status === 400 ? source.beatColumns(--part) : Promise.reject(error)));
    if (turn !== this.#turn) return false;
    const { sample, label, group, reviewed, in_af, rr_ms, prematurity_percent, qrs_ms, atypical, ventricular } = answer.beats;
    this.#stored = sample.map((r_peak, at) => ({
      r_peak,
      label: label[at],
      group: group[at],
      reviewed: reviewed[at],
      in_af: in_af[at],
      rr_ms: rr_ms[at],
      next_rr_ms: rr_ms[at + 1],
      prematurity_percent: prematurity_percent[at],
      qrs_ms: qrs_ms[at],
      atypical: atypical[at],
      ventricular: ventricular[at],
    }));
    Object.assign(this, { report, part, parts: answer.parts });
    this.#isOutdated = true;
    this.follow(true);
    return true;
  }

  /** An edit that the figures follow is kept until these beats do too, or its label would flash back. */
  follow(isShown) {
    const { report, review } = this.page;
    const edits = [...new Set([...(report === this.report ? [] : this.#edits), ...review.unmeasured])];
    this.#isOutdated ||= edits.length !== this.#edits.length || edits.some((one, at) => one !== this.#edits[at]);
    this.#edits = edits;
    if (!isShown || !this.#isOutdated) return;
    this.#isOutdated = false;
    this.beats = this.preview(this.#stored);
    this.dispatchEvent(new Event("change"));
  }
}
