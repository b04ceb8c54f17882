import type { Isolation } from '../driver/seam.js';
import { Executor, type Call } from '../executor/executor.js';
import type { LazyHome } from '../executor/lazy.js';
import type { Resources } from '../executor/resources.js';
import type { SessionSettings } from '../executor/session-state.js';
import { TybatisError } from '../support/errors.js';
import type { SessionOptions } from './api.js';
import type { Binding } from './binding.js';
import { Scope } from './scope.js';
import type { Scopes } from './scopes.js';

/** Something that holds a connection until it is closed. */
export interface Closable {
  readonly resources: Resources;
  /** Whether forgetting to close it would cost anything. */
  readonly holdsAnything: boolean;
  close(): Promise<void>;
}

const forgotten = new FinalizationRegistry<Closable>((closable) => {
  if (closable.resources.activity.isClosed || !closable.holdsAnything) return;
  closable.resources.warn(
    'a session or a cursor was never closed, so it is rolled back; close it, or use "await using"',
  );
  closable.close().catch(() => undefined);
});

/** What nobody can reach any more cannot be closed by them, and would keep its connection and its locks. */
export const closeWhenForgotten = (owner: object, closable: Closable): void => forgotten.register(owner, closable);

/** A session's options with the factory's defaults. */
export function settingsOf(
  { settings }: Resources,
  { autoCommit = false, executorType, isolation, readOnly }: SessionOptions,
  defaultIsolation: Isolation | undefined,
): SessionSettings {
  const batch = (executorType ?? settings.defaultExecutorType) === 'BATCH';
  return { autoCommit, batch, isolation: isolation ?? defaultIsolation, readOnly };
}

/** A session from `openSession`, which the application commits and closes. */
export class OpenedBinding implements Binding, LazyHome, Closable {
  /** The cursors of an auto-commit session, which have connections of their own. */
  readonly cursors = new Set<Closable>();
  readonly #scope: Scope;
  readonly #call: Call = { lazyHome: this };
  #closing: Promise<void> | undefined;

  constructor(
    readonly scopes: Scopes,
    settings: SessionSettings,
  ) {
    this.#scope = new Scope('session', scopes, { executor: Executor.open(scopes.resources, settings) });
  }

  get resources(): Resources {
    return this.#scope.resources;
  }

  get detached(): LazyHome {
    return this.scopes.detached;
  }

  get isClosed(): boolean {
    return this.#closing !== undefined;
  }

  get holdsAnything(): boolean {
    return !this.#closing && (this.#scope.executorForCall().holdsAnything || this.cursors.size > 0);
  }

  /** That of the session's plugin which the caller is in, or else the session's own. */
  #nearest(): Scope {
    if (this.resources.plugins.length === 0) return this.#scope;
    return this.scopes.within(this.#scope)?.lazySite ?? this.#scope;
  }

  findScope(): Scope {
    const scope = this.#nearest();
    // A plugin's call was made before the close, which waits for it.
    if (!this.#closing || scope !== this.#scope) return scope;
    throw new TybatisError('closed', 'the session is closed', { hint: 'open another' });
  }

  lazyHome(): LazyHome {
    return this;
  }

  lazySite(): Scope {
    const scope = this.#nearest();
    return this.#closing && scope === this.#scope ? this.scopes.lazySite() : scope;
  }

  #executor(): Executor {
    const scope = this.findScope();
    scope.assertAdmits();
    return scope.executorForCall();
  }

  async commit(): Promise<void> {
    await this.#executor().commit(this.#call);
  }

  async rollback(): Promise<void> {
    await this.#executor().rollback(this.#call);
  }

  async close(): Promise<void> {
    if (this.#closing) return this.#closing.catch(() => undefined);
    this.#closing = this.resources.activity.isClosed ? Promise.resolve() : this.#close();
    await this.#closing;
  }

  async #close(): Promise<void> {
    const cursors = [...this.cursors].map((cursor) => cursor.close());
    await Promise.all([...cursors, this.#nearest().executorForCall().close(this.#call)]);
  }
}
