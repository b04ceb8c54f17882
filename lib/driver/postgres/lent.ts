// Clients of the application's own pg.Pool, which may come from any copy or version of pg.

import { EventEmitter } from 'node:events';
import type * as Pg from 'pg';
import { remember } from '../../support/objects.js';
import type { TimeZone } from '../../support/time.js';
import { unsupportedPool, warnOfOpenTransaction } from '../failures.js';
import type { Lifecycle } from '../seam.js';
import { cancel, GOODBYE_MS } from './cancel.js';
import { ask, changeSettings, corrections, FORMAT_SETTINGS, readSettings, sameZone } from './session.js';
import type { SessionSettings } from './session.js';
import { Wire, type Client } from './wire.js';

const OLDEST = 'pg 8.6';
/** The message that describes a statement without parameters. */
const NO_PARAMETERS = Buffer.from('t\0\0\0\x06\0\0', 'latin1');
const SETTINGS = [...FORMAT_SETTINGS, 'IntervalStyle', 'TimeZone'];
const CHANGES_SETTINGS = /^(SET|RESET|DISCARD)/;
/** A style of the server's or the database's holds for our own connections too. */
const POOL_CHOSE_INTERVAL_STYLE = `select source in ('client', 'session') from pg_catalog.pg_settings
  where name = 'IntervalStyle'`;

/** An older pg throws an uncaught error at a description of parameters, so one is fed to a connection of its class. */
function readsParameters({ connection }: Client): boolean {
  const stream = new EventEmitter();
  let isRead = false;
  try {
    const Class = connection.constructor as new (
      config: object,
    ) => EventEmitter & { attachListeners(to: object): void };
    const trial = new Class({ stream });
    trial.on('parameterDescription', () => (isRead = true)).attachListeners(stream);
    stream.emit('data', NO_PARAMETERS);
  } catch {
    return false;
  }
  return isRead;
}

/** A client outlives a factory, and gets its listeners only once. */
const known = new WeakMap<Pg.PoolClient, LentClient>();

/** One client of the application's pool. It has our settings for each loan, and goes back with its own. */
export class LentClient implements Lifecycle {
  readonly wire: Wire;
  #isOurs = false;
  /** As the application left them. Undefined once it may have changed one. */
  #settings: SessionSettings | undefined;
  #wanted: SessionSettings = {};
  /** What puts back the settings that were changed for this loan. */
  #reset: SessionSettings | undefined;

  /** Gives the client back and throws if it cannot be used. */
  static of(client: Pg.PoolClient, stream: unknown): LentClient {
    return remember(known, client, () => {
      const { connection } = client as unknown as Partial<Client>;
      if (connection && readsParameters(client as unknown as Client)) return new LentClient(client, stream);
      client.release();
      throw unsupportedPool(connection ? 'an older pg' : 'pg-native', OLDEST);
    });
  }

  private constructor(
    private readonly client: Pg.PoolClient,
    stream: unknown,
  ) {
    const lent = client as unknown as Client;
    this.wire = new Wire(lent, false, () => cancel(lent, stream));
    lent.connection.on('parameterStatus', () => this.#noteChange());
    // The server does not report extra_float_digits.
    lent.connection.on('commandComplete', ({ text }: { text: string }) => {
      if (!this.#isOurs && CHANGES_SETTINGS.test(text)) this.#noteChange();
    });
  }

  #noteChange(): void {
    if (!this.#isOurs) this.#settings = undefined;
  }

  async borrow(zone: TimeZone): Promise<void> {
    const { wire } = this;
    this.#isOurs = true;
    try {
      // The application may have left a query running, as on the pool's 'connect' event.
      const isBusy = (this.client as { readyForQuery?: boolean }).readyForQuery !== true;
      if (isBusy || !this.#settings || wire.status !== 'I') await this.#inspect();
      const settings = this.#settings as SessionSettings;
      const needsUtc = zone === 'utc' && !sameZone(settings.TimeZone, 'UTC');
      const wanted = needsUtc ? { ...this.#wanted, TimeZone: 'UTC' } : this.#wanted;
      const names = Object.keys(wanted);
      this.#reset = names.length > 0 ? Object.fromEntries(names.map((name) => [name, settings[name]])) : undefined;
      if (this.#reset) await changeSettings(wire, wanted);
    } catch (error) {
      await this.close(true);
      throw error;
    }
  }

  async #inspect(): Promise<void> {
    const { wire } = this;
    // The answer says whether a transaction is open, even if it is a refusal because that one has failed.
    let settings = await readSettings(wire, SETTINGS).catch(() => undefined);
    if (wire.status !== 'I') {
      warnOfOpenTransaction();
      await ask(wire, 'rollback');
      settings = undefined;
    }
    settings ??= await readSettings(wire, SETTINGS);
    const wanted = corrections(settings);
    if (settings.IntervalStyle !== 'postgres' && (await ask(wire, POOL_CHOSE_INTERVAL_STYLE))[0] === 't') {
      wanted.IntervalStyle = 'postgres';
    }
    this.#settings = settings;
    this.#wanted = wanted;
  }

  readonly cancel = (): Promise<void> => this.wire.cancel();

  readonly close = async (force: boolean): Promise<void> => {
    const reset = this.#reset;
    this.#reset = undefined;
    const isRestored = !force && (!reset || (await this.#tryToChange(reset)));
    // A connection that is cut is closed again when it is given back, and pg refuses a second release.
    if (!this.#isOurs) return;
    this.#isOurs = false;
    this.client.release(!isRestored);
    // The pool would pass the last errors of a client that it has dropped on to the application, as uncaught ones.
    if (!isRestored) this.client.removeAllListeners('error').on('error', () => undefined);
  };

  async #tryToChange(settings: SessionSettings): Promise<boolean> {
    const timer = setTimeout(() => this.wire.fail(new Error('it does not answer')), GOODBYE_MS);
    try {
      await changeSettings(this.wire, settings);
      return true;
    } catch {
      return false;
    } finally {
      clearTimeout(timer);
    }
  }
}
