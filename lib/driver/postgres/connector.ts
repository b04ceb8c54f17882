import type * as Pg from 'pg';
import { DatabaseError, TybatisError } from '../../support/errors.js';
import { remember } from '../../support/objects.js';
import { connectionFailed } from '../failures.js';
import type { Connection, Connector, DriverSettings } from '../seam.js';
import { withTls, type TlsRequest } from '../tls.js';
import { describeAddress, type Address } from '../url.js';
import { cancel, GOODBYE_MS, loadPg } from './cancel.js';
import { Catalog } from './catalog.js';
import { PostgresConnection } from './connection.js';
import { isServerError } from './errors.js';
import { LentClient } from './lent.js';
import {
  changeSettings,
  corrections,
  FORMAT_SETTINGS,
  readSettings,
  sameZone,
  type SessionSettings,
} from './session.js';
import { Wire, type Client } from './wire.js';
import { zoneSettings } from './zone.js';

const INVALID_VALUE = '22023';
/** The classes of errors that a setting does not cause: the login, the database's name, and a full or absent server. */
const NOT_ABOUT_SETTINGS = /^(28|3D|53|57)/;

async function end({ client }: Wire, force: boolean): Promise<void> {
  const timer = setTimeout(() => client.connection.stream.destroy(), force ? 0 : GOODBYE_MS);
  await (client as unknown as Pg.Client).end().finally(() => clearTimeout(timer));
}

/**
 * Opens connections with our settings. Those that are sent at start-up are what RESET and DISCARD go back to. A pooler
 * may refuse or drop them there, so each session is also looked at, and put right.
 */
class SessionOpener {
  readonly #pg = loadPg();
  readonly #schema: string | undefined;
  /** As JDBC does, we put the session in our time zone, so that `now()` and a bound Date agree. */
  readonly #zones: readonly string[];
  #startup: SessionSettings;
  /** The settings that were last refused at start-up, as JSON. */
  #refused: string | undefined;

