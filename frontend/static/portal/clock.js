// Moments of a recording: by the patient's clock if that is known, else as time elapsed.

import { wallClock } from "./format.js";

const DAY_S = 86400;
const MOMENT = /^(?:day\s*(\d+)[\s,]+)?(\d+):([0-5]?\d)(?::([0-5]?\d(?:\.\d+)?))?$/i;

export class Clock {
  constructor({ start, time_of_day, duration_s = 0 } = {}) {
    this.known = Boolean(start ?? time_of_day);
    this.isDated = Boolean(start);
    this.duration_s = duration_s;
    this.origin_ms = wallClock(start ?? `1970-01-01T${time_of_day ?? "00:00:00"}`).getTime();
    this.sinceMidnight_s = (((this.origin_ms / 1000) % DAY_S) + DAY_S) % DAY_S;
    this.manyDays = duration_s >= DAY_S;
  }

  /** "2026-03-01 14:05:09.250", which is also how Plotly takes a date. */
  stamp(time_s) {
    return new Date(this.origin_ms + Math.round(time_s * 1000)).toISOString().slice(0, -1).replace("T", " ");
  }

  timeOfStamp(stamp) {
    const whole = stamp.replace(" ", "T") + "T00:00:00".slice(stamp.length - 10);
    return (Date.parse(`${whole}Z`) - this.origin_ms) / 1000;
  }

  /** "14:05:09" */
  time(time_s) {
    return this.stamp(time_s).slice(11, 19);
  }

  /** The time, with the day where the recording is long enough to hold that time twice. */
  moment(time_s) {
    const day = Math.floor((this.sinceMidnight_s + time_s) / DAY_S) + 1;
    return this.manyDays ? `Day ${day} ${this.time(time_s)}` : this.time(time_s);
  }

  /** Read "14:05", "14:05:09", "day 2 03:10" or seconds from the start. */
  parse(text) {
    const time_s = /^\d+(\.\d+)?$/.test(text.trim()) ? Number(text) : this.#parseMoment(text.trim());
    if (time_s > -1 && time_s < this.duration_s + 1) return Math.min(Math.max(time_s, 0), this.duration_s);
    const [first, last] = [this.moment(0), this.moment(this.duration_s)];
    throw new Error(`Give a time from ${first} to ${last}, or the seconds from the start.`);
  }

  #parseMoment(text) {
    const [matched, day, hours, minutes, seconds = 0] = text.match(MOMENT) ?? [];
    if (!matched) return NaN;
    const time_s = hours * 3600 + minutes * 60 + Number(seconds) - this.sinceMidnight_s;
    if (day) return time_s + (day - 1) * DAY_S;
    return time_s <= -1 ? time_s + DAY_S : time_s;
  }
}
