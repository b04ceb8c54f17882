import { buildModel } from '../builder/build.js';
import type { FactoryOptions } from '../builder/options.js';
import { readSetup, type Setup } from '../builder/setup.js';
import { watchMappers } from '../builder/watch.js';
import { poolLimits, type Target } from '../driver/data-source.js';
import { factoryClosed } from '../driver/pool.js';
import { assertKnownOptions, assertWhole } from '../executor/options.js';
import { runScript } from '../executor/script.js';
import { flush } from '../executor/update.js';
import type { Configuration } from '../mapping/configuration.js';
import type { MapperClass } from '../mapping/mapper.js';
import { EXECUTOR_TYPES } from '../mapping/settings.js';
import { forCaller, messageOf, TybatisError } from '../support/errors.js';
import { kindOf } from '../support/objects.js';
import { oneOf } from '../support/suggest.js';
import type { SessionOptions, SqlSession, SqlSessionFactory, TransactionOptions } from './api.js';
import { Engine } from './engine.js';
import { closeWhenForgotten, OwnRoute } from './own-route.js';
import { createRuntime, openServices } from './runtime.js';
import { asSqlSession, Session } from './session.js';
import { Transactions } from './transactions.js';

const CHOICES: Readonly<Record<string, readonly unknown[]>> = {
  executorType: EXECUTOR_TYPES,
  isolation: ['READ_UNCOMMITTED', 'READ_COMMITTED', 'REPEATABLE_READ', 'SERIALIZABLE'],
  readOnly: [true, false],
  autoCommit: [true, false],
};

function assertOptions(options: object, what: string, own: string): void {
  assertKnownOptions(options, ['executorType', 'isolation', 'readOnly', own], what);
  for (const [name, value] of Object.entries(options)) {
    if (value === undefined || CHOICES[name]?.includes(value) !== false) continue;
    throw new TybatisError('invalid-argument', `"${String(value)}" is not valid for ${name}`, {
      hint: oneOf(String(value), CHOICES[name].map(String)),
    });
  }
}

class Factory {
  readonly #engine: Engine;
  readonly #transactions: Transactions;
  readonly #shared: Session;
  readonly #drainTimeoutMs: number;
  readonly #stopWatching: (() => void) | undefined;
  #closing: Promise<void> | undefined;

  constructor(setup: Setup, target: Target) {
    const model = buildModel(setup);
    const services = openServices(setup, target);
    const engine = new Engine(createRuntime(model, services, setup), setup.isolation, (work) =>
      this.#transactions.loadLazily(work),
    );
    this.#engine = engine;
    this.#transactions = new Transactions(engine);
    this.#shared = new Session(this.#transactions.sharedRoute());
    this.#drainTimeoutMs = poolLimits(setup.pool).drainTimeoutMs;
    if (!setup.options.watch) return;
    this.#stopWatching = watchMappers(setup, () => {
      try {
        engine.runtime = createRuntime(buildModel(setup), services, setup, engine.runtime);
      } catch (error) {
        services.observer.warn(
          `the mappers were not reloaded, and the last good ones stay in use: ${messageOf(error)}`,
        );
      }
    });
  }

  get configuration(): Configuration {
    return this.#engine.runtime.model;
  }

  get sharedSession(): SqlSession {
    return asSqlSession(this.#shared);
  }

  getMapper(type: MapperClass | string, methods?: object): object {
    return this.#shared.getMapper(type, methods);
  }

  openSession(options: SessionOptions = {}): SqlSession {
    assertOptions(options, 'openSession', 'autoCommit');
    if (this.#engine.state !== 'open') throw factoryClosed();
    const route = new OwnRoute(this.#engine, options);
    const session = new Session(route);
    closeWhenForgotten(session, route);
    return asSqlSession(session);
  }

  async transaction<T>(work: (session: SqlSession) => T | Promise<T>, options: TransactionOptions = {}): Promise<T> {
    if (typeof work !== 'function')
      throw new TybatisError('invalid-argument', `transaction takes a function, not ${kindOf(work)}`);
    assertOptions(options, 'transaction', 'retries');
    assertWhole('retries', options.retries, 0);
    return await this.#transactions.run(work, options);
  }

  async runScript(sql: string): Promise<void> {
    try {
      await this.#shared.route.run((call) => flush(call).then(() => runScript(call, sql)));
    } catch (error) {
      throw forCaller(error);
    }
  }

  async #close(): Promise<void> {
    this.#stopWatching?.();
    await this.#engine.drain(this.#drainTimeoutMs);
    const { pool, replicas } = this.#engine.runtime;
    await Promise.all([pool, ...(replicas?.pools ?? [])].map((one) => one.close()));
  }

  close(): Promise<void> {
    return (this.#closing ??= this.#close());
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}

/** Loads and checks the mappers, and makes the pool. The database is first contacted by the first statement. */
export async function createSqlSessionFactory(options: FactoryOptions): Promise<SqlSessionFactory> {
  try {
    await Promise.resolve();
    const named = readSetup(options, true);
    if (!named.target) process.emitWarning('no url is given, so the data is kept in memory only', 'TybatisWarning');
    const setup = named.target ? named : readSetup({ ...options, url: 'sqlite::memory:' }, true);
    return new Factory(setup, setup.target as Target);
  } catch (error) {
    throw forCaller(error);
  }
}
