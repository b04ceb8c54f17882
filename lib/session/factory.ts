import { buildModel } from '../builder/build.js';
import type { FactoryOptions } from '../builder/options.js';
import { readSetup, type Setup } from '../builder/setup.js';
import { watchMappers } from '../builder/watch.js';
import { poolLimits, type Target } from '../driver/data-source.js';
import type { ScriptSource } from '../executor/script-source.js';
import type { Configuration } from '../mapping/configuration.js';
import type { MapperClass } from '../mapping/mapper.js';
import { forCaller, messageOf, TybatisError } from '../support/errors.js';
import { kindOf } from '../support/objects.js';
import { AfterCommit } from './after-commit.js';
import type { ScriptOptions, SessionOptions, SqlSession, SqlSessionFactory, TransactionOptions } from './api.js';
import { SharedBinding } from './binding.js';
import { closeWhenForgotten, OpenedBinding, settingsOf } from './opened-binding.js';
import { takeSessionOptions, takeTransactionOptions } from './options.js';
import { createResources, openServices, type Services } from './resources.js';
import { Scopes } from './scopes.js';
import { asSqlSession, DefaultSqlSession } from './session.js';
import { TransactionManager, type TransactionBody } from './transaction-manager.js';

function assertFunction(value: unknown, method: string): void {
  if (typeof value === 'function') return;
  throw new TybatisError('invalid-argument', `${method} takes a function, not ${kindOf(value)}`);
}

class DefaultSqlSessionFactory {
  readonly #services: Services;
  readonly #scopes: Scopes;
  readonly #afterCommit: AfterCommit;
  readonly #transactions: TransactionManager;
  readonly #shared: DefaultSqlSession;
  readonly #setup: Setup;
  readonly #stopWatching: (() => void) | undefined;
  #closing: Promise<void> | undefined;

  constructor(setup: Setup, target: Target) {
    const model = buildModel(setup);
    this.#setup = setup;
    this.#services = openServices(setup, target);
    this.#scopes = new Scopes(createResources(model, this.#services, setup), setup.isolation);
    this.#afterCommit = new AfterCommit(this.#scopes);
    this.#transactions = new TransactionManager(this.#scopes, this.#afterCommit);
    this.#shared = new DefaultSqlSession(new SharedBinding(this.#scopes));
    if (setup.options.watch) this.#stopWatching = watchMappers(setup, () => this.#reload());
  }

  #reload(): void {
    const scopes = this.#scopes;
    try {
      scopes.resources = createResources(buildModel(this.#setup), this.#services, this.#setup, scopes.resources);
    } catch (error) {
      scopes.resources.warn(`the mappers were not reloaded, and the last good ones stay in use: ${messageOf(error)}`);
    }
  }

  get configuration(): Configuration {
    return this.#scopes.resources.model;
  }

  get sharedSession(): SqlSession {
    return asSqlSession(this.#shared);
  }

  getMapper(type: MapperClass | string, methods?: object): object {
    return this.#shared.getMapper(type, methods);
  }

  openSession(options: SessionOptions = {}): SqlSession {
    const scopes = this.#scopes;
    const settings = settingsOf(scopes.resources, takeSessionOptions(options), scopes.isolation);
    this.#services.activity.assertOpen();
    const binding = new OpenedBinding(scopes, settings);
    const session = new DefaultSqlSession(binding);
    closeWhenForgotten(session, binding);
    return asSqlSession(session);
  }

  async transaction<T>(body: TransactionBody<T>, options: TransactionOptions = {}): Promise<T> {
    assertFunction(body, 'transaction');
    return await this.#transactions.execute(body, takeTransactionOptions(options));
  }

  afterCommit(callback: () => unknown): void {
    assertFunction(callback, 'afterCommit');
    this.#afterCommit.add(callback);
  }

  runScript(script: ScriptSource, options?: ScriptOptions): Promise<void> {
    return this.#shared.runScript(script, options);
  }

  async #close(): Promise<void> {
    const { activity, pool, replicas } = this.#services;
    this.#stopWatching?.();
    await activity.drain(poolLimits(this.#setup.pool).drainTimeoutMs, Number(this.#afterCommit.isInCallback));
    this.#scopes.close();
    await Promise.all([pool, ...(replicas?.pools ?? [])].map((one) => one.close()));
    await activity.finishChores();
  }

  close(): Promise<void> {
    this.#closing ??= this.#close();
    return this.#closing;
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
    return new DefaultSqlSessionFactory(setup, setup.target as Target);
  } catch (error) {
    throw forCaller(error);
  }
}
