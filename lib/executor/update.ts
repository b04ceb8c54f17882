import type { Outcome } from '../driver/seam.js';
import { inStatement, type StatementModel } from '../mapping/mapped-statement.js';
import { copyValue } from '../results/recording.js';
import { asTybatisError, locate } from '../support/errors.js';
import { isPlain, type Awaitable } from '../support/objects.js';
import type { Call, Queued } from './context.js';
import { assignKeys, keyTargets, selectKey } from './keys.js';
import { Loader } from './loader.js';
import { bind, send, sendAll } from './send.js';

/** What a queued write returns in place of its count. It is MyBatis's constant. */
const QUEUED = -2147482646;

/** The outcome of a run of queued calls with the same SQL. */
export interface BatchResult {
  readonly statementId: string;
  readonly sql: string;
  /** The parameter of each call. */
  readonly parameters: readonly unknown[];
  /** The row count of each call. */
  readonly updateCounts: readonly number[];
}

const hasParameter = (parameter: unknown): boolean => parameter !== null && parameter !== undefined;

async function afterWrite(call: Call, { statement, parameter, query }: Queued, outcome: Outcome): Promise<void> {
  const { keys } = statement;
  if (!keys || !hasParameter(parameter)) return;
  if (query.keys && outcome.keys) assignKeys(keyTargets(keys, parameter), outcome.keys, call.context.runtime);
  if (keys.select?.order === 'AFTER') await selectKey(call, keys, parameter);
}

/** The caller may change its objects before the flush. */
function snapshot(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(snapshot);
  return isPlain(value)
    ? Object.fromEntries(Object.entries(value).map(([key, item]) => [key, snapshot(item)]))
    : copyValue(value);
}

async function callForCount(call: Call, { statement, parameter, query }: Queued): Promise<number> {
  await flush(call);
  const { count } = await new Loader(call, { keeps: false }).select({
    statement,
    bound: query,
    parameter,
    fresh: true,
  });
  await afterWrite(call, { statement, parameter, query }, { count });
  return count;
}

async function sendNow(call: Call, write: Queued): Promise<number> {
  const outcome = await send(call, write);
  if (write.statement.keys) await afterWrite(call, write, outcome);
  return outcome.count;
}

function write(call: Call, statement: StatementModel, parameter: unknown): Awaitable<number> {
  const { context } = call;
  const { template, values } = bind(context.runtime, statement, parameter);
  const keys = hasParameter(parameter) && !statement.keys?.select ? statement.keys : undefined;
  if (keys) keyTargets(keys, parameter);
  if (statement.statementType === 'CALLABLE')
    return callForCount(call, { statement, parameter, query: { template, values } });
  if (!context.options.batch) return sendNow(call, { statement, parameter, query: { template, values, keys } });
  context.queue.push({
    statement,
    parameter,
    query: { template, values: values.map(snapshot), keys },
  });
  context.dirty = true;
  return QUEUED;
}

/** Runs an insert, update or delete, or in a BATCH session queues it. */
export function update(call: Call, statement: StatementModel, parameter: unknown): Awaitable<number> {
  const { keys } = statement;
  call.context.invalidate(statement, statement.flushCache || statement.commandType === 'select');
  if (keys?.select?.order !== 'BEFORE' || !hasParameter(parameter)) return write(call, statement, parameter);
  return selectKey(call, keys, parameter).then(() => write(call, statement, parameter));
}

async function sendQueued(call: Call, queue: readonly Queued[]): Promise<Outcome[]> {
  const outcomes: Outcome[] = [];
  let position = 0;
  try {
    while (outcomes.length < queue.length) {
      const start = (position = outcomes.length);
      // A <selectKey> after a write must run before the next write, or it would find that one's key.
      let end = start + 1;
      while (end < queue.length && queue[end - 1].statement.keys?.select?.order !== 'AFTER') end++;
      for (const outcome of await sendAll(call, end - start === queue.length ? queue : queue.slice(start, end)))
        outcomes.push(outcome);
      for (; position < end; position++)
        if (queue[position].statement.keys) await afterWrite(call, queue[position], outcomes[position]);
    }
    return outcomes;
  } catch (thrown) {
    const batchIndex = position + (asTybatisError(thrown).batchIndex ?? 0);
    const error = asTybatisError(inStatement(thrown, queue[batchIndex].statement));
    throw locate(error, {
      batchIndex,
      reason: `call ${batchIndex + 1} of the ${queue.length} in the batch failed: ${error.reason}`,
    });
  }
}

/** With auto-commit, a flush is one transaction on every database, as it would anyway be on PostgreSQL. */
async function sendAtomically(call: Call, queue: readonly Queued[]): Promise<Outcome[]> {
  call.primary = true;
  for (const { statement } of queue) call.context.invalidate(statement, statement.flushCache);
  const connection = await call.context.connection(call);
  if (connection.inTransaction) return sendQueued(call, queue);
  connection.begin({});
  try {
    const outcomes = await sendQueued(call, queue);
    await connection.commit();
    return outcomes;
  } catch (error) {
    await connection.rollback().catch(() => undefined);
    throw error;
  }
}

/** Sends the queued writes. After a failure, those that had not run are dropped. */
export async function flush(call: Call): Promise<readonly Outcome[]> {
  const { queue, options } = call.context;
  if (queue.length === 0) return [];
  call.context.queue = [];
  return (options.autoCommit ? sendAtomically : sendQueued)(call, queue);
}

/** The same, for a caller who wants to know what each did. */
export async function flushWithResults(call: Call): Promise<BatchResult[]> {
  const { queue } = call.context;
  const outcomes = await flush(call);
  const results: { statementId: string; sql: string; parameters: unknown[]; updateCounts: number[] }[] = [];
  for (let index = 0; index < queue.length; index++) {
    const { statement, query, parameter } = queue[index];
    const continues = queue[index - 1]?.statement === statement && queue[index - 1].query.template === query.template;
    if (!continues)
      results.push({ statementId: statement.id, sql: query.template.sql, parameters: [], updateCounts: [] });
    results[results.length - 1].parameters.push(parameter);
    results[results.length - 1].updateCounts.push(outcomes[index].count);
  }
  return results;
}
