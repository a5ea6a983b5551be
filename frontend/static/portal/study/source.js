// One analysis of a study, as the API serves it.

import { get, post } from "../api.js";
import { Source } from "../report/source.js";
import { hasResult } from "./status.js";

export class ApiSource extends Source {
  constructor(study, analysis) {
    super();
    Object.assign(this, { study, analysis, path: `analyses/${analysis.id}/` });
  }

  /** As the comparison names it: a method's second analysis is "ufir 2". */
  get name() {
    const { id, method } = this.analysis;
    const runs = this.study.analyses.filter((one) => one.method === method && hasResult(one));
    const run = runs.findIndex((one) => one.id === id) + 1;
    return run > 1 ? `${method} ${run}` : method;
  }

  /** A source for each finished analysis of the study. */
  all() {
    return this.study.analyses.filter(hasResult).map((one) => new ApiSource(this.study, one));
  }

  others = () => this.all().filter(({ analysis }) => analysis.id !== this.analysis.id);
  report = () => get(`${this.path}report/`);
  review = () => get(`${this.path}review/`);
  signal = (query) => get(`studies/${this.study.id}/signal/`, query);
  beats = (query) => get(`${this.path}beats/`, query);
  beatColumns = (part) => get(`${this.path}beats/columns/`, { part });
  waveforms = (query) => post(`${this.path}beats/waveforms/`, query);
  panels = (beat) => get(`${this.path}beats/${beat}/panels/`);
  trends = (span) => get(`${this.path}trends/`, span);
  hrv = (span) => get(`${this.path}hrv/`, span);
  stretches = () => get(`${this.path}hrv/stretches/`);
  episodes = async () => (await get(`${this.path}episodes/`, { all: true })).items;
  worstEpisodes = async () => (await get(`${this.path}episodes/`, { all: true, ordering: "worst" })).items;
  comparison = () => get(`studies/${this.study.id}/comparison/`);
  earlier = (other) => get(`studies/${this.study.id}/earlier/`, { analysis: this.analysis.id, other });
  history = () => get(`studies/${this.study.id}/history/`, { analysis: this.analysis.id });
}
