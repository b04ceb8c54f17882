// fast-check needs hundreds of tries to take steps out of nested lists, and each try runs on two databases. So whatever
// a failure does not need is taken out first, one item at a time.

/** The lists whose items may be taken out, and how many each must keep. */
const LEAST = { steps: 1, runs: 1, odds: 0, features: 0 };
/** The choices that may be left out. */
const OPTIONAL = ['declared', 'expression', 'lastWrite'];

/** Each copy of `value` that lacks one item, outer lists first and each from its end. */
function* withOneLess(value, name) {
  if (OPTIONAL.includes(name) && value !== undefined) yield undefined;
  if (typeof value !== 'object' || value === null) return;
  const isList = Array.isArray(value);
  if (isList && value.length > LEAST[name]) {
    for (let at = value.length - 1; at >= 0; at--) yield value.toSpliced(at, 1);
  }
  const savepoint = isList ? value.findIndex((item) => item.kind === 'savepoint') : -1;
  if (savepoint !== -1) yield value.toSpliced(savepoint, 1, ...value[savepoint].steps);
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
