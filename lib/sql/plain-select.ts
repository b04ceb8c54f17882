// Reads the outline of one select that has no limit, lock or union.

import type { Lexicon } from './dialect.js';
import { effectsOf } from './effects.js';
import { AGGREGATES, JSON_AGGREGATES, VOLATILE, VOLATILE_WORDS } from './functions.js';
import { closerOf, splitAtCommas, type SqlToken } from './lexer.js';
import type { SqlTemplate } from './template.js';

export type Tokens = readonly SqlToken[];

const CLAUSES = new Set(
  `with select from where group having window qualify order limit offset fetch for lock into procedure
   union intersect except minus ;`.split(/\s+/),
);
const ALLOWED_CLAUSES = /^(with )?select from( where)?( group( having)?)?( order)?( ;)?$/;
const CLOCK = /^(now|cur(date|time)|(current|utc)_(date|time|timestamp)|localtime(stamp)?)$/;

const MODIFIERS =
  /^(all|distinct|distinctrow|high_priority|straight_join|sql_(no_cache|cache|\w+_result|calc_found_rows))$/;
/** In PostgreSQL's select list these give any number of rows for one, and so may drop it. */
const GIVES_ROWS =
  /^(unnest|generate_\w+|regexp_matches|\w+_to_table|jsonb?_(\w*elements|each|object_keys|path_query|\w*recordset)\w*)$/;
/** No column is called these without quotes. */
export const KEYWORDS = new Set(
  `all and any as between binary case collate current_date current_timestamp distinct div else end escape exists false from
   group by having ilike in inner interval is join left like mod not null on or regexp rlike select then true union when where
   xor`.split(/\s+/),
);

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

export const givesRows = (tokens: Tokens): boolean =>
  tokens.some(({ key }, at) => GIVES_ROWS.test(key) && tokens[at + 1]?.key === '(');

/** A name that is no function's, and has no other before or after it with a dot. */
export const isBareName = (tokens: Tokens, at: number): boolean =>
  isName(tokens[at]) && tokens[at - 1]?.key !== '.' && !['.', '('].includes(tokens[at + 1]?.key);

/** `*` or `table.*`. */
export const isStar = (item: Tokens): boolean => item.at(-1)?.key === '*';

/** Those of a select list, without its modifiers. */
export const itemsOf = (list: Tokens): Tokens[] =>
  splitAtCommas(list.slice(list.findIndex(({ key }) => !MODIFIERS.test(key))));

/** An item of a select list. */
export interface Item {
  /** Undefined if that is the database's to choose. */
  readonly label: SqlToken | undefined;
  readonly expression: Tokens;
}

export function labelled(item: Tokens): Item {
  const [before, last] = [item.at(-2), item[item.length - 1]];
  if (before?.key === 'as') return { label: last, expression: item.slice(0, -2) };
  const isPath = item.every((token, at) => (at % 2 === 1 ? token.key === '.' : isName(token)));
  if (isPath) return { label: last, expression: item };
  const endsOperand =
    before && (before.key === ')' || (isName(before) && (item.length === 2 || item.at(-3)?.key === '.')));
  const isAlias = endsOperand && isName(last) && !KEYWORDS.has(last.key) && !KEYWORDS.has(before.key);
  return isAlias ? { label: last, expression: item.slice(0, -1) } : { label: undefined, expression: item };
}

/** Whether an aggregate's arguments may all be of the outer query. `trustsBareNames` takes those for the subquery's own. */
function mayAggregateOutside(subquery: Tokens, at: number, trustsBareNames: boolean): boolean {
  const call = subquery.slice(at + 2, closerOf(subquery, at + 1));
  const isDeclared = (table: SqlToken): boolean =>
    subquery.some((token, index) => token.text === table.text && isBareName(subquery, index));
  if (!subquery.some(({ key }) => key === 'from')) return true;
  const tables = call.filter((_, index) => call[index + 1]?.key === '.');
  if (tables.length > 0) return !tables.some(isDeclared);
  return !trustsBareNames && call.some(isName);
}

/** An aggregate in a subquery is one over the outer rows if it names only their columns. */
export function hasOuterAggregate(tokens: Tokens, trustsBareNames: boolean): boolean {
  return tokens.some(({ key }, open) => {
    const subquery =
      key === '(' && tokens[open + 1]?.key === 'select' ? tokens.slice(open, closerOf(tokens, open) + 1) : [];
    return subquery.some(
      (_, at) => hasAggregate(subquery.slice(at, at + 2)) && mayAggregateOutside(subquery, at, trustsBareNames),
    );
  });
}
