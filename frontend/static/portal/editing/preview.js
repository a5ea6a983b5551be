// Beats as they will be once the server has measured the edits. It follows delineation/edits.

import { EPISODE_KINDS } from "../vocabulary.js";

export const SAME_BEAT_S = 0.15;
export const BEATLESS_KINDS = ["unreadable", "vf"];
const ROUNDING_S = 0.02; // of an episode's listed bounds
const BESIDE_SILENCE_S = 0.4; // a pause that is drawn this far past a beat leaves it
const LONGEST_RUN_RR_MS = 2000;
const LABEL_OF_FINDING = { pvc: "V", v_run: "V", apc: "S", s_run: "S" };
const CYCLE_BEATS = { bigeminy: 2, trigeminy: 3 };

/** For an edit of clusters, those that it names: the viewer may not hold the beats that name them. */
export const clustersOf = new WeakMap();

/** `beats` have `r_peak`, `label`, `group`, `in_af` and `rr_ms`, are in time order, and are not changed. */
export const previewed = (beats, changes, rate) => changes.reduce((shown, change) => withEdit(shown, change, rate), beats);

/** The beat that an edit of this sample means, among beats in time order. */
export function beatAt(beats, sample, rate) {
  let [low, high] = [0, beats.length - 1];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (beats[middle].r_peak < sample) low = middle;
    else high = middle;
  }
  const distance = (at) => Math.abs(beats[at]?.r_peak - sample);
  const nearest = distance(high) < distance(low) ? high : low;
  return distance(nearest) <= SAME_BEAT_S * rate ? beats[nearest] : undefined;
}

function withEdit(beats, change, rate) {
  const { kind, sample, samples = [sample], label, start = 0, end = Infinity } = change;
  const named = () => samples.map((one) => beatAt(beats, one, rate));
  const within = (slack_s = 0) => beats.filter(({ r_peak }) => r_peak >= start - slack_s * rate && r_peak < end + slack_s * rate);
  const clusters = () => named().map((beat, at) => beat ?? clustersOf.get(change)?.[at]);
  const members = (of = clusters()) => beats.filter(({ group }) => of.some((one) => one?.group === group));
  const changed = (chosen, how) => {
    const set = new Set(chosen);
    return beats.map((beat) => (set.has(beat) ? how(beat) : beat)).filter(Boolean);
  };
  const relabel = (chosen, to = label) => changed(chosen, (beat) => labelled(beat, to));
  const remove = (chosen) => changed(chosen, () => null);
  const inTimeOrder = (all) => all.sort((one, other) => one.r_peak - other.r_peak);

  function marked(episode) {
    const ectopic = EPISODE_KINDS[episode].ectopic;
    if (ectopic) {
      const early = new Set(earliestPhase(within(), CYCLE_BEATS[episode.split("_")[1]] ?? 1));
      return changed(within(), (beat) => labelled({ ...beat, in_af: beat.in_af && ectopic !== "S" }, early.has(beat) ? ectopic : "N"));
    }
    if (BEATLESS_KINDS.includes(episode)) return remove(within());
    if (["pause", "asystole"].includes(episode)) return remove(within(-BESIDE_SILENCE_S));
    if (["af", "flutter"].includes(episode)) return changed(within(), (beat) => ({ ...beat, in_af: true, label: beat.label === "S" ? "N" : beat.label }));
    return episode === "paced" ? changed(within(), (beat) => ({ ...labelled(beat, "N"), paced: true })) : beats;
  }

  function rejected(episode) {
    if (episode === "paced") return changed(within(ROUNDING_S), (beat) => ({ ...beat, paced: false }));
    if (["af", "flutter"].includes(episode)) return changed(within(), (beat) => ({ ...beat, in_af: false }));
    return relabel(within(ROUNDING_S).filter((beat) => beat.label === EPISODE_KINDS[episode].ectopic), "N");
  }

  function overruled(code) {
    if (!(code in LABEL_OF_FINDING)) return ["af", "flutter", "paced"].includes(code) ? rejected(code) : beats;
    const has = (at) => beats[at]?.label === LABEL_OF_FINDING[code];
    const follows = (at) => has(at - 1) && has(at) && beats[at].rr_ms < LONGEST_RUN_RR_MS;
    const inRun = (at) => [at - 1, at, at + 1].some((middle) => follows(middle) && follows(middle + 1));
    return relabel(beats.filter((_, at) => (code.endsWith("_run") ? inRun(at) : has(at))), "N");
  }

  function merged() {
    const [first] = clusters();
    return first ? changed(members(), (beat) => ({ ...(beat.label === first.label ? beat : labelled(beat, first.label)), group: first.group })) : beats;
  }

  const effect = {
    relabel: () => relabel(named()),
    relabel_beats: () => relabel(named()),
    relabel_span: () => relabel(within()),
    relabel_group: () => relabel(members()),
    delete: () => remove(named()),
    delete_beats: () => remove(named()),
    delete_span: () => remove(within()),
    delete_group: () => remove(members()),
    split_group: () => changed(named(), (beat) => ({ ...beat, group: `${beat.label} split at ${samples[0]}` })),
    merge_groups: merged,
    review_group: () => changed(members(), (beat) => ({ ...beat, reviewed: change.reviewed })),
    add: () => (named()[0] ? beats : inTimeOrder([...beats, { time_s: sample / rate, r_peak: sample, label, reviewed: true, st_j60_mv: {} }])),
    move: () => changed(named(), (beat) => ({ ...beat, [change.mark]: change.to })),
    unreadable: () => marked("unreadable"),
    af: () => marked("af"),
    not_af: () => rejected("af"),
    mark_episode: () => marked(change.episode),
    reject_episode: () => rejected(change.episode),
    reject_finding: () => overruled(change.code),
  }[kind];
  return effect?.() ?? beats;
}

/** A beat with a new label leaves its cluster, for one that has no number yet. */
function labelled(beat, wanted) {
  const label = wanted === "S" && beat.in_af ? "N" : wanted;
  return { ...beat, label, reviewed: true, paced: beat.paced && label === "N", group: label === beat.label ? beat.group : `${beat.group} as ${label}` };
}

/** Every so-manyth beat, starting where those come earliest. */
function earliestPhase(beats, cycle) {
  const phases = Array.from({ length: cycle }, (_, phase) => beats.filter((beat, at) => at % cycle === phase));
  const meanRr = (phase) => {
    const later = phase.filter((beat) => beat !== beats[0]);
    return later.reduce((sum, { rr_ms }) => sum + rr_ms, 0) / later.length;
  };
  return phases.sort((one, other) => meanRr(one) - meanRr(other))[0];
}
