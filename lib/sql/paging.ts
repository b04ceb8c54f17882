import { TybatisError } from '../support/errors.js';
import { remember } from '../support/objects.js';
import type { Dialect } from './dialect.js';
import { effectsOf } from './effects.js';
import { codeTokens, rewrite, type SqlToken } from './lexer.js';
import { sendableParts } from './sendable.js';
import {
  countParameters,
  createTemplate,
  PARAMETER,
  type BoundStatement,
  type ParameterMapping,
  type SqlTemplate,
} from './template.js';

export function cannotPage(reason: string, hint: string): TybatisError {
  return new TybatisError('cannot-page', `the statement cannot be paged: ${reason}`, { hint });
}

const BOUNDS: readonly ParameterMapping[] = [
  { property: 'size', mode: 'IN' },
  { property: 'offset', mode: 'IN' },
];
/** MySQL takes these only in the outermost select. */
const TOP_ONLY = new Set('sql_no_cache sql_cache sql_calc_found_rows sql_buffer_result high_priority'.split(' '));
const variants = new WeakMap<SqlTemplate, Map<string, SqlTemplate>>();

function isLimit({ key }: SqlToken, at: number, tokens: readonly SqlToken[]): boolean {
  if (tokens[at - 1]?.key === '.' || tokens[at - 1]?.key === 'as') return false;
  const next = tokens[at + 1] as SqlToken | undefined;
  const beforeCount = next?.kind === 'parameter' || /^[\d(]/.test(next?.key ?? '');
  return (
    key === 'limit' || (key === 'offset' && beforeCount) || (key === 'fetch' && /^(first|next)$/.test(next?.key ?? ''))
  );
}

/** Writes the queries that page a select. */
export class Pager {
  readonly #template: SqlTemplate;
  /** As a subquery, without the closing `order by` that counting does not need. */
  readonly #unordered: string;

  constructor(
    private readonly bound: BoundStatement,
    private readonly dialect: Dialect,
  ) {
    const parts = sendableParts(bound.template, dialect);
    if (parts.length > 1) throw cannotPage('it holds several statements', 'page a single select');
    const { text } = (this.#template = parts[0].template);
    const outer = codeTokens(text, dialect.lexicon).filter((token) => token.depth === 0);
    const { writes, locks } = effectsOf(this.#template, dialect.lexicon);
    if (writes || !['select', 'with', '(', 'values', 'table'].includes(outer[0]?.key))
      throw cannotPage('it is no plain select', 'use selectList');
    if (locks) throw cannotPage('counting would lock every row', 'write the limit in the SQL, and use selectList');
    if (outer.some(isLimit))
      throw cannotPage('it has a limit of its own', 'remove the limit, or move it into a subquery');
    const order = outer.findLast((token, at) => token.key === 'order' && outer[at + 1]?.key === 'by');
    const modifiers = dialect.lexicon.mysql
      ? outer.filter(({ key }, at) => TOP_ONLY.has(key) && outer[at - 1]?.key !== '.')
      : [];
    this.#unordered = rewrite(text.slice(0, order?.start), modifiers, () => '');
  }

  #build(text: string, bounds: readonly number[] = []): BoundStatement {
    const own = countParameters(text) - bounds.length;
    const parameters = [...this.#template.parameters.slice(0, own), ...BOUNDS.slice(0, bounds.length)];
    const known = remember(variants, this.#template, () => new Map());
    const template = remember(known, text, () => createTemplate(text, parameters, this.dialect.lexicon));
    return { template, values: [...this.bound.values.slice(0, own), ...bounds] };
  }

  /** The columns get names of our own, for theirs may repeat or be no names at all. */
  static #numbered(count: number): string {
    return Array.from({ length: count }, (_, index) => `c${index}`).join(', ');
  }

  rows(size: number, offset: number): BoundStatement {
    return this.#build(`${this.#template.text}\nlimit ${PARAMETER} offset ${PARAMETER}`, [size, offset]);
  }

  /** A bound limit would be planned for, as if there might be rows. */
  noRows(): BoundStatement {
    return this.#build(`${this.#template.text}\nlimit 0`);
  }

  countRows(columnCount: number): BoundStatement {
    return this.#build(
      `with page_rows (${Pager.#numbered(columnCount)}) as (${this.#unordered}\n) select count(*) from page_rows`,
    );
  }
}
