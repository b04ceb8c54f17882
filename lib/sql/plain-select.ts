// Reads the outline of one select that has no limit, lock or union.

import type { Lexicon } from './dialect.js';
import { effectsOf } from './effects.js';
import { AGGREGATES, JSON_AGGREGATES, VOLATILE, VOLATILE_WORDS } from './functions.js';
import { closerOf, type SqlToken } from './lexer.js';
import type { SqlTemplate } from './template.js';

export type Tokens = readonly SqlToken[];

const CLAUSES = new Set(
  `with select from where group having window qualify order limit offset fetch for lock into procedure
   union intersect except minus ;`.split(/\s+/),
);
const ALLOWED_CLAUSES = /^(with )?select from( where)?( group( having)?)?( order)?( ;)?$/;
const CLOCK = /^(now|cur(date|time)|(current|utc)_(date|time|timestamp)|localtime(stamp)?)$/;

export const isName = ({ kind, text }: SqlToken): boolean => kind === 'name' || (kind === 'word' && !/^\d/.test(text));

/** Apart from the clock, its result depends only on the tables, and it changes nothing. */
export function onlyReads(template: SqlTemplate, tokens: Tokens, lexicon: Lexicon): boolean {
  const { writes, locks, stateful, opaque, volatile } = effectsOf(template, lexicon);
  if (writes || locks || stateful || opaque) return false;
  const varies = ({ key }: SqlToken, at: number): boolean =>
    (key === '@' && lexicon.mysql) || VOLATILE_WORDS.has(key) || (VOLATILE.has(key) && tokens[at + 1]?.key === '(');
  return !volatile || tokens.filter(varies).every(({ key }) => CLOCK.test(key));
}

/** The outermost clauses by their first word, if they are those of a plain select. */
export function clausesOf(tokens: Tokens): Map<string, Tokens> | undefined {
  const starts = tokens.flatMap(({ key, depth }, at) => {
    const before = tokens[at - 1]?.key;
    const isComparison = key === 'from' && before === 'distinct';
    return depth === 0 && CLAUSES.has(key) && before !== '.' && !isComparison ? at : [];
  });
  if (starts[0] !== 0 || !ALLOWED_CLAUSES.test(starts.map((at) => tokens[at].key).join(' '))) return undefined;
  return new Map(starts.map((at, index) => [tokens[at].key, tokens.slice(at + 1, starts[index + 1])]));
}

export function withoutSubqueries(tokens: Tokens): SqlToken[] {
  const kept: SqlToken[] = [];
  for (let at = 0; at < tokens.length; at++) {
    kept.push(tokens[at]);
    const close = tokens[at].key === '(' && /^(select|with)$/.test(tokens[at + 1]?.key) ? closerOf(tokens, at) : -1;
    if (close !== -1) at = close - 1;
  }
  return kept;
}

export function hasAggregate(tokens: Tokens): boolean {
  return tokens.some(
    ({ key }, at) => tokens[at + 1]?.key === '(' && (AGGREGATES.has(key) || JSON_AGGREGATES.test(key)),
  );
}
