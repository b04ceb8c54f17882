// What differs between the shared session and the session that `transaction` gives its function.

import type { LazyHome } from '../executor/lazy.js';
import type { Resources } from '../executor/resources.js';
import { TybatisError } from '../support/errors.js';
import type { Scope } from './scope.js';
import { transactionEnded, type Scopes } from './scopes.js';

/** Ties a `SqlSession` to the scopes that its calls run in. */
export interface Binding {
  readonly scopes: Scopes;
  readonly resources: Resources;
  /** The scope of a call that is made now. It is running or ending. */
  findScope(): Scope;
  /** Where the lazy properties of a call that is made now will load. */
  lazyHome(): LazyHome;
  commit(): Promise<void>;
  rollback(): Promise<void>;
  close(): Promise<void>;
}

function byHand(action: string): Promise<void> {
  const hint = 'transaction() commits when its function returns and rolls back when it throws; or use openSession()';
  return Promise.reject(new TybatisError('unsupported', `this session cannot be ${action} by hand`, { hint }));
}

/** `sharedSession`: each call goes to its caller's transaction. */
export class SharedBinding implements Binding {
  constructor(readonly scopes: Scopes) {}

  get resources(): Resources {
    return this.scopes.resources;
  }

  findScope(): Scope {
    return this.scopes.forSharedCall();
  }

  lazyHome(): LazyHome {
    return this.scopes;
  }

  commit(): Promise<void> {
    return byHand('committed');
  }

  rollback(): Promise<void> {
    return byHand('rolled back');
  }

  close(): Promise<void> {
    return byHand('closed');
  }
}

/** The session of one `transaction`: its calls go there from anywhere, such as from an event listener. */
export class TransactionBinding extends SharedBinding implements LazyHome {
  constructor(
    scopes: Scopes,
    private readonly home: Scope,
  ) {
    super(scopes);
  }

  override get resources(): Resources {
    return this.home.resources;
  }

  get detached(): LazyHome {
    return this.scopes.detached;
  }

  /** The caller's own part of the transaction, unless this session's is inside that. */
  #nearest(): Scope {
    const { home } = this;
    const current = this.scopes.within(home.top);
    if (!current || current === home || home.isOver) return current ?? home;
    for (let part = home.parent; part; part = part.parent) if (part === current) return home;
    return current;
  }

  override findScope(): Scope {
    let scope = this.#nearest();
    while (scope.state === 'succeeded' && scope !== scope.top) scope = scope.parent as Scope;
    if (scope.isOver) throw transactionEnded();
    return scope;
  }

  /** A caller from outside the transaction's function would otherwise read lazy properties outside it too. */
  override lazyHome(): LazyHome {
    return this.scopes.shared.top === this.home.top ? this.scopes : this;
  }

  lazySite(): Scope {
    const site = this.#nearest().lazySite;
    return site.top === this.home.top ? site : this.scopes.lazySite();
  }
}
