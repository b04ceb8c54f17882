import { remember } from '../support/objects.js';
import type { Lexicon } from './dialect.js';
import { closerOf, codeTokens, splitAtCommas, type SqlToken } from './lexer.js';
import { BACKSLASH, type SqlTemplate } from './template.js';

/** `insert into t (…) values (…)` and no more, where each value is a parameter, a constant or the time. */
export interface PlainInsert {
  /** The table's name, after its schema's if that is given. */
  readonly path: readonly SqlToken[];
  /** Undefined if the statement lists none. */
  readonly columns: readonly SqlToken[] | undefined;
  /** How many values the row has. */
  readonly width: number;
  /** The SQL before `values`. */
  readonly head: string;
  /** The SQL inside the row's parentheses. */
  readonly row: string;
}

const CONSTANT = /^(null|true|false|[-+]?\d+(\.\d+)?|now\(\)|current_(timestamp|date))$/;

const isName = (token: SqlToken | undefined): boolean => token?.kind === 'word' || token?.kind === 'name';

function isPlainValue(item: readonly SqlToken[]): boolean {
  if (item.length === 1 && (item[0].kind === 'parameter' || item[0].kind === 'string')) return true;
  return item.every(({ key }) => key !== '') && CONSTANT.test(item.map(({ key }) => key).join(''));
}

/** The items between the parenthesis at `open` and the one at `close`. Undefined unless those are a pair. */
function itemsIn(tokens: readonly SqlToken[], open: number, close: number): SqlToken[][] | undefined {
  const isPair = tokens[open]?.key === '(' && closerOf(tokens, open) === close;
  return isPair ? splitAtCommas(tokens.slice(open + 1, close)) : undefined;
}

function read({ text, parameters }: SqlTemplate, lexicon: Lexicon): PlainInsert | null {
  if (parameters.length === 0 || text.includes(BACKSLASH)) return null;
  const tokens = codeTokens(text, lexicon);
  if (tokens[0]?.key !== 'insert' || tokens[1]?.key !== 'into') return null;
  const path = tokens[3]?.key === '.' ? [tokens[2], tokens[4]] : [tokens[2]];
  const afterTable = path.length * 2 + 1;
  const values = tokens.findIndex(({ key, depth }) => key === 'values' && depth === 0);
  const columns = itemsIn(tokens, afterTable, values - 1);
  const row = itemsIn(tokens, values + 1, tokens.length - 1);
  const hasNames = columns ? columns.every((item) => item.length === 1 && isName(item[0])) : values === afterTable;
  if (!path.every(isName) || !hasNames || !row?.every(isPlainValue)) return null;
  if (row.filter(([{ kind }]) => kind === 'parameter').length < parameters.length) return null;
  return {
    path,
    columns: columns?.flat(),
    width: row.length,
    head: text.slice(0, tokens[values].start),
    row: text.slice(tokens[values + 2].start, tokens[tokens.length - 2].end),
  };
}

const known = new WeakMap<SqlTemplate, PlainInsert | null>();

export const plainInsertOf = (template: SqlTemplate, lexicon: Lexicon): PlainInsert | null =>
  remember(known, template, () => read(template, lexicon));
