import { TybatisError } from '../support/errors.js';
import { kindOf } from '../support/objects.js';
import { oneOf } from '../support/suggest.js';
import type { TimeZone } from '../support/time.js';
import type * as MySql from './mysql/connector.js';
import { MARIADB, MYSQL } from './mysql/dialect.js';
import { Pool } from './pool.js';
import type * as Postgres from './postgres/connector.js';
import { POSTGRES } from './postgres/dialect.js';
import type { Connector, DriverSettings, Vendor } from './seam.js';
import type * as Sqlite from './sqlite/connector.js';
import { SQLITE } from './sqlite/dialect.js';
import { tlsRequest, type TlsOptions } from './tls.js';
import { connectTimeoutOf, timeZoneOf, warnOfIgnored } from './url-options.js';
import type { Address, Scheme } from './url.js';

/** Options of the connection pool. */
export interface PoolOptions {
  /** The most connections open at once. Default 10. */
  readonly max?: number | undefined;
  /** The most that stay open while unused. Default `max`; 0 opens a new one each time. */
  readonly maxIdle?: number | undefined;
  /** How long a call waits for a connection, or for its turn to write on SQLite. Default 10,000. */
  readonly acquireTimeoutMs?: number | undefined;
  /** How long connecting may take. Default 5,000. */
  readonly connectTimeoutMs?: number | undefined;
  /** A connection that was not needed for this long is closed. Default 60,000. */
  readonly idleTimeoutMs?: number | undefined;
  /** How long `factory.close()` waits for running calls and transactions. Default 10,000. */
  readonly drainTimeoutMs?: number | undefined;
  /** Turns TLS on, with the certificate checked unless the options say otherwise. */
  readonly ssl?: boolean | TlsOptions | undefined;
}

const POOL_DEFAULTS = {
  max: 10,
  maxIdle: Infinity,
  acquireTimeoutMs: 10_000,
  connectTimeoutMs: 5000,
  idleTimeoutMs: 60_000,
  drainTimeoutMs: 10_000,
};

/** Where connections come from: an address, or the application's own pool or database. */
export type Target = { readonly scheme: Scheme } & ({ readonly address: Address } | { readonly borrowed: object });

const VENDORS: Readonly<Record<Scheme, Vendor>> = {
  postgres: POSTGRES,
  mysql: MYSQL,
  mariadb: MARIADB,
  sqlite: SQLITE,
};

export const vendorOf = (target: Target): Vendor => VENDORS[target.scheme];

/** The database that a `databaseId` seems to name, for rendering SQL with no URL. */
export function guessVendor(databaseId: string | undefined): Vendor | undefined {
  return Object.entries(VENDORS).find(([scheme]) => databaseId?.toLowerCase().includes(scheme))?.[1];
}

export function borrowedTarget(borrowed: object): Target {
  const has = (name: string): boolean => typeof borrowed === 'object' && borrowed !== null && name in borrowed;
  if (has('prepare') && has('pragma')) return { scheme: 'sqlite', borrowed };
  if (has('getConnection')) return { scheme: 'mysql', borrowed };
  if (has('connect') && has('totalCount')) return { scheme: 'postgres', borrowed };
  const reason = `dataSource must be a pg.Pool, a mysql2 pool or a better-sqlite3 database, not ${kindOf(borrowed)}`;
  throw new TybatisError('invalid-configuration', reason);
}

/** The `timeZone` that holds unless it is set. */
export function defaultTimeZone(target: Target): TimeZone {
  const named = 'address' in target ? timeZoneOf(target.address) : undefined;
  return named ?? vendorOf(target).dialect.defaultTimeZone;
}

export function poolLimits(options: PoolOptions): typeof POOL_DEFAULTS {
  const limits = { ...POOL_DEFAULTS };
  for (const [name, value] of Object.entries(options)) {
    if (name === 'ssl' || value === undefined) continue;
    if (!Object.hasOwn(POOL_DEFAULTS, name)) {
      const hint = oneOf(name, [...Object.keys(POOL_DEFAULTS), 'ssl']);
      throw new TybatisError('invalid-configuration', `there is no pool option "${name}"`, { hint });
    }
    const least = name === 'maxIdle' || name === 'drainTimeoutMs' ? 0 : 1;
    if (typeof value !== 'number' || !(value >= least)) {
      throw new TybatisError('invalid-configuration', `pool.${name} must be a number from ${least} up`);
    }
    // A longer delay would overflow Node's timers and fire at once.
    limits[name as keyof typeof limits] = Math.min(value, 2 ** 31 - 1);
  }
  return limits;
}

// Each database's code is loaded only for a factory that uses it.
const mySql = (): typeof MySql => require('./mysql/connector.js') as typeof MySql;
const postgres = (): typeof Postgres => require('./postgres/connector.js') as typeof Postgres;
const sqlite = (): typeof Sqlite => require('./sqlite/connector.js') as typeof Sqlite;

function connectorFor(target: Target, options: PoolOptions, settings: DriverSettings): Connector {
  const { acquireTimeoutMs, connectTimeoutMs } = poolLimits(options);
  if ('borrowed' in target) {
    if (target.scheme === 'sqlite') return sqlite().borrowSqlite(target.borrowed, settings, acquireTimeoutMs);
    return (target.scheme === 'postgres' ? postgres().borrowPostgres : mySql().borrowMySql)(target.borrowed, settings);
  }
  const { address } = target;
  const tls = target.scheme === 'sqlite' ? undefined : tlsRequest(address, options.ssl);
  warnOfIgnored(address);
  if (target.scheme === 'sqlite') return sqlite().connectSqlite(address, settings, acquireTimeoutMs);
  const timeoutMs = options.connectTimeoutMs === undefined ? connectTimeoutOf(address) : undefined;
  const connect = target.scheme === 'postgres' ? postgres().connectPostgres : mySql().connectMySql;
  return connect(address, tls, settings, timeoutMs ?? connectTimeoutMs);
}

/** Loads the target's driver and makes a pool. No server is contacted yet. */
export function openPool(target: Target, options: PoolOptions, settings: DriverSettings): Pool {
  return new Pool(connectorFor(target, options, settings), poolLimits(options));
}
