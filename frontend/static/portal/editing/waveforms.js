// The signal round beats, fetched once: no edit changes it.

const AT_ONCE = 500; // as the API allows
const MAX_KEPT = 30_000;
const SCALING_CLUSTERS = 6;
const LEAST_RANGE_MV = 1; // or a small lead's noise would fill its row

export class Waveforms {
  #kept = new Map();
  #asked = new Map();

  constructor(page, leads, before_s, after_s) {
    Object.assign(this, { page, leads, before_s, after_s });
  }

  /** One list of values a lead, or nothing until it is loaded. */
  get(sample) {
    return this.#kept.get(sample);
  }

  /** In time order, so that the server reads each stretch of the signal once. Stops once `isWanted()` is false. */
  async load(samples, isWanted = () => true) {
    if (this.#kept.size > MAX_KEPT + samples.length) [this.#kept, this.#asked].forEach((map) => map.clear());
    const ordered = samples.toSorted((one, other) => one - other);
    const missing = () => ordered.filter((sample) => !this.#asked.has(sample)).slice(0, AT_ONCE);
    for (let some = missing(); some.length && isWanted(); some = missing()) {
      const fetched = this.#fetch(some);
      some.forEach((sample) => this.#asked.set(sample, fetched));
      await fetched;
    }
    await Promise.all(new Set(samples.map((sample) => this.#asked.get(sample))));
  }

  async #fetch(samples) {
    const { leads, before_s, after_s } = this;
    try {
      const { waveforms } = await this.page.source.waveforms({ samples, leads, before_s, after_s });
      samples.forEach((sample, at) => this.#kept.set(sample, waveforms[at]));
    } catch (error) {
      samples.forEach((sample) => this.#asked.delete(sample));
      throw error;
    }
  }

  /** For each lead, a `low` and a `high` that hold this share of some loaded beats. */
  ranges(samples, share = 1) {
    const waves = samples.map((sample) => this.get(sample)).filter(Boolean);
    return this.leads.map((_, lead) => {
      const reach = (sign) => Float32Array.from(waves, (wave) => Math.max(0, ...wave[lead].map((value) => sign * value))).sort()[Math.round(share * (waves.length - 1))] ?? 0;
      const [low, high] = [-reach(-1), reach(1)];
      const spare = this.page.report.groups.unit === "mV" ? Math.max(LEAST_RANGE_MV - (high - low), 0) / 2 : Number(high === low);
      return { low: low - spare, high: high + spare };
    });
  }

  /** The ranges that hold the commonest shapes. */
  async usualRanges() {
    const { items } = this.page.report.groups;
    const commonest = items.toSorted((one, other) => one.mixed - other.mixed || other.count - one.count);
    const samples = commonest.slice(0, SCALING_CLUSTERS).map(({ sample }) => sample);
    await this.load(samples);
    return this.ranges(samples, 0.8);
  }
}

/** `y(value)` for each lead, in rows that share `height` from `top` on. */
export function leadRows(ranges, top, height) {
  const row = height / ranges.length;
  return ranges.map(({ low, high }, at) => (value) => top + row * (at + 0.05 + (0.9 * (high - value)) / (high - low)));
}
