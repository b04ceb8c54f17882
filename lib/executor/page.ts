import { CellSink, IGNORE_ROW, type Layout, type RowSink } from '../driver/rows.js';
import type { StatementModel } from '../mapping/mapped-statement.js';
import { isJoined, withCases } from '../mapping/result-map.js';
import { idColumnsOf } from '../results/aggregator.js';
import { rootIdentity } from '../results/plan.js';
import { cannotPage, Pager, type Parents } from '../sql/paging.js';
import type { BoundStatement } from '../sql/template.js';
import type { LazyHome } from './lazy.js';
import type { CallOptions } from './options.js';
import type { Resources } from './resources.js';
import { ResultLoader } from './result-loader.js';
import type { Select } from './select.js';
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

/** Nothing if no row is merged with another, so that rows can be paged. */
function parentsOf(statement: StatementModel, layout: Layout, resources: Resources): Parents | undefined {
  const variants = withCases(statement.resultMaps[0], resources.resultMaps).map((map) =>
    [
      ...new Set(
        (map.aggregate
          ? idColumnsOf(map.aggregate.root, layout, map.aggregate)
          : rootIdentity(map, layout, resources)
        ).map((column) => layout.columns.indexOf(column)),
      ),
    ].sort((a, b) => a - b),
  );
  if (variants.some((columns) => columns.join() !== variants[0].join())) {
    throw cannotPage(
      "its discriminator's cases tell parents apart by different columns",
      'give them all the same <id>',
    );
  }
  const nullsMerge = resources.settings.returnInstanceForEmptyRow;
  return variants[0].length > 0
    ? { columnCount: layout.columns.length, idColumns: variants[0], nullsMerge }
    : undefined;
}

/** A page whose number and size are checked. */
export interface PageRange {
  readonly page: number;
  readonly size: number;
}

/** The results on a page, and the number on all. */
export type PageContent = Pick<Page<unknown>, 'items' | 'total'>;

/** Pages one select in the database. No cache answers the page or its count. */
export class PageLoader {
  readonly #pager: Pager;
  /** That of the latest result. */
  #layout: Layout = { columns: [] };

  constructor(
    private readonly handler: StatementHandler,
    private readonly select: Select,
    private readonly lazyHome: LazyHome,
  ) {
    const { statement, bound } = select;
    if (statement.statementType === 'CALLABLE' || statement.resultMaps.length > 1) {
      throw cannotPage('it calls a routine', 'page inside the routine');
    }
    this.#pager = new Pager(bound, handler.resources.model.dialect);
  }

  async load({ page, size }: PageRange): Promise<PageContent> {
    const pager = this.#pager;
    const offset = (page - 1) * size;
    const parents = await this.#findParents();
    const items = parents
      ? await this.#items(pager.parents(parents, size, offset), this.#layout)
      : await this.#items(pager.rows(size, offset), undefined);
    // A page that is not full is the last one.
    if (items.length < size && (items.length > 0 || page === 1)) return { items, total: offset + items.length };
    const count = new CellSink();
    await this.#send(parents ? pager.countParents(parents) : pager.countRows(this.#layout.columns.length), count);
    return { items, total: Number(count.rows[0][0].value) };
  }

  readonly #noteLayout = (layout: Layout): void => {
    this.#layout = layout;
  };

  async #send(bound: BoundStatement, sink: RowSink): Promise<void> {
    await this.handler.execute([{ statement: this.select.statement, query: { ...bound, sink } }]);
  }

  /** With a joined result map, asks for no rows to learn which columns tell parents apart. */
  async #findParents(): Promise<Parents | undefined> {
    const { statement } = this.select;
    const { resources } = this.handler;
    if (statement.resultMaps.length === 0 || !isJoined(statement.resultMaps[0], resources.resultMaps)) return undefined;
    const sink: RowSink = {
      open: (layout) => {
        this.#noteLayout(layout);
        return IGNORE_ROW;
      },
    };
    await this.#send(this.#pager.rows(0, 0), sink);
    return parentsOf(statement, this.#layout, resources);
  }

  async #items(bound: BoundStatement, like: Layout | undefined): Promise<unknown[]> {
    const loader = new ResultLoader(this.handler, { lazyHome: this.lazyHome, keeps: true });
    const { items = [] } = await loader.loadRoot({
      ...this.select,
      bound,
      like,
      onLayout: this.#noteLayout,
      fresh: true,
    });
    return [...items];
  }
}
