// What every editing tool asks of the review.

import { toast } from "../dialogs.js";
import { inReadersWords } from "../review/wording.js";

/** Resolves to whether the edit was made. A refusal is shown. */
export function sendEdit(review, change) {
  return review.edit(change).catch((error) => {
    toast(inReadersWords(error.message, review.page), "bad");
    return false;
  });
}

export const addStrip = (review, strip) => review.changeStrips((strips) => [...strips, strip].sort((one, other) => one.time_s - other.time_s));

export const removeStrip = (review, { time_s, caption }) => review.changeStrips((strips) => strips.filter((one) => one.time_s !== time_s || one.caption !== caption));

export const canUndo = (review) => review.standingEdits.length + review.unmeasured.length > 0;

export function progressWords(review) {
  if (review.isBusy) return "Saving and measuring again…";
  return review.state.is_signed ? "This report is signed. A correction starts a new version." : "";
}

/** The samples of a span in seconds: outwards, or a sliver of an episode would be left. */
export function inSamples({ source }, { start_s, end_s }) {
  const { sampling_rate: rate, duration_s } = source.study.recording;
  return { start: Math.max(Math.floor(start_s * rate), 0), end: Math.min(Math.ceil(end_s * rate), Math.round(duration_s * rate)) };
}
