import { messageOf } from '../support/errors.js';
import { remember } from '../support/objects.js';
import { Scope } from './scope.js';
import type { Scopes } from './scopes.js';

interface Registration {
  /** If this is undone, so is the registration. */
  readonly scope: Scope;
  readonly callback: () => unknown;
}

/** The callbacks that wait for transactions to be stored. */
export class AfterCommit {
  readonly #waiting = new WeakMap<Scope, Registration[]>();

  readonly #running = new WeakSet<Scope>();

  constructor(private readonly scopes: Scopes) {}

  /** The running code is a callback, for which its transaction's caller waits. */
  get isInCallback(): boolean {
    const { enclosing } = this.scopes;
    return enclosing !== undefined && this.#running.has(enclosing);
  }

  add(callback: () => unknown): void {
    const { shared: scope, resources } = this.scopes;
    // A closed factory cannot tell whether the caller is in a transaction that has failed.
    if (resources.activity.isClosed) resources.warn('an afterCommit callback is not run, since the factory is closed');
    else if (scope.top.kind !== 'transaction') void this.#call(callback);
    else if (!scope.isUndone) remember(this.#waiting, scope.top, () => []).push({ scope, callback });
  }

  /** Call when a transaction is stored. Its callbacks run in order, outside any transaction. */
  async runFor(transaction: Scope): Promise<void> {
    const registrations = this.#waiting.get(transaction);
    if (!registrations) return;
    this.#waiting.delete(transaction);
    const { scopes } = this;
    const outside = new Scope('none', scopes, { parent: scopes.root, outer: transaction.outer });
    this.#running.add(outside);
    for (const { scope, callback } of registrations) {
      if (!scope.isUndone) await scopes.run(outside, () => this.#call(callback));
    }
    outside.end('succeeded');
    transaction.outer?.forgetResults();
  }

  /** A failure must not make a stored commit look failed. */
  async #call(callback: () => unknown): Promise<void> {
    try {
      await callback();
    } catch (error) {
      this.scopes.resources.warn(`an afterCommit callback failed: ${messageOf(error)}`);
    }
  }
}
