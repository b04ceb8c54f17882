// Questions about what the server is doing.

import type { LockWait } from '../seam.js';
import type { Commands } from './commands.js';

const WRITE_COUNTERS =
  `Com_insert Com_insert_select Com_replace Com_replace_select Com_update Com_update_multi Com_delete
  Com_delete_multi Com_load Com_truncate`.split(/\s+/);

const MARIADB_LOCK_WAITS = `select waiter.trx_mysql_thread_id, holder.trx_mysql_thread_id
  from information_schema.innodb_lock_waits waits
  join information_schema.innodb_trx waiter on waiter.trx_id = waits.requesting_trx_id
  join information_schema.innodb_trx holder on holder.trx_id = waits.blocking_trx_id`;

const MYSQL_LOCK_WAITS = 'select waiting_pid, blocking_pid from sys.innodb_lock_waits';

async function counters(commands: Commands, names: readonly string[]): Promise<Record<string, number>> {
  const list = names.map((name) => `'${name}'`).join(', ');
  const rows = await commands.rows(`show session status where variable_name in (${list})`);
  return Object.fromEntries(rows.map(([name, count]) => [String(name), Number(count)]));
}

/** How many writing statements the connection has run, those inside routines included. */
export async function countWrites(commands: Commands): Promise<number> {
  return Object.values(await counters(commands, WRITE_COUNTERS)).reduce((sum, count) => sum + count, 0);
}

/** How often the connection has begun and ended transactions, inside routines too. */
export interface Endings {
  readonly begins: number;
  readonly commits: number;
  readonly rollbacks: number;
  /** Rollbacks of any kind: also of one statement, or by the server in a deadlock. */
  readonly undos: number;
}

export async function countEndings(commands: Commands): Promise<Endings> {
  const counts = await counters(commands, ['Com_begin', 'Com_commit', 'Com_rollback', 'Handler_rollback']);
  const { Com_begin: begins, Com_commit: commits, Com_rollback: rollbacks, Handler_rollback: undos } = counts;
  return { begins, commits, rollbacks, undos };
}

/**
 * Whether a procedure may have rolled back the transaction that it was called in. Starting one commits the open one, so
 * a procedure that began each transaction that it ended has not.
 */
export function mayHaveRolledBack(before: Endings, after: Endings, isOpen: boolean): boolean {
  const begins = after.begins - before.begins;
  const commits = after.commits - before.commits;
  const rollbacks = after.rollbacks - before.rollbacks;
  if (rollbacks > 0) return begins < commits + rollbacks + Number(isOpen);
  return !isOpen && begins + commits === 0 && after.undos > before.undos;
}

/** The waits for row locks. Asking takes the PROCESS privilege. */
export async function lockWaits(commands: Commands): Promise<LockWait[]> {
  const rows = await commands.rows(commands.wire.isMariaDb ? MARIADB_LOCK_WAITS : MYSQL_LOCK_WAITS);
  return rows.map(([waiter, holder]) => ({ waiter: Number(waiter), holder: Number(holder) }));
}
