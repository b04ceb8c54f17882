// Connections of the application's own mysql2 pool, which may come from any copy or version of mysql2.

import type * as MySql from 'mysql2';
import { remember } from '../../support/objects.js';
import { connectionFailed, unsupportedPool, warnOfOpenTransaction } from '../failures.js';
import type { Lifecycle } from '../seam.js';
import type { Commands, Shared } from './commands.js';
import { characterSets, PLAIN_COMMITS, quoteName, UTC_SESSION, UTF8_SESSION } from './session.js';
import { askAside, GOODBYE_MS, loadMySql, socketOf } from './socket.js';
import { ROW_OPTIONS, STATUS, Wire, type Client } from './wire.js';

type Config = MySql.ConnectionOptions & { readonly clientFlags: number };

interface PoolClient extends Omit<Client, 'config'> {
  config: Config;
  clientEncoding: string;
  readonly serverStatus?: number;
  readonly _statements?: unknown;
  readonly _command?: unknown;
  release(): void;
  destroy(): void;
}

const OLDEST = 'mysql2 2.0';
const UTF8MB4 = 45;
const CLIENT_FLAG = { foundRows: 2, multiStatements: 0x10000, pluginAuth: 0x80000 } as const;

/** The options that say where the server is and how to log in. */
const LOGIN = `host port socketPath localAddress stream ssl user password password2 password3 passwordSha1 insecureAuth
  authPlugins authSwitchHandler enableCleartextPlugin allowPublicKeyRetrieval serverPublicKey`.split(/\s+/);

/** The first five are put right for a loan. A prepared statement keeps the others as they were when it was prepared. */
const SESSION = `select @@character_set_client, @@character_set_results, @@collation_connection, @@time_zone,
  @@completion_type, @@sql_mode, database() limit 1`;

/** mysql2 does not give its version, but offers to log in through plugins since 2.0, unless a flag forbids it. */
const isSupported = (config: Config): boolean =>
  Object.hasOwn(config, 'authPlugins') || (config.clientFlags & CLIENT_FLAG.pluginAuth) !== 0;

const unsupported = (): Error => unsupportedPool('an older mysql2 or another driver', OLDEST);

/** The promise form of a pool, of a cluster or of its namespace wraps the callback form. */
export function callbackPoolOf(borrowed: object): MySql.Pool {
  const { pool, poolCluster, poolNamespace } = borrowed as Record<string, object | undefined>;
  const found: { config?: { connectionConfig?: Config } } = pool ?? poolCluster ?? poolNamespace ?? borrowed;
  const config = found.config?.connectionConfig;
  if (config && !isSupported(config)) throw unsupported();
  return found as MySql.Pool;
}

export async function takeClient(pool: MySql.Pool): Promise<PoolClient> {
  const client = await new Promise<PoolClient>((resolve, reject) => {
    pool.getConnection((cause, got) =>
      cause ? reject(connectionFailed(cause, "the application's pool")) : resolve(got as unknown as PoolClient),
    );
  });
  if (client._statements !== undefined && isSupported(client.config)) return client;
  client.release();
  throw unsupported();
}

const typedByClass = new WeakMap<object, { readonly typed: Shared['typed'] }>();

/** Each copy of mysql2 recognises only its own typed parameters, and older ones have none. */
export function typedParametersOf(client: PoolClient): Shared['typed'] {
  const { typed } = remember(typedByClass, client.constructor, () => {
    const loaded = Object.values(require.cache ?? {}).filter((module) => /mysql2.*index\.js$/.test(module?.id ?? ''));
    const copies = [loadMySql(), ...loaded.map((module) => module?.exports as unknown)] as Record<string, unknown>[];
    const copy = copies.find((exports) => exports?.PoolConnection === client.constructor);
    return { typed: copy?.TypedParameter as Shared['typed'] };
  });
  return typed;
}

/** Assignments that put a session right for us, and those that put it back. */
interface Changes {
  readonly set: string[];
  readonly reset: string[];
}

/** A connection outlives a factory, and gets its listeners only once. */
const known = new WeakMap<PoolClient, LentClient>();

/** One connection of the application's pool. It has our settings for each loan, and goes back with its own. */
export class LentClient {
  readonly wire: Wire;
  readonly #isForeign: boolean;
  /** The values of `SESSION` as the application left them. */
  #session: readonly (string | null)[] = [];
  /** How many bytes the socket had read when it went back. If it has read more, the application has used it. */
  #bytesRead: number | undefined;

  static of(client: PoolClient): LentClient {
    return remember(known, client, () => new LentClient(client));
  }

  private constructor(private readonly client: PoolClient) {
    this.#isForeign = typedParametersOf(client) !== loadMySql().TypedParameter;
    this.wire = new Wire(client, {
      isLent: true,
      isForeign: this.#isForeign,
      countsChangedRows: (client.config.clientFlags & CLIENT_FLAG.foundRows) === 0,
    });
  }

