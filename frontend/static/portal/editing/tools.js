// The tools that correct beats and episodes, as a page gets them.

import { button } from "../dom.js";
import { Editor } from "./editor.js";
import { askAboutGroup } from "./forms.js";

/** For a page that has its review, and is not open yet. */
export function addEditing(page) {
  const { review } = page;
  if (!page.mayReview) return;
  page.viewer.setEditor(new Editor(page.viewer, review));
  page.groupActions = (group) => button("Relabel…", () => askAboutGroup(review, group), { class: "small", "aria-label": `Relabel cluster ${group.group}` });
}
