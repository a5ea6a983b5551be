// What a member can do to a study. Each calls `done` with the changed study.

import { post, remove } from "../api.js";
import { ask } from "../dialogs.js";
import { el, field, note, select } from "../dom.js";
import { methodChoice } from "./methods.js";
import { studyTitle } from "./status.js";

export function deleteStudy(study, done) {
  ask({
    title: `Delete the study of ${studyTitle(study)}?`,
    content: el("p", {}, `${study.name || "Its signal"}, the results and any signed reports are removed for good.`),
    action: "Delete",
    danger: true,
    // The server decides, since a colleague may have signed after this page was loaded.
    act: () =>
      remove(`studies/${study.id}/`, { unless_signed: true }).then(done, (error) => {
        if (error.code !== "signed") throw error;
        deleteSignedStudy(study, done);
      }),
  });
}

function deleteSignedStudy(study, done) {
  ask({
    title: "Delete a signed study?",
    content: el(
      "p",
      {},
      `The study of ${studyTitle(study)} has a signed report, which others may have acted on. ` +
        "Every signed version is removed for good, and the audit trail records that you deleted a signed study.",
    ),
    action: "Delete signed study",
    danger: true,
    act: () => remove(`studies/${study.id}/`).then(done),
  });
}

export async function runMethods(study, done) {
  const choice = await methodChoice();
  const leads = [["", "The method chooses"], ...study.recording.leads.map((lead) => [lead, lead])];
  ask({
    title: "Run more methods",
    content: [
      note("Each adds an analysis beside the present ones, and the report then compares them."),
      choice.node,
      field("Lead to mark", select(leads, "", { name: "lead" })),
    ],
    action: "Run",
    act: (values) => post(`studies/${study.id}/analyses/`, { ...choice.read(), lead: values.get("lead") }).then(done),
  });
}