  constructor(
    address: Address,
    private readonly options: Pg.ClientConfig,
    private readonly settings: DriverSettings,
  ) {
    const { parameters } = address;
    this.#schema = parameters.get('currentschema') ?? parameters.get('searchpath');
    this.#zones = /timezone/i.test(parameters.get('options') ?? '') ? [] : zoneSettings(settings.timeZone);
    this.#startup = {
      ...(this.#zones.length > 0 && { TimeZone: this.#zones[0] }),
      ...(this.#schema !== undefined && { search_path: this.#schema }),
    };
  }

  async open(ssl: Pg.ClientConfig['ssl'], mayReopen = true): Promise<Wire> {
    const wanted = this.#startup;
    const { wire, sent } = await this.#start(ssl, wanted);
    try {
      this.#startup = { ...wanted, ...(await this.#putRight(wire)) };
    } catch (error) {
      await end(wire, true);
      throw error;
    }
    const learned = JSON.stringify(this.#startup);
    if (!mayReopen || learned === JSON.stringify(sent) || learned === this.#refused) return wire;
    await end(wire, false);
    return this.open(ssl, false);
  }

  async #start(ssl: Pg.ClientConfig['ssl'], wanted: SessionSettings): Promise<{ wire: Wire; sent: SessionSettings }> {
    const sent = JSON.stringify(wanted) === this.#refused ? {} : wanted;
    try {
      return { wire: await this.#connect(ssl, sent), sent };
    } catch (error) {
      if (Object.keys(sent).length === 0 || !isServerError(error) || NOT_ABOUT_SETTINGS.test(error.code)) throw error;
      const wire = await this.#connect(ssl, {});
      this.#refused = JSON.stringify(sent);
      return { wire, sent: {} };
    }
  }

  async #connect(ssl: Pg.ClientConfig['ssl'], startup: SessionSettings): Promise<Wire> {
    const client = new this.#pg.Client({ ...this.options, ssl }) as Pg.Client & { getStartupConf(): object };
    // pg has only `options` for this, which poolers refuse even for the settings that they keep track of.
    const ownSettings = client.getStartupConf.bind(client);
    client.getStartupConf = (): object => ({ ...ownSettings(), ...startup });
    client.on('error', () => undefined);
    try {
      await client.connect();
    } catch (error) {
      client.connection.stream.destroy();
      throw error;
    }
    const opened = client as unknown as Client;
    return new Wire(opened, this.settings.readRowBytes, () => cancel(opened));
  }

  /** Gives the settings that it had to change. */
  async #putRight(wire: Wire): Promise<SessionSettings> {
    const present = await readSettings(wire, [...FORMAT_SETTINGS, 'TimeZone', 'search_path']);
    const changes = corrections(present);
    if (this.#schema !== undefined && present.search_path !== this.#schema) changes.search_path = this.#schema;
    await changeSettings(wire, changes);
    if (this.#zones.length === 0 || this.#zones.some((zone) => sameZone(zone, present.TimeZone))) return changes;
    return { ...changes, TimeZone: await this.#changeZone(wire, this.#zones) };
  }

  async #changeZone(wire: Wire, [zone, ...others]: readonly string[]): Promise<string> {
    try {
      await changeSettings(wire, { TimeZone: zone });
      return zone;
    } catch (error) {
      if (others.length === 0 || !(error instanceof DatabaseError) || error.sqlState !== INVALID_VALUE) throw error;
      return this.#changeZone(wire, others);
    }
  }
}

export function connectPostgres(
  address: Address,
  request: TlsRequest | undefined,
  given: DriverSettings,
  connectionTimeoutMillis: number,
): Connector {
  const { host, port, user, password, database, parameters } = address;
  const settings = parameters.get('preparethreshold') === '0' ? { ...given, preparedStatements: false } : given;
  const catalog = new Catalog(settings);
  const options = {
    ...{ host, port, user, password, database, connectionTimeoutMillis, keepAlive: true },
    keepAliveInitialDelayMillis: 10_000,
    options: parameters.get('options'),
    application_name: parameters.get('applicationname'),
    enableChannelBinding: parameters.get('channelbinding') !== 'disable',
    statement_timeout: Number(parameters.get('statementtimeout')) || undefined,
  };
  const opener = new SessionOpener(address, options, settings);

  const connect = withTls(request, async (tls): Promise<Connection> => {
    const anyHost = tls?.verifyHost ? {} : { checkServerIdentity: (): undefined => undefined };
    // Left undefined, pg follows PGSSLMODE.
    const ssl = tls ? { ...anyHost, ...tls.options } : request || parameters.has('sslmode') ? false : undefined;
    const wire = await opener.open(ssl).catch((cause: unknown) => {
      throw connectionFailed(cause, describeAddress(address));
    });
    return new PostgresConnection(wire, catalog, { cancel: wire.cancel, close: (force) => end(wire, force) });
  });
  return { connect, pipelines: true };
}

/** Uses the application's `pg.Pool`. */
export function borrowPostgres(borrowed: object, settings: DriverSettings): Connector {
  const pool = borrowed as Pg.Pool;
  const options = (pool.options ?? {}) as { max?: number; pipeline?: boolean; stream?: unknown };
  const catalog = new Catalog(settings);
  const connections = new WeakMap<LentClient, Connection>();
  if (options.pipeline) {
    throw new TybatisError('invalid-configuration', 'a pg.Pool in pipeline mode cannot be used as the dataSource');
  }
  return {
    borrows: true,
    capacity: options.max,
    async connect(): Promise<Connection> {
      const client = await pool.connect().catch((cause: unknown) => {
        throw connectionFailed(cause, "the application's pool");
      });
      const lent = LentClient.of(client, options.stream);
      await lent.borrow(settings.timeZone);
      return remember(connections, lent, () => new PostgresConnection(lent.wire, catalog, lent));
    },
  };
}
