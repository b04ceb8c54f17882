// Reads a select of one table and what is joined to it. Each row of the result has one row of that table.

import { remember } from '../support/objects.js';
import type { Dialect, Lexicon } from './dialect.js';
import { codeTokens, splitAtCommas, unquote, type SqlToken } from './lexer.js';
import {
  clausesOf,
  givesRows,
  hasAggregate,
  hasOuterAggregate,
  isName,
  itemsOf,
  onlyReads,
  withoutSubqueries,
  type Tokens,
} from './plain-select.js';
import { sendableParts } from './sendable.js';
import type { SqlTemplate } from './template.js';

/** These may give a row with nothing of the first table. */
const OUTER_JOINS = new Set(['right', 'full']);
const AFTER_TABLE = new Set(['left', 'join', 'inner', 'cross', 'natural', 'straight_join', ',']);

function areJoins(joins: Tokens): boolean {
  const isOuter = ({ key, depth }: SqlToken, at: number): boolean =>
    depth === 0 && OUTER_JOINS.has(key) && ['join', 'outer'].includes(joins[at + 1]?.key);
  return (joins.length === 0 || AFTER_TABLE.has(joins[0].key)) && !joins.some(isOuter);
}

/** Whether nothing but left joins is there. */
function areLeftJoins(joins: Tokens): boolean {
  const keys = joins.filter(({ depth }) => depth === 0).map(({ key }) => key);
  const isLeft = (at: number): boolean => keys[keys[at - 1] === 'outer' ? at - 2 : at - 1] === 'left';
  if (keys.length > 0 && keys[0] !== 'left') return false;
  return keys.every((key, at) => key !== ',' && key !== 'straight_join' && (key !== 'join' || isLeft(at)));
}

/** `[schema.]name [[as] alias]`, and how many tokens that is. */
function tableAt(from: Tokens): { path: SqlToken[]; alias: SqlToken; length: number } | undefined {
  const path = from[1]?.key === '.' ? [from[0], from[2]] : [from[0]];
  const afterPath = path.length * 2 - 1;
  const at = from[afterPath]?.key === 'as' ? afterPath + 1 : afterPath;
  const hasAlias = at < from.length && !AFTER_TABLE.has(from[at].key);
  const alias = hasAlias ? from[at] : path[path.length - 1];
  if (from[0]?.key === 'only' || ![...path, alias].every((token) => token && isName(token))) return undefined;
  return { path, alias, length: hasAlias ? at + 1 : afterPath };
}

/** A name as the catalogue has it. */
const spelling = (token: SqlToken, { postgres }: Lexicon): string =>
  postgres && token.kind === 'word' ? token.text.replace(/[A-Z]/g, (letter) => letter.toLowerCase()) : unquote(token);

const known = new WeakMap<SqlTemplate, TableJoin | null>();

export class TableJoin {
  private constructor(
    readonly template: SqlTemplate,
    readonly lexicon: Lexicon,
    /** The names of the first table. */
    readonly path: readonly string[],
    readonly alias: SqlToken,
    readonly items: readonly Tokens[],
    /** The first table with its alias. */
    readonly table: Tokens,
    readonly joins: Tokens,
    readonly where: Tokens,
    readonly order: readonly Tokens[],
  ) {}

  /** Nothing for a select of any other form. */
  static of(template: SqlTemplate, dialect: Dialect): TableJoin | undefined {
    const read = (): TableJoin | null => TableJoin.#read(sendableParts(template, dialect)[0].template, dialect.lexicon);
    return remember(known, template, read) ?? undefined;
  }

  static #read(template: SqlTemplate, lexicon: Lexicon): TableJoin | null {
    const tokens = codeTokens(template.text, lexicon);
    const clauses = clausesOf(tokens);
    if (!clauses || clauses.has('with') || clauses.has('group') || /\/\*M?!/.test(template.text)) return null;
    const own = withoutSubqueries(tokens);
    const dependsOnOtherRows =
      hasAggregate(own) || hasOuterAggregate(tokens, true) || own.some(({ key }) => key === 'over' || key === 'rownum');
    if (dependsOnOtherRows || !onlyReads(template, tokens, lexicon)) return null;
    if (givesRows(own)) return null;
    const [list = [], from = [], where = [], order = []] = ['select', 'from', 'where', 'order'].map((key) =>
      clauses.get(key),
    );
    const items = itemsOf(list);
    const table = tableAt(from);
    if (!table || items[0]?.[0]?.key === 'on' || !areJoins(from.slice(table.length))) return null;
    return new TableJoin(
      template,
      lexicon,
      table.path.map((token) => spelling(token, lexicon)),
      table.alias,
      items,
      from.slice(0, table.length),
      from.slice(table.length),
      where,
      splitAtCommas(order.slice(1)),
    );
  }

  /** Whether the joins drop no row of the first table. */
  get keepsEveryRow(): boolean {
    return areLeftJoins(this.joins);
  }

  /** Equal for two spellings of one column. */
  columnName(name: SqlToken | string): string {
    const text = typeof name === 'string' ? name : spelling(name, this.lexicon);
    return this.lexicon.postgres ? text : text.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
  }

  /** MySQL may tell aliases apart by their case. */
  isAlias(token: SqlToken): boolean {
    if (!isName(token)) return false;
    return this.lexicon.mysql
      ? unquote(token) === unquote(this.alias)
      : this.columnName(token) === this.columnName(this.alias);
  }
}
