import type { StatementModel } from '../mapping/mapped-statement.js';
import type { RowBounds } from '../results/row-bounds.js';
import { ResultSetHandler, traitsOf } from '../results/result-set-handler.js';
import type { Awaitable } from '../support/objects.js';
import type { Call } from './context.js';
import { Loader, needsFreshRows } from './loader.js';
import { bind, send, writes } from './send.js';
import type { Request } from './task.js';
import { flush } from './update.js';

/** Renders a select, and empties the caches that it makes stale. */
export function prepareSelect(call: Call, statement: StatementModel, parameter: unknown, bounds?: RowBounds): Request {
  const { context } = call;
  const bound = bind(context.runtime, statement, parameter);
  const changes = writes(statement, bound, context.runtime);
  const flushes = statement.flushCache || (changes && statement.commandType === 'select');
  if (changes || flushes || statement.statementType === 'CALLABLE') context.invalidate(statement, flushes);
  return { statement, bound, parameter, bounds, fresh: changes || needsFreshRows(call, { statement, bound }) };
}

/** Runs a select and gives a list that is the caller's own. */
export function select(
  call: Call,
  statement: StatementModel,
  parameter: unknown,
  bounds: RowBounds,
): Awaitable<unknown[]> {
  const { context } = call;
  const { runtime } = context;
  if (context.queue.length > 0) return flush(call).then(() => select(call, statement, parameter, bounds));
  const request = prepareSelect(call, statement, parameter, bounds);
  const cached = !request.fresh && (context.options.keepsResults || (statement.useCache && context.cacheOf(statement)));
  if (cached || statement.statementType === 'CALLABLE' || traitsOf(statement, runtime).selects) {
    return new Loader(call, { keeps: true }).select(request).then(({ items = [] }) => [...items]);
  }
  const sink = new ResultSetHandler(statement, runtime, bounds);
  const sent = send(call, {
    statement,
    query: { template: request.bound.template, values: request.bound.values, sink },
  });
  const finish = (): unknown[] => {
    sink.finish();
    return sink.items;
  };
  return sent instanceof Promise ? sent.then(finish) : finish();
}
