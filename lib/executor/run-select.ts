import { ResultSetHandler, traitsOf } from '../results/result-set-handler.js';
import type { Awaitable } from '../support/objects.js';
import type { LazyHome } from './lazy.js';
import { ResultLoader } from './result-loader.js';
import type { Select } from './select.js';
import type { StatementHandler } from './statement-handler.js';

function itemsOf(results: ResultSetHandler): unknown[] {
  results.finish();
  return results.items;
}

/** Answers a select from a cache or from the database. */
export function runSelect(handler: StatementHandler, select: Select, lazyHome: LazyHome): Awaitable<unknown[]> {
  const { caches, resources } = handler.session;
  const { statement, bound } = select;
  if (statement.flushCache) caches.invalidate(statement, true);
  const isCached = !select.fresh && (caches.keepsResults || caches.sharedFor(statement) !== undefined);
  if (isCached || statement.statementType === 'CALLABLE' || traitsOf(statement, resources).selects) {
    const loader = new ResultLoader(handler, { lazyHome, keeps: true });
    return loader.loadRoot(select).then(({ items = [] }) => [...items]);
  }
  // With no cache to ask and nothing nested, the rows go straight into their mapper.
  const sink = new ResultSetHandler(statement, resources, select.bounds);
  const sent = handler.execute([{ statement, query: { template: bound.template, values: bound.values, sink } }]);
  return sent instanceof Promise ? sent.then(() => itemsOf(sink)) : itemsOf(sink);
}
