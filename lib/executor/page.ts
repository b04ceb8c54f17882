import { CellSink, IGNORE_ROW, type Layout } from '../driver/rows.js';
import type { StatementModel } from '../mapping/mapped-statement.js';
import { isJoined, withCases } from '../mapping/result-map.js';
import { idColumnsOf } from '../results/aggregator.js';
import { rootIdentity } from '../results/plan.js';
import { cannotPage, Pager, type Parents } from '../sql/paging.js';
import type { BoundStatement } from '../sql/template.js';
import type { Call } from './context.js';
import { Loader } from './loader.js';
import type { CallOptions } from './options.js';
import type { Runtime } from './runtime.js';
import { prepareSelect } from './select.js';
import { send } from './send.js';
import { flush } from './update.js';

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
function parentsOf(statement: StatementModel, layout: Layout, runtime: Runtime): Parents | undefined {
  const variants = withCases(statement.resultMaps[0], runtime.resultMaps).map((map) =>
    [
      ...new Set(
        (map.aggregate
          ? idColumnsOf(map.aggregate.root, layout, map.aggregate)
          : rootIdentity(map, layout, runtime)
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
  const nullsMerge = runtime.settings.returnInstanceForEmptyRow;
  return variants[0].length > 0
    ? { columnCount: layout.columns.length, idColumns: variants[0], nullsMerge }
    : undefined;
}

/** Pages in the database. No cache answers the page or its count. */
export async function selectPage(
  call: Call,
  statement: StatementModel,
  parameter: unknown,
  { page, size }: { readonly page: number; readonly size: number },
): Promise<{ readonly items: unknown[]; readonly total: number }> {
  const { runtime } = call.context;
  if (statement.statementType === 'CALLABLE' || statement.resultMaps.length > 1) {
    throw cannotPage('it calls a routine', 'page inside the routine');
  }
  await flush(call);
  const request = { ...prepareSelect(call, statement, parameter), fresh: true };
  const pager = new Pager(request.bound, runtime.model.dialect);
  const offset = (page - 1) * size;
  let layout: Layout = { columns: [] };
  const load = async (bound: BoundStatement, like?: Layout): Promise<unknown[]> => {
    const onLayout = (given: Layout): void => void (layout = given);
    const { items = [] } = await new Loader(call, { keeps: true }).select({ ...request, bound, like, onLayout });
    return [...items];
  };

  let parents: Parents | undefined;
  if (statement.resultMaps.length > 0 && isJoined(statement.resultMaps[0], runtime.resultMaps)) {
    const sink = { open: (given: Layout): typeof IGNORE_ROW => ((layout = given), IGNORE_ROW) };
    await send(call, { statement, query: { ...pager.rows(0, 0), sink } });
    parents = parentsOf(statement, layout, runtime);
  }
  const items = await (parents ? load(pager.parents(parents, size, offset), layout) : load(pager.rows(size, offset)));
  // A page that is not full is the last one.
  if (items.length < size && (items.length > 0 || page === 1)) return { items, total: offset + items.length };
  const sink = new CellSink();
  const count = parents ? pager.countParents(parents) : pager.countRows(layout.columns.length);
  await send(call, { statement, query: { ...count, sink } });
  return { items, total: Number(sink.rows[0][0].value) };
}
