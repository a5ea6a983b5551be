// Where a report gets what it does not hold itself.

const SAME_BEAT_S = 0.05;

/** A source has `signal(query)`, `beats(query)` and `episodes()`, which answer as the API does. */
export class Source {
  omitted = []; // spans of the signal that this source does not have

  /** The first beat after (1) or the last before (-1) a moment, of a `label` or `group` if given. */
  async beatBeside(time_s, direction, filter = {}) {
    if (direction > 0) return (await this.beats({ ...filter, start_s: Math.max(time_s + SAME_BEAT_S, 0), limit: 1 })).results[0];
    if (time_s <= SAME_BEAT_S) return undefined;
    const earlier = { ...filter, end_s: time_s - SAME_BEAT_S, limit: 1 };
    const { count } = await this.beats(earlier);
    return count ? (await this.beats({ ...earlier, offset: count - 1 })).results[0] : undefined;
  }
}
