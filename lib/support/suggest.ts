import { lastPart } from './objects.js';

/** How many letters must be added, removed, replaced or swapped. */
export function distance(a: string, b: string): number {
  let older: number[] = [];
  let previous = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (let i = 1; i <= a.length; i++) {
    const current = [i];
    for (let j = 1; j <= b.length; j++) {
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      const replace = previous[j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1);
      current[j] = Math.min(previous[j] + 1, current[j - 1] + 1, replace, swapped ? older[j - 2] + 1 : Infinity);
    }
    [older, previous] = [previous, current];
  }
  return previous[b.length];
}

/** A "did you mean" hint, if one of the known names is close. */
export function didYouMean(name: string, known: Iterable<string>): string | undefined {
  const wanted = name.toLowerCase().slice(0, 300);
  let best: string | undefined;
  // A long namespace must not buy a more distant id.
  let bestDistance = Math.max(1, Math.min(3, Math.floor(lastPart(wanted).length / 3))) + 1;
  for (const candidate of known) {
    const lower = candidate.toLowerCase();
    const near = Math.abs(lower.length - wanted.length) < bestDistance ? distance(wanted, lower) : Infinity;
    const score = lastPart(lower) === lastPart(wanted) ? Math.min(near, 1.5) : near;
    if (score < bestDistance) [best, bestDistance] = [candidate, score];
  }
  return best === undefined ? undefined : `did you mean "${best}"?`;
}

/** The closest name, or else all of them. */
export function oneOf(name: string, known: Iterable<string>): string {
  const names = [...known];
  return didYouMean(name, names) ?? (names.length > 0 ? `use one of: ${names.join(', ')}` : 'remove it');
}
