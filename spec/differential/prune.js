// fast-check needs hundreds of tries to take steps out of nested lists, and each try runs on two databases. So whatever
// a failure does not need is taken out first, one item at a time.

/** The lists whose items may be taken out, and how many each must keep. */
const LEAST = { steps: 1, runs: 1, odds: 0, features: 0 };

/** Each copy of `value` that lacks one item, outer lists first and each from its end. */
function* withOneLess(value, name) {
  if (typeof value !== 'object' || value === null) return;
  const isList = Array.isArray(value);
  if (isList && value.length > LEAST[name]) {
    for (let at = value.length - 1; at >= 0; at--) yield value.toSpliced(at, 1);
  }
  for (const [key, inner] of Object.entries(value)) {
    for (const smaller of withOneLess(inner, key))
      yield isList ? value.with(key, smaller) : { ...value, [key]: smaller };
  }
}

/** Gives a program that still `fails`, and does not if any one more item is taken out. */
async function prune(program, fails) {
  for (const smaller of withOneLess(program)) {
    if (await fails(smaller)) return prune(smaller, fails);
  }
  return program;
}

module.exports = { prune };
