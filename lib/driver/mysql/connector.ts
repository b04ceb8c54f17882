import type * as MySql from 'mysql2';
import type { Socket } from 'node:net';
import { remember } from '../../support/objects.js';
import { connectionFailed, loadDriver } from '../failures.js';
import type { Connection, Connector, DriverSettings } from '../seam.js';
import { withTls, type TlsRequest } from '../tls.js';
import { describeAddress, type Address } from '../url.js';
import { MySqlConnection } from './connection.js';
import { Commands, type Shared } from './commands.js';
import { ROW_OPTIONS, STATUS, Wire, type Client } from './wire.js';

const loadMySql = (): typeof MySql => loadDriver('mysql2', () => require('mysql2') as typeof MySql);

const GOODBYE_MS = 2000;
const NO_TLS_HINT = 'the URL or pool.ssl asks for TLS; turn it on in the server, or stop asking (useSSL=false)';

const socketOf = (client: MySql.Connection): Socket => (client as unknown as { stream: Socket }).stream;

function open(options: MySql.ConnectionOptions): Promise<MySql.Connection> {
  return new Promise((resolve, reject) => {
    const client = loadMySql().createConnection(options);
    // For an IP address mysql2 gives Node no name, and Node would then check the certificate against "localhost".
    Object.assign(socketOf(client), { _host: options.host });
    client.on('error', reject).connect((error) => {
      if (!error) return resolve(client);
      socketOf(client).destroy();
      reject(error);
    });
  });
}

function end(client: MySql.Connection, force: boolean): Promise<void> {
  const socket = socketOf(client);
  if (socket.destroyed) return Promise.resolve();
  const timer = setTimeout(() => socket.destroy(), force ? 0 : GOODBYE_MS);
  if (force) client.destroy();
  else client.end(() => undefined);
  return new Promise<void>((resolve) => socket.once('close', resolve)).finally(() => clearTimeout(timer));
}

/** From a connection of its own, since the pool may have none to spare just when one is stuck. */
async function killQuery(options: MySql.ConnectionOptions, threadId: number): Promise<void> {
  const killer = await open({ ...options, connectTimeout: GOODBYE_MS }).catch(() => undefined);
  if (!killer) return;
  await new Promise((resolve) => killer.query({ sql: `kill query ${threadId}`, timeout: GOODBYE_MS }, resolve));
  await end(killer, false);
}

const share = (settings: DriverSettings, typed: Shared['typed']): Shared => ({
  settings,
  typed,
  statements: [new WeakMap(), new WeakMap()],
});

function canGenerateCode(): boolean {
  return !`${process.execArgv.join()} ${process.env.NODE_OPTIONS}`.includes('disallow-code-generation-from-strings');
}

export function connectMySql(
  address: Address,
  request: TlsRequest | undefined,
  settings: DriverSettings,
  connectTimeout: number,
): Connector {
  const shared = share(settings, loadMySql().TypedParameter);
  const { host, port, user, password, database, parameters } = address;
  const setup = [
    settings.timeZone === 'utc' ? "time_zone = '+00:00'" : '',
    parameters.get('sessionvariables'),
    // Last, so that it holds: a call outside a transaction must commit.
    'autocommit = 1',
  ];

  const connect = withTls(request, async (tls): Promise<Connection> => {
    const options = {
      ...(host?.startsWith('/') ? { socketPath: host } : { host, port }),
      ...{ user, password, database, connectTimeout, enableKeepAlive: true, keepAliveInitialDelay: 10_000 },
      ssl: tls && { ...tls.options, verifyIdentity: tls.verifyHost && tls.options.rejectUnauthorized },
      flags: ['-LOCAL_FILES', ...(parameters.get('useaffectedrows') === 'true' ? ['-FOUND_ROWS'] : [])],
      // Only for batches: a statement with a `;` of its own is split before it gets here.
      multipleStatements: true,
      ...ROW_OPTIONS,
      disableEval: !canGenerateCode(),
    } as MySql.ConnectionOptions;
    let client: MySql.Connection | undefined;
    try {
      const opened = (client = await open(options));
      const commands = new Commands(new Wire(opened as unknown as Client, true), shared);
      await commands.text(`set ${setup.filter(Boolean).join(', ')}`);
      const cancel = (): Promise<void> => killQuery(options, opened.threadId);
      return new MySqlConnection(commands, { cancel, close: (force) => end(opened, force) });
    } catch (cause) {
      if (client) await end(client, true);
      const hint = (cause as { code?: string }).code === 'HANDSHAKE_NO_SSL_SUPPORT' ? NO_TLS_HINT : undefined;
      throw connectionFailed(cause, describeAddress(address), hint);
    }
  });
  return { connect };
}

/** A connection outlives a factory, and gets its listeners only once. */
const wires = new WeakMap<MySql.PoolConnection, Wire>();

/** Uses the application's mysql2 pool, in its callback or its promise form. */
export function borrowMySql(borrowed: object, settings: DriverSettings): Connector {
  const pool = ('pool' in borrowed ? borrowed.pool : borrowed) as MySql.Pool;
  const mysql = loadMySql();
  const shared = share(
    { ...settings, readRowBytes: false },
    pool instanceof (mysql as unknown as { Pool: () => void }).Pool ? mysql.TypedParameter : undefined,
  );
  return {
    borrows: true,
    capacity: pool.config?.connectionLimit || undefined,
    async connect(): Promise<Connection> {
      const client = await new Promise<MySql.PoolConnection>((resolve, reject) => {
        pool.getConnection((cause, got) =>
          cause ? reject(connectionFailed(cause, "the application's pool")) : resolve(got),
        );
      });
      const isNew = !wires.has(client);
      const commands = new Commands(
        remember(wires, client, () => new Wire(client as unknown as Client)),
        shared,
      );
      const { host, port, socketPath, user, password, ssl } = client.config;
      const connection = new MySqlConnection(commands, {
        cancel: () => killQuery({ host, port, socketPath, user, password, ssl }, client.threadId),
        close: (force) => Promise.resolve(force ? client.destroy() : client.release()),
      });
      try {
        if (isNew) await commands.refreshStatus();
        if (!(commands.wire.status & STATUS.autoCommit)) await commands.text('set autocommit = 1');
      } catch (error) {
        await connection.close(true);
        throw error;
      }
      return connection;
    },
  };
}
