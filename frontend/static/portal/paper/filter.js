// A filter for the eye, against wander, muscle noise and hum. No measurement passes through it.

const FILTER_NAME = "0.5–40 Hz, notch";
export const FILTER_HINT = "Hide wander, noise and hum. This can distort the ST segment.";
export const SETTLING_S = 2; // of signal that it needs on either side

const BUTTERWORTH_Q = Math.SQRT1_2;
const NOTCH_Q = 6;
// Each has its corner in Hz, its Q, and its numerator as a function of the corner's cosine.
const STAGES = [
  [0.5, BUTTERWORTH_Q, (cos) => [(1 + cos) / 2, -1 - cos, (1 + cos) / 2]],
  [40, BUTTERWORTH_Q, (cos) => [(1 - cos) / 2, 1 - cos, (1 - cos) / 2]],
  [50, NOTCH_Q, (cos) => [1, -2 * cos, 1]],
  [60, NOTCH_Q, (cos) => [1, -2 * cos, 1]],
];

/** A window of the signal, filtered forwards and backwards so that no wave moves. */
export function filtered(signal) {
  const stages = STAGES.filter(([hz]) => hz * signal.step_s < 0.49).map((stage) => biquad(...stage, signal.step_s));
  const smooth = (values) => values && stages.reduce((passed, stage) => stage(stage(passed).reverse()).reverse(), values);
  // A window of extremes keeps its thickness, and is moved as its upper edge is.
  const lead = ({ name, values, min, max }) => {
    const top = smooth(max);
    return { name, values: smooth(values), max: top, min: top?.map((value, at) => value && value - max[at] + min[at]) };
  };
  return { ...signal, leads: signal.leads.map(lead), filter: FILTER_NAME };
}

function biquad(hz, q, numerator, step_s) {
  const angle = 2 * Math.PI * hz * step_s;
  const [cos, alpha] = [Math.cos(angle), Math.sin(angle) / (2 * q)];
  const [b0, b1, b2, a1, a2] = [...numerator(cos), -2 * cos, 1 - alpha].map((weight) => weight / (1 + alpha));
  const steadyGain = (b0 + b1 + b2) / (1 + a1 + a2);
  return (values) => {
    let [x1, x2, y1, y2] = [];
    return values.map((x) => {
      if (x == null) return (x1 = null);
      if (x1 == null) [x1, x2, y1, y2] = [x, x, steadyGain * x, steadyGain * x]; // at rest, after a gap
      [x1, x2, y1, y2] = [x, x1, b0 * x + b1 * x1 + b2 * x2 - a1 * y1 - a2 * y2, y1];
      return y1;
    });
  };
}
