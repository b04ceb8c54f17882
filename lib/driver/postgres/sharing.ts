import { inspect, isDeepStrictEqual } from 'node:util';
import { codeTokens } from '../../sql/lexer.js';
import { remember } from '../../support/objects.js';
import { POSTGRES } from './dialect.js';
import type { Subject } from './negotiation.js';

/** `group by`, and `order by` after `distinct`, know an expression again only if it has the very same parameters. */
export const WANTS_SAME_PARAMETER = /^(42803|42P10)$/;

export interface Sharing extends Subject {
  /** Each parameter that was replaced, with the earlier one that took its place. */
  readonly unused: ReadonlyMap<number, number>;
}

/** Writes one `$n` for the parameters that have the same name, the same value and a neighbour in common. */
export function shareParameters(subject: Subject, values: readonly unknown[]): Sharing {
  const { offsets, slots } = subject;
  const tokens = codeTokens(subject.text, POSTGRES.dialect.lexicon);
  const starts = new Map(tokens.map(({ start }, at) => [start + 1, at]));
  // `$n` is two tokens.
  const neighbour = (index: number, step: -1 | 2): string | undefined =>
    tokens[(starts.get(offsets[index]) ?? NaN) + step]?.key;
  const areSame = (a: number, b: number): boolean =>
    slots[a].kind === slots[b].kind &&
    isDeepStrictEqual(values[a], values[b]) &&
    (neighbour(a, -1) === neighbour(b, -1) || neighbour(a, 2) === neighbour(b, 2));

  const unused = new Map<number, number>();
  const namesakes = new Map<string, number[]>();
  let text = '';
  for (const [index, { mapping }] of slots.entries()) {
    const earlier = remember(namesakes, `${mapping?.property} ${inspect(values[index])}`, (): number[] => []);
    const same = earlier.find((other) => areSame(other, index));
    if (same === undefined) {
      earlier.push(index);
      continue;
    }
    unused.set(index, same);
    // The padding keeps every offset.
    text += subject.text.slice(text.length, offsets[index]) + String(same + 1).padEnd(String(index + 1).length);
  }
  return { ...subject, text: text + subject.text.slice(text.length), unused };
}
