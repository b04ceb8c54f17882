// Reads a select of one table with only left joins. Each row of that table that passes `where` is then in the result.

import { remember } from '../support/objects.js';
import type { Dialect, Lexicon } from './dialect.js';
import { codeTokens, splitAtCommas, unquote, type SqlToken } from './lexer.js';
import { clausesOf, hasAggregate, isName, onlyReads, withoutSubqueries, type Tokens } from './plain-select.js';
import { sendableParts } from './sendable.js';
import type { SqlTemplate } from './template.js';

const MODIFIERS =
  /^(all|distinct|distinctrow|high_priority|straight_join|sql_(no_cache|cache|\w+_result|calc_found_rows))$/;
/** In PostgreSQL's select list these give any number of rows for one, and so may drop it. */
const GIVES_ROWS =
  /^(unnest|generate_\w+|regexp_matches|\w+_to_table|jsonb?_(\w*elements|each|object_keys|path_query|\w*recordset)\w*)$/;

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
  const hasAlias = at < from.length && from[at].key !== 'left';
  const alias = hasAlias ? from[at] : path[path.length - 1];
  if (from[0]?.key === 'only' || ![...path, alias].every((token) => token && isName(token))) return undefined;
  return { path, alias, length: hasAlias ? at + 1 : afterPath };
}

/** A name as the catalogue has it. */
const spelling = (token: SqlToken, { postgres }: Lexicon): string =>
  postgres && token.kind === 'word' ? token.text.replace(/[A-Z]/g, (letter) => letter.toLowerCase()) : unquote(token);

const known = new WeakMap<SqlTemplate, LeftJoin | null>();

export class LeftJoin {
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
  static of(template: SqlTemplate, dialect: Dialect): LeftJoin | undefined {
    const read = (): LeftJoin | null => LeftJoin.#read(sendableParts(template, dialect)[0].template, dialect.lexicon);
    return remember(known, template, read) ?? undefined;
  }

  static #read(template: SqlTemplate, lexicon: Lexicon): LeftJoin | null {
    const tokens = codeTokens(template.text, lexicon);
    const clauses = clausesOf(tokens);
    if (!clauses || clauses.has('with') || clauses.has('group') || /\/\*M?!/.test(template.text)) return null;
    const own = withoutSubqueries(tokens);
    const dependsOnOtherRows = hasAggregate(own) || own.some(({ key }) => key === 'over' || key === 'rownum');
    if (dependsOnOtherRows || !onlyReads(template, tokens, lexicon)) return null;
    if (own.some(({ key }, at) => GIVES_ROWS.test(key) && own[at + 1]?.key === '(')) return null;
    const [list = [], from = [], where = [], order = []] = ['select', 'from', 'where', 'order'].map((key) =>
      clauses.get(key),
    );
    const first = list.findIndex(({ key }) => !MODIFIERS.test(key));
    const table = tableAt(from);
    if (!table || list[first]?.key === 'on' || !areLeftJoins(from.slice(table.length))) return null;
    return new LeftJoin(
      template,
      lexicon,
      table.path.map((token) => spelling(token, lexicon)),
      table.alias,
      splitAtCommas(list.slice(first)),
      from.slice(0, table.length),
      from.slice(table.length),
      where,
      splitAtCommas(order.slice(1)),
    );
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
