import { TybatisError } from '../support/errors.js';
import { remember } from '../support/objects.js';
import type { Dialect } from './dialect.js';
import { effectsOf } from './effects.js';
import { codeTokens, type SqlToken } from './lexer.js';
import { sendableParts } from './sendable.js';
import {
  countParameters,
  createTemplate,
  PARAMETER,
  type BoundStatement,
  type ParameterMapping,
  type SqlTemplate,
} from './template.js';

/** The columns that tell the parents of a joined result apart. */
export interface Parents {
  readonly columnCount: number;
  readonly idColumns: readonly number[];
  /** Rows whose ids are all NULL are one parent, not one each. */
  readonly nullsMerge: boolean;
}

export function cannotPage(reason: string, hint: string): TybatisError {
  return new TybatisError('cannot-page', `the statement cannot be paged: ${reason}`, { hint });
}

const BOUNDS: readonly ParameterMapping[] = [
  { property: 'size', mode: 'IN' },
  { property: 'offset', mode: 'IN' },
];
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
  /** Without its closing `order by`, which counting does not need. */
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
    this.#unordered = text.slice(0, order?.start);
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

  countRows(columnCount: number): BoundStatement {
    return this.#build(
      `with page_rows (${Pager.#numbered(columnCount)}) as (${this.#unordered}\n) select count(*) from page_rows`,
    );
  }

  /** Numbers the rows in their order, and gives each the number of its parent's first row. */
  #withFirstRows(source: string, { columnCount, idColumns, nullsMerge }: Parents, columns: string): string {
    const ids = idColumns.map((index) => `c${index}`);
    const alone = `case when ${ids.map((id) => `${id} is null`).join(' and ')} then page_row else 0 end`;
    return `with page_rows (${Pager.#numbered(columnCount)}) as (${source}),
page_numbered as (select ${columns}, ${this.dialect.rowNumber ?? 'row_number() over ()'} as page_row from page_rows ${this.dialect.noLimit}),
page_parents as (select ${columns}, page_row, min(page_row) over (partition by ${[...ids, ...(nullsMerge ? [] : [alone])].join(', ')}) as page_first from page_numbered)`;
  }

  parents(parents: Parents, size: number, offset: number): BoundStatement {
    const columns = Pager.#numbered(parents.columnCount);
    const text = `${this.#withFirstRows(`${this.#template.text}\n${this.dialect.noLimit}`, parents, columns)},
page_ranked as (select ${columns}, page_row, dense_rank() over (order by page_first) as page_rank from page_parents)
select ${columns} from page_ranked where page_rank <= ${PARAMETER} and page_rank > ${PARAMETER} order by page_row`;
    return this.#build(text, [offset + size, offset]);
  }

  countParents(parents: Parents): BoundStatement {
    const ids = parents.idColumns.map((index) => `c${index}`).join(', ');
    return this.#build(
      `${this.#withFirstRows(`${this.#unordered}\n`, parents, ids)}\nselect count(*) from page_parents where page_row = page_first`,
    );
  }
}
