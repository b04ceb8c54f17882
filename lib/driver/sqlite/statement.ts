import { asTybatisError } from '../../support/errors.js';
import { pickKeys } from '../keys.js';
import { CellSink, IGNORE_ROW, type Layout, type Row, type RowConsumer } from '../rows.js';
import type { Outcome, Query, WantedKeys } from '../seam.js';
import type { Handle, Prepared } from './handle.js';
import { pump } from './rows.js';

/** A result that had at most this many rows the last time is fetched in one call, which is quicker than row by row. */
const FETCHED_AT_ONCE = 20_000;

function runForKeys(handle: Handle, prepared: Prepared, values: unknown[], wanted: WantedKeys): Outcome {
  const cells = new CellSink();
  const consume = cells.open(prepared.layout as Layout);
  for (const row of prepared.statement.all(values)) consume(row as Row);
  const keys = pickKeys(cells.rows, wanted, (key) => (key === 0 ? handle.rowidPosition(prepared) : key));
  return { count: cells.rows.length, keys };
}

const release = (hold: Iterator<unknown> | undefined): undefined => void hold?.return?.();

function deliver(rows: readonly unknown[][], consume: RowConsumer): number {
  try {
    for (let index = 0; index < rows.length; index++) consume(rows[index] as Row);
  } catch (error) {
    throw asTybatisError(error);
  }
  return rows.length;
}

/** Runs a statement, and reads its rows by the columns that it has now. */
export function runStatement(
  handle: Handle,
  known: Prepared,
  query: Query,
  values: unknown[],
  deadline: number | undefined,
): Outcome {
  if (!known.layout) return { count: known.statement.run(values).changes };
  let hold = known.isPragma ? undefined : handle.holdSchema();
  try {
    const prepared = known.isPragma ? known : handle.current(known, query);
    const { statement, layout } = prepared;
    // A write could neither start nor commit beside it.
    if (!prepared.reads) hold = release(hold);
    if (query.keys) return runForKeys(handle, prepared, values, query.keys);
    const consume = query.sink?.open(layout as Layout) ?? IGNORE_ROW;
    if (prepared.rows > FETCHED_AT_ONCE || deadline !== undefined) {
      prepared.rows = pump(statement.iterate(values), consume, Infinity, deadline);
    } else {
      const rows = values.length === 1 ? statement.all(values[0]) : statement.all(values);
      hold = release(hold);
      prepared.rows = deliver(rows, consume);
    }
    return { count: prepared.rows };
  } finally {
    release(hold);
  }
}
