import { AsyncLocalStorage } from 'node:async_hooks';
import type { Isolation } from '../driver/seam.js';
import type { LazyHome } from '../executor/lazy.js';
import type { Resources } from '../executor/resources.js';
import { TybatisError } from '../support/errors.js';
import { remember } from '../support/objects.js';
import { Scope, type ResourceHolder } from './scope.js';

export function transactionEnded(): TybatisError {
  const hint = 'await every call before the function returns';
  return new TybatisError('closed', 'the transaction that this call belongs to has ended', { hint });
}

/** Lazy properties that load outside any transaction, whoever reads them. */
class Detached implements LazyHome {
  /** For each scope that reads one: a scope outside its transaction, which knows that the transaction waits for it. */
  readonly #sites = new WeakMap<Scope, Scope>();

  constructor(private readonly scopes: Scopes) {}

  get detached(): LazyHome {
    return this;
  }

  lazySite(): Scope {
    const { root, enclosing: outer } = this.scopes;
    if (!outer) return root;
    return remember(this.#sites, outer, () => new Scope('none', this.scopes, { parent: root, outer }));
  }
}

/** Knows which of a factory's scopes the running code is in. */
export class Scopes implements ResourceHolder, LazyHome {
  readonly root: Scope = new Scope('root', this, {});
  readonly detached: LazyHome = new Detached(this);
  readonly #current = new AsyncLocalStorage<Scope>();
  #closed = false;

  constructor(
    /** Replaced when the mappers are reloaded. */
    public resources: Resources,
    /** For a transaction that names none. */
    readonly isolation: Isolation | undefined,
  ) {}

  /** The innermost scope around the running code that is not over. */
  get enclosing(): Scope | undefined {
    let scope = this.#current.getStore();
    while (scope?.isOver) scope = scope.outer;
    return scope;
  }

  /** The scope of the caller's transaction, or the root. It may have failed. */
  get shared(): Scope {
    let scope = this.#current.getStore();
    while (scope) {
      // `sharedSession` never joins a session from `openSession`, not even from its plugins.
      if (scope.top.kind === 'session') scope = scope.outer;
      else if (scope.state === 'succeeded') scope = scope.parent;
      else return scope;
    }
    return this.root;
  }

  /** The scope that takes a call on `sharedSession`. Work that outlives a failed scope must not be stored without it. */
  forSharedCall(): Scope {
    const scope = this.shared;
    if (scope.state === 'failed') throw transactionEnded();
    return scope;
  }

  /** What a plugin's scope has around it. Calls that the plugin makes must still find a failed transaction there. */
  get aroundPlugin(): Scope | undefined {
    let scope = this.#current.getStore();
    while (scope?.kind === 'plugin' && scope.isOver) scope = scope.outer;
    return scope;
  }

  /** The innermost scope around the running code that is a part of `top`. */
  within(top: Scope): Scope | undefined {
    let scope = this.#current.getStore();
    while (scope && scope.top !== top) scope = scope.outer;
    return scope;
  }

  isInside(ancestor: Scope): boolean {
    let scope = this.#current.getStore();
    while (scope && scope !== ancestor) scope = scope.outer;
    return scope !== undefined;
  }

  lazySite(): Scope {
    return this.shared.lazySite;
  }

  run<T>(scope: Scope, work: () => T): T {
    return this.#closed ? work() : this.#current.run(scope, work);
  }

  /** An AsyncLocalStorage that is enabled slows every promise in the process. */
  close(): void {
    this.#closed = true;
    this.#current.disable();
  }
}
