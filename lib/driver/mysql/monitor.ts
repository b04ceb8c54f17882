// Questions about what the server is doing.

import { plainStatement } from '../../sql/template.js';
import { CellSink } from '../rows.js';
import type { LockWait } from '../seam.js';
import type { Commands } from './commands.js';

const WRITE_COUNTERS = `show session status where variable_name in ('Com_insert', 'Com_insert_select', 'Com_replace',
  'Com_replace_select', 'Com_update', 'Com_update_multi', 'Com_delete', 'Com_delete_multi', 'Com_load', 'Com_truncate')`;

const MARIADB_LOCK_WAITS = `select waiter.trx_mysql_thread_id, holder.trx_mysql_thread_id
  from information_schema.innodb_lock_waits waits
  join information_schema.innodb_trx waiter on waiter.trx_id = waits.requesting_trx_id
  join information_schema.innodb_trx holder on holder.trx_id = waits.blocking_trx_id`;

const MYSQL_LOCK_WAITS = 'select waiting_pid, blocking_pid from sys.innodb_lock_waits';

async function rowsOf(commands: Commands, sql: string): Promise<unknown[][]> {
  const sink = new CellSink();
  await commands.run({ ...plainStatement(sql), sink, once: true });
  return sink.rows.map((row) => row.map((cell) => cell.value));
}

/** How many writing statements the connection has run, those inside routines included. */
export async function countWrites(commands: Commands): Promise<number> {
  const rows = await rowsOf(commands, WRITE_COUNTERS);
  return rows.reduce((sum, [, count]) => sum + Number(count), 0);
}

/** The waits for row locks. Asking takes the PROCESS privilege. */
export async function lockWaits(commands: Commands): Promise<LockWait[]> {
  const rows = await rowsOf(commands, MARIADB_LOCK_WAITS).catch(() => rowsOf(commands, MYSQL_LOCK_WAITS));
  return rows.map(([waiter, holder]) => ({ waiter: Number(waiter), holder: Number(holder) }));
}
