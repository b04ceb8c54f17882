// A prepared statement keeps what the parser made of its literals, calls and casts. The server parses it again after a
// change to a table, but not after one to a type, after a new overload, or as the clock and the time zone move.

import { effectsOf } from '../../sql/effects.js';
import type { SqlToken } from '../../sql/lexer.js';
import type { SqlTemplate } from '../../sql/template.js';
import { POSTGRES } from './dialect.js';

/**
 * How long a statement's parse stays right: it is `lasting`, it is good for one `call`, or it lasts if its tables have
 * only `built-in` types.
 */
export type Lifetime = 'lasting' | 'call' | 'built-in';

const MAY_BE_TIME = /\b(now|today|tomorrow|yesterday)\b|\d{4}|\d[-/:]\d|\d\.\d+\.\d/i;
const BUILT_IN_TYPE = new RegExp(
  '^(bigint|bit|bool(ean)?|bpchar|bytea|char(acter)?|cidr|date|dec(imal)?|double|float[48]?|inet|int([248]|eger|erval)?|' +
    'jsonb?|jsonpath|money|name|numeric|oid|real|reg\\w+|smallint|text|time(stamp)?(tz)?|ts(query|vector)|uuid|' +
    'var(bit|char)|xml|(date|int[48]|num|ts|tstz)range|pg_catalog)$',
);

const isLiteral = ({ kind }: SqlToken): boolean => kind === 'string' || kind === 'body';

function castsToOwnType(tokens: readonly SqlToken[]): boolean {
  /** By depth, whether the parentheses are those of `cast`. */
  const isInCast: boolean[] = [];
  return tokens.some(({ key, depth }, at) => {
    const before = tokens[at - 1]?.key;
    if (key === '(') isInCast[depth + 1] = before === 'cast';
    const namesType = (before === ':' && tokens[at - 2]?.key === ':') || (before === 'as' && isInCast[depth]);
    return namesType && !BUILT_IN_TYPE.test(key);
  });
}

/** It may hold an enum's label, a domain's default or the fields of a composite. */
function mayLookIntoType(token: SqlToken, at: number, tokens: readonly SqlToken[]): boolean {
  if (isLiteral(token) || token.key === 'insert' || token.key === 'default') return true;
  return token.key === '.' && tokens[at - 1]?.key === ')';
}

export function lifetimeOf(template: SqlTemplate, tokens: readonly SqlToken[]): Lifetime {
  if (effectsOf(template, POSTGRES.dialect.lexicon).opaque || castsToOwnType(tokens)) return 'call';
  if (tokens.some((token) => isLiteral(token) && MAY_BE_TIME.test(token.text))) return 'call';
  return tokens.some(mayLookIntoType) ? 'built-in' : 'lasting';
}
