// The questions that a reviewer is asked: about a strip, a diary entry or a group of beats.

import { ask, toast } from "../dialogs.js";
import { checkbox, div, el, field, note } from "../dom.js";
import { count } from "../format.js";
import { groupName } from "../report/groups.js";
import { fixedStrip, readTime, setTime, timeInput } from "../report/parts.js";
import { LABELS } from "../vocabulary.js";

const MAX_EXAMPLES = 6;

const line = (name, attributes) => el("input", { name, maxlength: 200, autocomplete: "off", autofocus: true, ...attributes });

export function askForStrip(review, time_s, title) {
  ask({
    title: "Add this strip to the report",
    content: [note(`The PDF will show ten seconds around ${review.page.clock.moment(time_s)}.`), field("Caption", line("caption", { value: title }))],
    action: "Add strip",
    async act(values) {
      const strip = { time_s, caption: values.get("caption") };
      const withIt = (strips) => [...strips, strip].sort((one, other) => one.time_s - other.time_s);
      if (await review.changeStrips(withIt)) toast("The strip is in the report.");
    },
  });
}

export function askForDiaryEntry(review, time_s) {
  const { clock } = review.page;
  const time = timeInput(clock);
  setTime(clock, time, time_s);
  ask({
    title: "Add a diary entry",
    content: [field("Time", time), field("What the patient noted", line("text", { required: true, placeholder: "Such as palpitations" }))],
    action: "Add entry",
    act: (values) => review.addDiaryEntry({ time_s: readTime(clock, time), text: values.get("text") }),
  });
}

/** With some of the group's beats, since a median hides the ones that do not belong. */
export function askAboutGroup(review, group) {
  const { sample, example_times_s, mixed } = group;
  const choice = (value, words) => checkbox(words, { type: "radio", name: "label", value, checked: value === group.label });
  const examples = example_times_s.slice(0, MAX_EXAMPLES).map((time_s) => fixedStrip(review.page, time_s, { focus_s: time_s }));
  ask({
    title: `${groupName(group)}: ${count(group.count, "beat")}`,
    content: [
      div("columns examples", examples),
      mixed && note("These beats have no shape in common. Step through them in the viewer before you change them all."),
      el(
        "fieldset",
        { class: "row ticks" },
        el("legend", {}, "Every beat of the cluster is"),
        Object.entries(LABELS).map(([label, { name }]) => choice(label, `${name} (${label})`)),
        choice("", "Not a beat: delete it"),
      ),
    ],
    action: "Apply to all",
    act(values) {
      const label = values.get("label");
      return review.edit(label ? { kind: "relabel_group", sample, label } : { kind: "delete_group", sample });
    },
  });
}
