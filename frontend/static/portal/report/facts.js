// The line under a report's title.

import { amount, count, dotted, duration, recordedAt } from "../format.js";

/** `recording` is as a study of the API has it. */
export function recordingFacts({ subject, start, duration_s, leads, sampling_rate, format }) {
  return dotted(
    subject.age_years != null && count(Math.floor(subject.age_years), "year"),
    subject.sex,
    start && `recorded ${recordedAt(start)}`,
    duration(duration_s),
    leads.length > 3 ? count(leads.length, "lead") : leads.join(", "),
    amount(sampling_rate, "Hz"),
    format,
  );
}
