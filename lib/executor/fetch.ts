import type { RowSink } from '../driver/rows.js';
import type { ResultSetHandler } from '../results/result-set-handler.js';
import { asTybatisError } from '../support/errors.js';
import type { Execution } from './exchange.js';
import { listKeys } from './listed-keys.js';
import { mergeKeys } from './merged-keys.js';
import { callRoutine } from './procedures.js';
import type { Resources } from './resources.js';
import type { SelectResult } from './select.js';
import type { StatementHandler } from './statement-handler.js';

const isRoutine = ({ select }: SelectResult): boolean => select.statement.statementType === 'CALLABLE';

function executionOf(result: SelectResult, resources: Resources): Execution {
  const { statement, bound, onLayout } = result.select;
  const own = result.openSink(resources);
  const watching: RowSink = {
    open(layout) {
      onLayout?.(layout);
      return own.open(layout);
    },
  };
  return {
    statement,
    query: { template: bound.template, values: bound.values, sink: onLayout ? watching : own },
  };
}

/** Statements with different timeouts cannot share a round trip and each keep its own. */
async function sendTogether(handler: StatementHandler, executions: readonly Execution[]): Promise<void> {
  for (const timeoutMs of new Set(executions.map(({ statement }) => statement.timeoutMs))) {
    await handler.execute(executions.filter(({ statement }) => statement.timeoutMs === timeoutMs));
  }
}

/** PostgreSQL takes nothing more in a transaction that has had an error. */
function maySendAgain({ session, resources }: StatementHandler, error: unknown): boolean {
  const isSpoilt = resources.model.dialect.lexicon.postgres && session.transaction.isOpen;
  return !isSpoilt && asTybatisError(error).code === 'database-error';
}

/** Gets the rows of selects from the database, in as few round trips as it allows. Gives the handlers of OUT cursors. */
export async function fetchRows(
  handler: StatementHandler,
  results: readonly SelectResult[],
): Promise<ResultSetHandler[]> {
  const { resources } = handler;
  const alone = (result: SelectResult): Execution => executionOf(result, resources);
  const queries = results.filter((result) => !isRoutine(result));
  const declared = mergeKeys(queries, resources);
  const { merged: listed, single } = listKeys(declared.single, resources);
  const merged = [...declared.merged, ...listed];
  try {
    await sendTogether(handler, [...merged, ...single.map(alone)]);
  } catch (error) {
    if (listed.length === 0 || !maySendAgain(handler, error)) throw error;
    // The statements as they are written may not fail, or fail otherwise.
    for (const query of listed) query.giveUp();
    return fetchRows(handler, results);
  }
  const misdealt = merged.flatMap((group) => (group.isMisdealt ? group.results : []));
  if (misdealt.length > 0) await sendTogether(handler, misdealt.map(alone));

  const cursors: ResultSetHandler[] = [];
  for (const result of results.filter(isRoutine)) cursors.push(...(await callRoutine(handler, result)));
  return cursors;
}
