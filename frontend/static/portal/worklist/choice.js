// The filters and the order that the user has chosen.
// They live after the # of the address, which is sent to no server and so reaches no proxy's log.

const DEFAULTS = { state: "unsigned", ordering: "urgency" };

export function chosen() {
  const { signed, ...given } = Object.fromEntries([...new URLSearchParams(location.hash.slice(1))].filter(([, value]) => value));
  return { ...DEFAULTS, ...(signed === "true" && { state: "signed" }), ...given };
}

/** Change some parts. An empty one is dropped. */
export function choose(change) {
  const kept = Object.entries({ ...chosen(), ...change }).filter(([name, value]) => value && value !== DEFAULTS[name]);
  history.replaceState(null, "", kept.length ? `#${new URLSearchParams(kept)}` : location.pathname);
}

export const forgetChoice = () => history.replaceState(null, "", location.pathname);

/** What narrows the list, other than its state, as the API takes it. */
export function filters() {
  const { state, ordering, recorded_until, ...rest } = chosen();
  return { ...rest, ...(recorded_until && { recorded_before: `${recorded_until}T23:59:59.999999` }) };
}

export function listQuery() {
  const { state, ordering } = chosen();
  return { ...filters(), ordering, ...({ unsigned: { signed: false }, all: {} }[state] ?? { state }) };
}
