// Edits in a reader's words. The API speaks of samples and of keys such as "t_off".

import { duration } from "../format.js";
import { LABELS, MARKS } from "../vocabulary.js";

export function describeEdit({ kind, label, mark, to, start, end }, rate) {
  const name = label && `${LABELS[label].noun} (${label})`;
  const length = end && duration((end - start) / rate);
  return {
    relabel: `Beat relabelled ${name}`,
    relabel_group: `All beats of this cluster relabelled ${name}`,
    add: `Beat added as ${name}`,
    delete: "Beat deleted",
    delete_group: "All beats of this cluster deleted",
    move: `${MARKS[mark]} ${to == null ? "removed" : "moved"}`,
    unreadable: `${length} marked unreadable`,
    af: `${length} marked as atrial fibrillation`,
    not_af: `${length} marked as not atrial fibrillation`,
  }[kind];
}

export function inReadersWords(message, { clock, report }) {
  return message
    .replace(/\b[a-z]+_[a-z]+\b/g, (key) => MARKS[key] ?? key)
    .replace(/\bsample (\d+)/gi, (_, sample) => clock.moment(sample / report.recording.sampling_rate_hz));
}
