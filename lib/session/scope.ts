import { Executor, type Restrictions } from '../executor/executor.js';
import type { LazyBatch, LazySite, LoadedBatch } from '../executor/lazy.js';
import type { Resources } from '../executor/resources.js';
import { endOfTick } from '../support/awaitable.js';
import type { Deadline } from '../transaction/deadline.js';
import type { Starter, Transaction } from '../transaction/transaction.js';

/**
 * What opened a scope. `root` is where everything starts, `none` is work outside any transaction, `session` is one from
 * `openSession`, and `joined` is propagation REQUIRED inside a transaction.
 */
export type ScopeKind = 'root' | 'none' | 'session' | 'transaction' | 'savepoint' | 'joined' | 'plugin';

type ScopeState =
  | { readonly name: 'running' | 'succeeded' | 'failed' }
  /** It is being committed or released. Calls that come now wait to see which way that goes. */
  | { readonly name: 'ending'; readonly ended: Promise<void>; readonly announce: () => void };

/** Holds the resources that new work gets, which a reload of the mappers replaces. */
export interface ResourceHolder {
  readonly resources: Resources;
}

export interface ScopeLinks {
  /** Takes its calls once it has succeeded. */
  readonly parent?: Scope | undefined;
  /** The scope of the code that opened it, whichever session that belongs to. */
  readonly outer?: Scope | undefined;
  /** Absent outside a transaction, where each call gets a new one. */
  readonly executor?: Executor | undefined;
  /** For a scope with no executor. */
  readonly restrictions?: Restrictions | undefined;
}

const RUNNING: ScopeState = { name: 'running' };
const PARTS: readonly ScopeKind[] = ['savepoint', 'joined', 'plugin'];

/** A stretch of the application's code whose calls go to one executor. */
export class Scope implements LazySite, Starter {
  readonly parent: Scope | undefined;
  readonly outer: Scope | undefined;
  readonly executor: Executor | undefined;
  readonly restrictions: Restrictions | undefined;
  /** The scope that it is a part of, or itself: the whole transaction or session. */
  readonly top: Scope;
  #state = RUNNING;
  /** The latest standalone executor. Without caches it keeps nothing of its call, so it can serve the next. */
  #spare: Executor | undefined;
  #pending: Set<Promise<unknown>> | undefined;

  constructor(
    readonly kind: ScopeKind,
    private readonly holder: ResourceHolder,
    { parent, outer, executor, restrictions }: ScopeLinks,
  ) {
    this.parent = parent;
    this.outer = outer;
    this.executor = executor;
    this.restrictions = executor?.terms ?? restrictions;
    this.top = parent && PARTS.includes(kind) ? parent.top : this;
  }

  get state(): ScopeState['name'] {
    return this.#state.name;
  }

  /** Set while it is ending. */
  get ended(): Promise<void> | undefined {
    return this.#state.name === 'ending' ? this.#state.ended : undefined;
  }

  get isOver(): boolean {
    return this.#state.name === 'succeeded' || this.#state.name === 'failed';
  }

  /** It has failed, or it is a part of something that has. */
  get isUndone(): boolean {
    return this.state === 'failed' || (this.top !== this && this.parent?.isUndone === true);
  }

  get resources(): Resources {
    return this.executor?.resources ?? this.holder.resources;
  }

  get transaction(): Transaction | undefined {
    return this.executor?.transaction;
  }

  get deadline(): Deadline | undefined {
    return this.restrictions?.deadline;
  }

  get writesMade(): number {
    return this.executor?.writesMade ?? 0;
  }

  /** Refuses a call that comes too late for the factory. A transaction's calls fail with its connection. */
  assertAdmits(): void {
    const { activity } = this.holder.resources;
    if (this.kind === 'root') activity.assertOpen();
    else if (this.top.kind !== 'transaction') activity.assertNotClosed();
  }

  /** Its executor, or outside a transaction one that commits the call and gives its connection back. */
  executorForCall(): Executor {
    if (this.executor) return this.executor;
    const { resources } = this.holder;
    const spare = this.#spare;
    if (spare && !spare.isBusy && spare.resources === resources) return spare;
    const starter = this.kind === 'root' ? undefined : this;
    const readOnly = this.restrictions?.readOnly;
    const settings = { autoCommit: true, standalone: true, batch: false, readOnly, starter };
    const executor = Executor.open(resources, settings, this.deadline);
    if (resources.caches.size === 0) this.#spare = executor;
    return executor;
  }

  /** This scope and those around it, as far as they are running. */
  #waiting(): Scope[] {
    if (this.state !== 'running' || this.kind === 'root') return [];
    return [this, ...(this.outer ? this.outer.#waiting() : [])];
  }

  suspendedTransactions(): readonly Transaction[] {
    return [...new Set(this.#waiting().flatMap(({ transaction }) => transaction ?? []))];
  }

  /** Another connection has written on behalf of the scopes that wait here. */
  forgetResults(): void {
    for (const { executor } of this.#waiting()) executor?.forgetResults();
  }

  /** Where a lazy property loads. It may be read at any time, so a scope that has failed does not refuse it. */
  get lazySite(): Scope {
    return this.isOver && this.parent ? this.parent.lazySite : this;
  }

  async loadBatch(batch: LazyBatch): Promise<LoadedBatch> {
    const { ended } = this;
    if (ended) return ended.then(() => this.lazySite.loadBatch(batch));
    this.assertAdmits();
    return this.executorForCall().loadBatch(batch);
  }

  /** Makes it wait for work that holds no turn of its own executor, such as a joined transaction. */
  waitFor(work: unknown): void {
    this.#pending ??= new Set();
    const settled: Promise<unknown> = Promise.allSettled([work]).then(() => this.#pending?.delete(settled));
    this.#pending.add(settled);
  }

  /** Notes a call that was made in it. A joined transaction shares its turns, which so do not show which calls are its own. */
  track<T>(call: T): T {
    if (this.kind === 'joined' && call instanceof Promise) this.waitFor(call);
    return call;
  }

  get #ownExecutor(): Executor | undefined {
    return this.kind === 'joined' ? undefined : this.executor;
  }

  get #isBusy(): boolean {
    return Boolean(this.#pending?.size) || this.#ownExecutor?.isBusy === true;
  }

  /** Waits for the calls that its code did not wait for, and for those that they lead to. Then it is ending. */
  async drain(): Promise<void> {
    // A call that has just ended may lead to another some promise jobs later. In a part, the whole waits for that.
    const waitsForTick = this.kind === 'transaction';
    do {
      while (this.#isBusy) await Promise.all([...(this.#pending ?? []), this.#ownExecutor?.whenIdle()]);
      if (waitsForTick) await endOfTick();
    } while (this.#isBusy);
    if (this.state !== 'running') return;
    let announce = (): void => undefined;
    const ended = new Promise<void>((resolve) => {
      announce = resolve;
    });
    this.#state = { name: 'ending', ended, announce };
  }

  end(outcome: 'succeeded' | 'failed'): void {
    const state = this.#state;
    this.#state = { name: outcome };
    if (state.name === 'ending') state.announce();
  }
}
