import type * as Pg from 'pg';
import { plainStatement } from '../../sql/template.js';
import { TybatisError } from '../../support/errors.js';
import { remember } from '../../support/objects.js';
import { connectionFailed, loadDriver } from '../failures.js';
import type { Connection, Connector, DriverSettings } from '../seam.js';
import { withTls, type TlsRequest } from '../tls.js';
import { describeAddress, type Address } from '../url.js';
import { Catalog } from './catalog.js';
import { PostgresConnection } from './connection.js';
import { Wire, type Client } from './wire.js';

const loadPg = (): typeof Pg => loadDriver('pg', () => require('pg') as typeof Pg);

const GOODBYE_MS = 2000;

interface CancelConnection extends Pg.Connection {
  connect(portOrPath: number | string, host?: string): void;
  cancel(processID: number, secretKey: number): void;
}

/** The server hangs up on a cancel request once it has passed it on. */
function cancel({ host, port, processID, secretKey }: Client): Promise<void> {
  const connection = new (loadPg().Connection)() as CancelConnection;
  const timer = setTimeout(() => connection.stream.destroy(), GOODBYE_MS);
  return new Promise<void>((resolve) => {
    connection.on('error', () => undefined).on('end', resolve);
    connection.on('connect', () => connection.cancel(processID, secretKey));
    if (host.startsWith('/')) connection.connect(`${host}/.s.PGSQL.${port}`);
    else connection.connect(port, host);
  }).finally(() => clearTimeout(timer));
}

async function end(client: Pg.Client, force: boolean): Promise<void> {
  const timer = setTimeout(() => client.connection.stream.destroy(), force ? 0 : GOODBYE_MS);
  await client.end().finally(() => clearTimeout(timer));
}

const quote = (text: string): string => `E'${text.replace(/['\\]/g, '\\$&')}'`;
const sameZone = (a: string, b: string): boolean => a.replace(/^Etc\//, '') === b.replace(/^Etc\//, '');

/** As JDBC does, puts the session in our time zone, so that `now()` and a bound Date agree in a column with no zone. */
function sessionSetup(reported: ReadonlyMap<string, string>, address: Address, settings: DriverSettings): string[] {
  const zone = settings.timeZone === 'utc' ? 'UTC' : Intl.DateTimeFormat().resolvedOptions().timeZone;
  const chosenByUrl = /timezone/i.test(address.parameters.get('options') ?? '');
  const schema = address.parameters.get('currentschema') ?? address.parameters.get('searchpath');
  const wanted = {
    TimeZone: zone && !chosenByUrl && !sameZone(zone, reported.get('TimeZone') ?? '') ? zone : undefined,
    DateStyle: reported.get('DateStyle')?.startsWith('ISO') ? undefined : 'ISO',
    search_path: schema,
  };
  return Object.entries(wanted).flatMap(([name, value]) =>
    value === undefined ? [] : `select pg_catalog.set_config('${name}', ${quote(value)}, false)`,
  );
}

export function connectPostgres(
  address: Address,
  request: TlsRequest | undefined,
  settings: DriverSettings,
  connectionTimeoutMillis: number,
): Connector {
  const pg = loadPg();
  const catalog = new Catalog(settings);
  const { host, port, user, password, database, parameters } = address;

  const open = withTls(request, async (tls): Promise<Connection> => {
    const anyHost = tls?.verifyHost ? {} : { checkServerIdentity: (): undefined => undefined };
    const client = new pg.Client({
      ...{ host, port, user, password, database, connectionTimeoutMillis, keepAlive: true },
      keepAliveInitialDelayMillis: 10_000,
      // Left undefined, pg follows PGSSLMODE.
      ssl: tls ? { ...anyHost, ...tls.options } : request || parameters.has('sslmode') ? false : undefined,
      options: parameters.get('options'),
      application_name: parameters.get('applicationname'),
      enableChannelBinding: parameters.get('channelbinding') !== 'disable',
      statement_timeout: Number(parameters.get('statementtimeout')) || undefined,
    });
    const reported = new Map<string, string>();
    client.on('error', () => undefined);
    client.connection.on('parameterStatus', (message: { parameterName: string; parameterValue: string }) => {
      reported.set(message.parameterName, message.parameterValue);
    });
    try {
      await client.connect();
      const wire = new Wire(client as unknown as Client, settings.readRowBytes);
      const lifecycle = { cancel: () => cancel(wire.client), close: (force: boolean) => end(client, force) };
      const connection = new PostgresConnection(wire, catalog, lifecycle);
      for (const sql of sessionSetup(reported, address, settings))
        await connection.execute({ ...plainStatement(sql), once: true });
      return connection;
    } catch (cause) {
      client.connection.stream.destroy();
      throw connectionFailed(cause, describeAddress(address));
    }
  });
  return { connect: open };
}

/** A client outlives a factory, and gets its listeners only once. */
const wires = new WeakMap<Pg.PoolClient, Wire>();

/** Uses the application's `pg.Pool`, leaving its sockets and sessions as they are. */
export function borrowPostgres(borrowed: object, settings: DriverSettings): Connector {
  const pool = borrowed as Pg.Pool;
  const catalog = new Catalog(settings);
  const lent = new WeakSet<Pg.PoolClient>();
  const connections = new WeakMap<Pg.PoolClient, Connection>();
  if ((pool.options as { pipeline?: boolean } | undefined)?.pipeline) {
    throw new TybatisError('invalid-configuration', 'a pg.Pool in pipeline mode cannot be used as the dataSource');
  }
  return {
    borrows: true,
    capacity: (pool.options as { max?: number } | undefined)?.max,
    async connect(): Promise<Connection> {
      const client = await pool.connect().catch((cause: unknown) => {
        throw connectionFailed(cause, "the application's pool");
      });
      const wire = remember(wires, client, () => new Wire(client as unknown as Client, false));
      lent.add(client);
      // A connection that is cut is closed again when it is given back, and pg refuses a second release.
      const close = (force: boolean): Promise<void> =>
        Promise.resolve(lent.delete(client) ? client.release(force) : undefined);
      return remember(
        connections,
        client,
        () => new PostgresConnection(wire, catalog, { cancel: () => cancel(wire.client), close }),
      );
    },
  };
}
