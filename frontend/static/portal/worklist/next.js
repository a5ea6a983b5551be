// What to read next.

import { get } from "../api.js";
import { CLASSIFICATIONS } from "../vocabulary.js";

/** The first of the unsigned worklist that has a result and is not someone else's, or undefined. */
export async function nextStudy(study) {
  const readable = { signed: false, classification: Object.keys(CLASSIFICATIONS), assignee: "me,none" };
  const { results } = await get("studies/", { ...readable, ordering: "urgency", page_size: 2 });
  return results.find(({ id }) => id !== study.id);
}
