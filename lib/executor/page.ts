import { CellSink, IGNORE_ROW, type Column, type Layout, type RowSink } from '../driver/rows.js';
import type { Connection } from '../driver/seam.js';
import { inStatement } from '../mapping/mapped-statement.js';
import { isJoined, type ResultMap } from '../mapping/result-map.js';
import { idColumnsOf } from '../results/aggregator.js';
import { rootIdentity } from '../results/plan.js';
import { ALL_ROWS, type RowBounds } from '../results/row-bounds.js';
import { LeftJoin } from '../sql/left-join.js';
import { cannotPage, Pager } from '../sql/paging.js';
import { ParentPager } from '../sql/parent-pager.js';
import type { TableKeys } from '../sql/table-keys.js';
import type { BoundStatement } from '../sql/template.js';
import { asTybatisError, type TybatisError } from '../support/errors.js';
import type { Exchange, Execution } from './exchange.js';
import type { LazyHome } from './lazy.js';
import type { CallOptions } from './options.js';
import type { Resources } from './resources.js';
import { ResultLoader } from './result-loader.js';
import type { Select, SelectResult } from './select.js';
import type { StatementHandler } from './statement-handler.js';

/** Which page is wanted. */
export interface PageOptions extends Omit<CallOptions, 'offset' | 'limit'> {
  /** From 1, which is the default. */
  readonly page?: number | undefined;
  readonly size: number;
}

/** One page of a result. */
export interface Page<T> {
  readonly items: T[];
  /** The number of results on all pages. With a joined result map these are parents. */
  readonly total: number;
  /** From 1. */
  readonly page: number;
  readonly size: number;
  /** The number of pages. */
  readonly pages: number;
}

/** A page whose number and size are checked. */
export interface PageRange {
  readonly page: number;
  readonly size: number;
}

/** The results on a page, and the number on all. */
export type PageContent = Pick<Page<unknown>, 'items' | 'total'>;

/** Asks the catalogue, as a part of a select that has already passed. */
class KeysOfTable implements Exchange<TableKeys> {
  readonly continues = 'fetch';
  readonly executions: readonly Execution[];

  constructor(
    private readonly select: Select,
    private readonly path: readonly string[],
  ) {
    this.executions = [{ statement: select.statement, query: select.bound }];
  }

  run(connection: Connection): Promise<TableKeys> {
    return connection.keysOf(this.path);
  }

  report(): void {
    // The log has only the application's own statements.
  }

  locate(error: unknown): TybatisError {
    return asTybatisError(inStatement(error, this.select.statement));
  }
}

/** The columns that tell the results apart. None if no row is merged with another. */
function idColumnsIn(map: ResultMap, layout: Layout, resources: Resources): Column[] {
  return map.aggregate ? idColumnsOf(map.aggregate.root, layout, map.aggregate) : rootIdentity(map, layout, resources);
}

/** Whether a result is made of its own rows alone. An aggregate's entities are shared among its roots. */
function standsAlone({ discriminator, aggregate }: ResultMap): boolean {
  if (!aggregate) return discriminator === undefined;
  return aggregate.links.every(({ owner, entity }) => owner === aggregate.root && entity.type !== owner.entity.type);
}

/** Pages one select. No cache answers the page or its count. */
export class PageLoader {
  readonly #pager: Pager;
  readonly #size: number;
  readonly #offset: number;
  /** That of the latest result. */
  #layout: Layout = { columns: [] };

  constructor(
    private readonly handler: StatementHandler,
    private readonly select: Select,
    private readonly lazyHome: LazyHome,
    { page, size }: PageRange,
  ) {
    const { statement, bound } = select;
    if (statement.statementType === 'CALLABLE' || statement.resultMaps.length > 1) {
      throw cannotPage('it calls a routine', 'page inside the routine');
    }
    this.#pager = new Pager(bound, handler.resources.model.dialect);
    this.#size = size;
    this.#offset = (page - 1) * size;
  }

  async load(): Promise<PageContent> {
    const { resources } = this.handler;
    const map = this.select.statement.resultMaps.at(0);
    if (!map || !isJoined(map, resources.resultMaps)) return this.#cutRows();
    if (!standsAlone(map)) return this.#readAll();
    const ids = idColumnsIn(map, await this.#probe(), resources);
    if (ids.length === 0) return this.#cutRows();
    return (await this.#cutParents(ids)) ?? this.#readAll();
  }

  async #cutRows(): Promise<PageContent> {
    const pager = this.#pager;
    return this.#cut(pager.rows(this.#size, this.#offset), () => pager.countRows(this.#layout.columns.length));
  }

  /** Nothing unless the statement's form and its table's keys show that this gives the page. */
  async #cutParents(ids: readonly Column[]): Promise<PageContent | undefined> {
    const { handler, select } = this;
    const join = LeftJoin.of(select.bound.template, handler.resources.model.dialect);
    if (!join) return undefined;
    const table = await handler.send(new KeysOfTable(select, join.path));
    const pager = ParentPager.of(
      join,
      table,
      ids.map(({ label }) => label),
      select.bound.values,
    );
    if (!pager) return undefined;
    const ties = pager.countTies(this.#size, this.#offset);
    if (ties && (await this.#count(ties)) > 0) return undefined;
    return this.#cut(pager.page(this.#size, this.#offset), () => pager.count());
  }

  /** Maps only the results on the page, and counts the others by their ids. */
  async #readAll(): Promise<PageContent> {
    const { items = [], handler } = await this.#load(this.select.bound, { offset: this.#offset, limit: this.#size });
    return { items: [...items], total: handler?.count ?? 0 };
  }

  async #cut(page: BoundStatement, count: () => BoundStatement): Promise<PageContent> {
    const items = [...((await this.#load(page, ALL_ROWS)).items ?? [])];
    // A page that is not full is the last one.
    const isLast = items.length < this.#size && (items.length > 0 || this.#offset === 0);
    return { items, total: isLast ? this.#offset + items.length : await this.#count(count()) };
  }

  readonly #noteLayout = (layout: Layout): void => {
    this.#layout = layout;
  };

  async #send(bound: BoundStatement, sink: RowSink): Promise<void> {
    await this.handler.execute([{ statement: this.select.statement, query: { ...bound, sink } }]);
  }

  async #count(bound: BoundStatement): Promise<number> {
    const sink = new CellSink();
    await this.#send(bound, sink);
    return Number(sink.rows[0][0].value);
  }

  /** Asks for no rows, to learn the columns. */
  async #probe(): Promise<Layout> {
    const sink: RowSink = {
      open: (layout) => {
        this.#noteLayout(layout);
        return IGNORE_ROW;
      },
    };
    await this.#send(this.#pager.noRows(), sink);
    return this.#layout;
  }

  #load(bound: BoundStatement, bounds: RowBounds): Promise<SelectResult> {
    const loader = new ResultLoader(this.handler, { lazyHome: this.lazyHome, keeps: true });
    return loader.loadRoot({ ...this.select, bound, bounds, onLayout: this.#noteLayout, fresh: true });
  }
}
