// How far a study or an analysis has come.

import { badge } from "../dom.js";

const STATUSES = {
  queued: ["Queued", "busy"],
  running: ["Running", "busy"],
  needs_input: ["Needs input", "warn"],
  done: ["Done", ""],
  failed: ["Failed", "bad"],
};
const FIRST_POLL_MS = 300;
const SLOWEST_POLL_MS = 3000;

export const isBusy = ({ status }) => status === "queued" || status === "running";
export const statusBadge = ({ status }) => badge(...STATUSES[status]);
export const studyAddress = ({ id }) => `/studies/${id}/`;
export const studyTitle = (study) => study.patient_name || (study.patient_id && `Patient ID ${study.patient_id}`) || study.subject || study.name || "Live recording";
export const hasResult = ({ key_figures }) => key_figures != null; // also while an edit is being measured
/** The one that a reader signed or worked on comes first. */
export const firstResult = ({ analyses, main_analysis }) => analyses.find(({ id }) => id === main_analysis) ?? analyses.find(hasResult);

export function progressOf({ analyses }) {
  const sum = analyses.reduce((total, one) => total + (isBusy(one) ? one.progress : 1), 0);
  return sum / analyses.length;
}

/** How long to wait before asking again: briefly at first, as most studies take a second. */
export function pollDelay(since_ms) {
  return Math.min(FIRST_POLL_MS + (Date.now() - since_ms) / 20, SLOWEST_POLL_MS);
}
