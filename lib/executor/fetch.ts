import type { RowSink } from '../driver/rows.js';
import { inStatement } from '../mapping/mapped-statement.js';
import type { ResultSetHandler } from '../results/result-set-handler.js';
import type { Call } from './context.js';
import { mergeKeys } from './merged-keys.js';
import { callRoutine } from './procedures.js';
import { send, sendAll, withoutIndex, type Job } from './send.js';
import type { SinkMaker, Task } from './task.js';

function jobOf(task: Task, sinkFor: SinkMaker): Job {
  const { statement, bound, like, onLayout } = task.request;
  const own = sinkFor(task);
  const sink: RowSink = onLayout ? { open: (layout) => (onLayout(layout), own.open(layout)) } : own;
  return { statement, query: { template: bound.template, values: bound.values, sink, like } };
}

async function sendTogether(call: Call, jobs: readonly Job[]): Promise<void> {
  if (jobs.length === 1) return void (await send(call, jobs[0]));
  // Statements with different timeouts cannot share a round trip and each keep its own.
  for (const timeoutMs of new Set(jobs.map((job) => job.statement.timeoutMs))) {
    await sendAll(
      call,
      jobs.filter((job) => job.statement.timeoutMs === timeoutMs),
    ).catch((error: unknown) => {
      throw withoutIndex(error);
    });
  }
}

/** Gets the rows of tasks from the database, in as few round trips as it allows. Gives the readers of OUT cursors. */
export async function fetchRows(call: Call, tasks: readonly Task[], sinkFor: SinkMaker): Promise<ResultSetHandler[]> {
  const isRoutine = (task: Task): boolean => task.request.statement.statementType === 'CALLABLE';
  const { merged, single } = mergeKeys(
    tasks.filter((task) => !isRoutine(task)),
    call.context.runtime,
    sinkFor,
  );
  await sendTogether(call, [...merged, ...single.map((task) => jobOf(task, sinkFor))]);
  const misdealt = merged.flatMap((group) => (group.hadStrays() ? group.tasks : []));
  if (misdealt.length > 0)
    await sendTogether(
      call,
      misdealt.map((task) => jobOf(task, sinkFor)),
    );

  const readers: ResultSetHandler[] = [];
  for (const task of tasks.filter(isRoutine)) {
    const { statement } = task.request;
    const sink = sinkFor(task);
    try {
      const result = await callRoutine(call, task.request, statement.resultMaps.length > 0 ? sink : undefined);
      task.count = result.count;
      readers.push(...result.readers);
    } catch (error) {
      throw withoutIndex(inStatement(error, statement));
    }
  }
  return readers;
}
