import type { RowSink } from '../driver/rows.js';
import type { Connection, Outcome, Query } from '../driver/seam.js';
import { inStatement, render, type StatementModel } from '../mapping/mapped-statement.js';
import { effectsOf } from '../sql/effects.js';
import { sendableParts } from '../sql/sendable.js';
import type { BoundStatement } from '../sql/template.js';
import { asTybatisError, DatabaseError, locate } from '../support/errors.js';
import type { Awaitable } from '../support/objects.js';
import type { Call } from './context.js';
import { Limit, supervise } from './limit.js';
import { applySqlHooks } from './plugins.js';
import type { Runtime } from './runtime.js';

/** A query with the statement that it came from. */
export interface Job {
  readonly statement: StatementModel;
  readonly query: Query;
}

/** Renders a statement to the SQL that will be sent. */
export function bind({ plugins, model }: Runtime, statement: StatementModel, parameter: unknown): BoundStatement {
  const bound = render(statement, parameter);
  if (plugins.length === 0 || !plugins.some((plugin) => plugin.sql !== undefined)) return bound;
  try {
    return applySqlHooks(plugins, bound, statement, model.dialect.lexicon);
  } catch (error) {
    throw inStatement(error, statement);
  }
}

/** Whether a statement changes data, by its element, its attributes or its SQL. */
export function writes(statement: StatementModel, { template }: BoundStatement, { model }: Runtime): boolean {
  if (statement.commandType !== 'select' || statement.affectData) return true;
  return statement.statementType !== 'CALLABLE' && effectsOf(template, model.dialect.lexicon).writes;
}

/** Notes what a statement means for the session, and says whether it may write. */
export function admit(call: Call, { statement, query }: Job): boolean {
  const { context } = call;
  const { runtime } = context;
  const surely = writes(statement, query, runtime);
  // A <delete> may hold a select, and a <update> a `set`, which a read-only transaction allows.
  if (surely && context.readOnly && /^\W*(insert|update|delete|replace|merge)\b/i.test(query.template.text)) {
    throw new DatabaseError('read-only', 'a read-only session cannot write');
  }
  const possibly = surely || statement.statementType === 'CALLABLE';
  if (possibly) context.dirty = call.primary = true;
  else if (runtime.replicas) {
    const { locks, stateful } = effectsOf(query.template, runtime.model.dialect.lexicon);
    call.primary ||= locks || stateful;
  }
  return possibly;
}

/** A query as the one or more SQL statements in it. */
export function partsOf({ statement, query }: Job, { model }: Runtime): Query[] {
  const parts = sendableParts(query.template, model.dialect);
  const once = query.once === true || statement.statementType === 'STATEMENT';
  if (parts[0].template === query.template && !once) return [query];
  return parts.map(({ template, from, to }) => ({ ...query, template, values: query.values.slice(from, to), once }));
}

/** Runs work on a connection under the limits of the call and the statement. */
export async function limited<T>(
  call: Call,
  timeoutMs: number,
  connection: Connection,
  mayWrite: boolean,
  work: () => Awaitable<T>,
): Promise<T> {
  const limit = timeoutMs > 0 ? new Limit(timeoutMs, call.limit) : call.limit;
  try {
    return await (limit ? supervise(connection, limit, mayWrite, work) : work());
  } finally {
    if (limit !== call.limit) limit?.end();
  }
}

/** As in JDBC, several statements in one give the first one's count. */
function joinOutcomes(outcomes: readonly Outcome[]): Outcome {
  if (outcomes.length === 1) return outcomes[0];
  const keyed = outcomes.every((outcome) => outcome.keys);
  return {
    count: outcomes[0].count,
    keys: keyed ? outcomes.flatMap((outcome) => outcome.keys ?? []) : outcomes[0].keys,
  };
}

/** `sizes` says how many of the queries each job has. */
async function dispatch(
  connection: Connection,
  queries: readonly Query[],
  sizes: readonly number[],
): Promise<Outcome[]> {
  try {
    const outcomes =
      queries.length === 1 ? [await connection.execute(queries[0])] : await connection.executeMany(queries);
    if (queries.length === sizes.length) return outcomes;
    let next = 0;
    return sizes.map((size) => joinOutcomes(outcomes.slice(next, (next += size))));
  } catch (thrown) {
    let failed = asTybatisError(thrown).batchIndex ?? 0;
    const job = sizes.findIndex((size) => (failed -= size) < 0);
    throw locate(thrown, { batchIndex: Math.max(0, job) });
  }
}

/**
 * Sends jobs together, with the log and the limits. A failure names its statement and has its job's `batchIndex`.
 * With `cursorSink`, the one job is a routine's call.
 */
export async function sendAll(
  call: Call,
  jobs: readonly Job[],
  cursorSink?: (parameter: number) => RowSink,
): Promise<Outcome[]> {
  const { runtime } = call.context;
  const [queries, sizes]: [Query[], number[]] = [[], []];
  let [mayWrite, timeoutMs] = [false, 0];
  /** The last job that could be sent as it is. A batch is mostly one statement over and over. */
  let plain: Job | undefined;
  try {
    for (const job of jobs) {
      if (job.statement === plain?.statement && job.query.template === plain.query.template) {
        queries.push(job.query);
        sizes.push(1);
        continue;
      }
      mayWrite = admit(call, job) || mayWrite;
      // They share the longest time that any of them has.
      timeoutMs = Math.max(timeoutMs, job.statement.timeoutMs || Infinity);
      const parts = partsOf(job, runtime);
      for (const part of parts) queries.push(part);
      sizes.push(parts.length);
      plain = parts[0] === job.query ? job : undefined;
    }
  } catch (error) {
    throw locate(inStatement(error, jobs[sizes.length].statement), { batchIndex: sizes.length });
  }
  const report = runtime.observer.active ? runtime.observer.start(jobs) : undefined;
  try {
    const connection = await call.context.connection(call);
    const work = async (): Promise<Outcome[]> =>
      cursorSink && queries.length === 1
        ? [await connection.call(queries[0], cursorSink)]
        : dispatch(connection, queries, sizes);
    const outcomes = await limited(call, timeoutMs === Infinity ? 0 : timeoutMs, connection, mayWrite, work);
    report?.(outcomes.map((outcome) => outcome.count));
    return outcomes;
  } catch (thrown) {
    const error = asTybatisError(inStatement(thrown, jobs[asTybatisError(thrown).batchIndex ?? 0].statement));
    report?.(undefined, error);
    throw error;
  }
}

/** Only a flush has positions that mean something to the caller. */
export function withoutIndex(error: unknown): unknown {
  delete (error as { batchIndex?: number }).batchIndex;
  return error;
}

/** Sends one job. When nothing watches it and the driver answers at once, so does this. */
export function send(call: Call, job: Job): Awaitable<Outcome> {
  const { context } = call;
  const { statement } = job;
  const fail = (error: unknown): never => {
    throw withoutIndex(inStatement(error, statement));
  };
  try {
    const parts = partsOf(job, context.runtime);
    if (parts.length > 1 || call.limit || statement.timeoutMs > 0 || context.runtime.observer.active) {
      return sendAll(call, [job]).then(([outcome]) => outcome, fail);
    }
    admit(call, job);
    const connection = context.connection(call);
    const outcome =
      connection instanceof Promise ? connection.then((got) => got.execute(parts[0])) : connection.execute(parts[0]);
    return outcome instanceof Promise ? outcome.catch(fail) : outcome;
  } catch (error) {
    return fail(error);
  }
}
