import type Sqlite from 'better-sqlite3';
import { resolve } from 'node:path';
import { messageOf, TybatisError } from '../../support/errors.js';
import { Mutex } from '../../support/mutex.js';
import { remember } from '../../support/objects.js';
import { connectionFailed, loadDriver } from '../failures.js';
import type { Connection, Connector, DriverSettings } from '../seam.js';
import { invalidUrl, type Address } from '../url.js';
import { SqliteConnection } from './connection.js';
import { isBusy } from './errors.js';
import { Handle } from './handle.js';

const VERSION = process.versions.node.startsWith('20.') ? '@12' : '';
const PRAGMAS = { journalmode: 'journal_mode', synchronous: 'synchronous', foreignkeys: 'foreign_keys' };

/** Factories that were lent the same database take turns at it. */
const writers = new WeakMap<object, Mutex>();

function onOneHandle(database: Sqlite.Database, { timeZone }: DriverSettings, waitMs: number): Connector {
  const handle = new Handle(database, timeZone);
  const shared = { writer: remember(writers, database, () => new Mutex()), waitMs, zone: timeZone, single: true };
  return { connect: () => Promise.resolve(new SqliteConnection(handle, shared)) };
}

/** Uses the application's database, and leaves it open. */
export function borrowSqlite(borrowed: object, settings: DriverSettings, waitMs: number): Connector {
  return onOneHandle(borrowed as Sqlite.Database, settings, waitMs);
}

function pragmasOf({ parameters }: Address, readonly: boolean): string[] {
  // WAL lets readers go on beside a writer. FULL makes a commit outlast a power cut, which WAL's default does not.
  const defaults: Record<string, string | undefined> = readonly ? {} : { journalmode: 'wal', synchronous: 'full' };
  return Object.entries(PRAGMAS).flatMap(([key, pragma]) => {
    const value = parameters.get(key) ?? defaults[key];
    if (value !== undefined && !/^\w+$/.test(value)) throw invalidUrl(`has an invalid ${pragma}`);
    return value === undefined ? [] : `${pragma} = ${value}`;
  });
}

export function connectSqlite(address: Address, settings: DriverSettings, waitMs: number): Connector {
  const Database = loadDriver('better-sqlite3', () => require('better-sqlite3') as typeof Sqlite, VERSION);
  const mode = address.parameters.get('mode');
  const inMemory = address.database === ':memory:' || mode === 'memory';
  const file = inMemory ? ':memory:' : resolve(address.database as string);
  const pragmas = pragmasOf(address, mode === 'ro');

  const open = (): Sqlite.Database => {
    let database: Sqlite.Database | undefined;
    try {
      // With no timeout of its own, SQLite never sleeps on the event loop.
      database = new Database(file, { timeout: 0, readonly: mode === 'ro', fileMustExist: mode === 'rw' });
      for (const pragma of pragmas) {
        try {
          database.pragma(pragma);
        } catch (error) {
          // Another process is using the file, which then keeps its journal.
          if (!isBusy(error) || !pragma.startsWith('journal')) throw error;
        }
      }
      return database;
    } catch (cause) {
      database?.close();
      if (!/bindings file|NODE_MODULE_VERSION/.test(messageOf(cause))) throw connectionFailed(cause, `sqlite:${file}`);
      const hint = 'run: npm rebuild better-sqlite3';
      throw new TybatisError('missing-driver', 'better-sqlite3 is not built for this Node', { cause, hint });
    }
  };

  if (inMemory) {
    const database = open();
    return { ...onOneHandle(database, settings, waitMs), close: () => void database.close() };
  }
  const shared = { writer: new Mutex(), waitMs, zone: settings.timeZone, single: false };
  const connect = (): Connection => new SqliteConnection(new Handle(open(), settings.timeZone), shared);
  return { connect: () => Promise.resolve().then(connect) };
}