  /** Readies the connection. What it gives ends this one loan. */
  async borrow(commands: Commands): Promise<Lifecycle> {
    const { client } = this;
    // A command that the application has queued, as on the pool's 'connection' event, must still meet its own options.
    if (client._command) await this.#drain();
    const { config, clientEncoding } = client;
    const bytesBefore = socketOf(client).bytesRead;
    let reset: readonly string[] = [];
    let isOver = false;
    const close = async (force: boolean): Promise<void> => {
      if (isOver) return;
      isOver = true;
      const isRestored = !force && (reset.length === 0 || (await this.#tryToSet(commands, reset)));
      Object.assign(client, { config, clientEncoding });
      const { bytesRead } = socketOf(client);
      // A stream of the application's may not count.
      this.#bytesRead = bytesRead > bytesBefore || bytesRead === this.#bytesRead ? bytesRead : undefined;
      if (isRestored) client.release();
      else client.destroy();
    };
    try {
      reset = await this.#ready(commands, config);
    } catch (error) {
      await close(true);
      throw error;
    }
    const cancel = async (): Promise<void> => void (await this.askAside(`kill query ${client.threadId}`));
    return { cancel, close };
  }

  /** Gives the assignments that undo it. */
  async #ready(commands: Commands, config: Config): Promise<string[]> {
    const { client, wire } = this;
    client.config = this.#ourConfig(config);
    if (!this.#bytesRead || this.#bytesRead !== socketOf(client).bytesRead) await this.#inspect(commands);
    if (wire.status & STATUS.inTransaction) {
      if (wire.status & STATUS.autoCommit) warnOfOpenTransaction();
      await commands.text('rollback and no chain no release');
    }
    const { set, reset } = this.#changes(commands);
    if (set.length > 0) await commands.text(`set ${set.join(', ')}`);
    client.config.charsetNumber = UTF8MB4;
    client.clientEncoding = 'utf8';
    return reset;
  }

  #drain(): Promise<unknown> {
    return this.wire.guard((settle) => (this.client as unknown as MySql.Connection).ping(settle));
  }

  /** mysql2 prefers some of a connection's options to a query's, and older versions share them with the whole pool. */
  #ourConfig(config: Config): Config {
    const multipleStatements = (config.clientFlags & CLIENT_FLAG.multiStatements) !== 0;
    const copy = Object.create(Object.getPrototypeOf(config) as object) as Config;
    return Object.assign(copy, config, ROW_OPTIONS, { queryFormat: undefined, multipleStatements });
  }

  async #inspect(commands: Commands): Promise<void> {
    const { client, wire } = this;
    const [row] = await commands.rows(SESSION);
    const session = row.map((value) => (value as string | Buffer | null)?.toString() ?? null);
    if (session.some((value, index) => value !== this.#session[index])) wire.forgetPrepared();
    this.#session = session;
    // Only a recent mysql2 keeps the status that ends a select.
    if (this.#isForeign) await commands.refreshStatus();
    else wire.status = client.serverStatus as number;
  }

  #changes({ shared }: Commands): Changes {
    const [clientSet, resultsSet, collation, zone, completion] = this.#session;
    const changes: Changes = { set: [], reset: [] };
    const change = (set: string, reset: string): void => {
      changes.set.push(set);
      changes.reset.push(reset);
    };
    const quote = (name: string | null): string => (name === null ? 'null' : quoteName(name));
    if (clientSet !== 'utf8mb4' || resultsSet !== 'utf8mb4' || !collation?.startsWith('utf8mb4_')) {
      change(UTF8_SESSION, characterSets(quote(clientSet), quote(resultsSet), quote(collation)));
    }
    if (shared.settings.timeZone === 'utc' && zone !== '+00:00' && zone !== 'UTC') {
      change(UTC_SESSION, `time_zone = ${quote(zone)}`);
    }
    if (completion !== 'NO_CHAIN') change(PLAIN_COMMITS, `completion_type = ${quote(completion)}`);
    if (!(this.wire.status & STATUS.autoCommit)) change('autocommit = 1', 'autocommit = 0');
    return changes;
  }

  async #tryToSet(commands: Commands, assignments: readonly string[]): Promise<boolean> {
    const timer = setTimeout(() => this.wire.fail(new Error('it does not answer')), GOODBYE_MS);
    try {
      await commands.text(`set ${assignments.join(', ')}`);
      return true;
    } catch {
      return false;
    } finally {
      clearTimeout(timer);
    }
  }

  /** With a `stream`, the host and port mean nothing, and only a function can give a second way to the server. */
  async askAside(sql: string): Promise<unknown[][] | undefined> {
    const { config } = this.client;
    if (config.stream && typeof config.stream !== 'function') return undefined;
    const login = Object.entries(config).filter(([name]) => LOGIN.includes(name));
    return askAside(Object.fromEntries(login), sql);
  }
}
