import { AsyncResource } from 'node:async_hooks';
import type { IdleCursor } from '../driver/starvation.js';
import { interruptedCursor, type Cursor } from '../executor/cursor.js';
import { Executor, type Call } from '../executor/executor.js';
import type { CallOptions } from '../executor/options.js';
import type { Resources } from '../executor/resources.js';
import { endOfTick } from '../support/awaitable.js';
import type { Deadline } from '../transaction/deadline.js';
import { AwaitingKeys } from './awaiting-keys.js';
import { TransactionBinding } from './binding.js';
import { OwnSite, SessionSite, type Site } from './cursor-sites.js';
import { deadlineOf, Dispatcher } from './dispatcher.js';
import { OpenedBinding, type Closable } from './opened-binding.js';
import type { Scope } from './scope.js';

/** How many results a cursor keeps in memory to give its connection to a starving pool. */
const MOST_AHEAD = 10_000;

/** One `selectCursor`: finds where its cursor runs, and frees that whether or not anyone is reading. */
export class ResultStream implements IdleCursor, Closable {
  hasJustYielded = false;
  #site: Site | undefined;
  /** The transaction or other scope that it was opened in. */
  #top: Scope | undefined;
  /** The call's own, and outside a transaction its scope's too. */
  #deadline: Deadline | undefined;
  /** The deadlines that it has made, and must end. */
  #ownDeadlines: Deadline[] = [];
  #closing: Promise<void> | undefined;
  /** Results that were fetched before they were asked for. */
  #ahead: unknown[] = [];
  #readingAhead: Promise<void> | undefined;
  #failure: { readonly error: unknown } | undefined;
  /** The reader's async context, for the plugins and the log of what is read ahead. */
  #reader: AsyncResource | undefined;

  constructor(
    private readonly dispatcher: Dispatcher,
    private source: Cursor | AwaitingKeys<Cursor>,
    private readonly options: CallOptions | undefined,
  ) {}

  private get cursor(): Cursor {
    if (this.source instanceof AwaitingKeys) this.source = this.source.settle();
    return this.source;
  }

  get resources(): Resources {
    return this.dispatcher.binding.resources;
  }

  get holdsAnything(): boolean {
    return this.#site instanceof OwnSite && !this.#closing;
  }

  get isExhausted(): boolean {
    if (!this.#site) return false;
    return this.cursor.ended && this.#ahead.length === 0 && !this.#readingAhead && !this.#failure;
  }

  /** Call before each result is given. It throws once the cursor is closed, whatever was fetched before. */
  beforeResult(): void {
    this.#assertWanted();
    // A handler's call may outlive its session once all its rows are read, as any other call may.
    if (this.cursor.isInterrupted || (!this.cursor.isForHandler && this.#isSessionOver)) throw interruptedCursor();
    if (this.hasJustYielded || !(this.#site instanceof OwnSite)) return;
    this.hasJustYielded = true;
    void endOfTick().then(() => {
      this.hasJustYielded = false;
    });
  }

  get #isSessionOver(): boolean {
    const { binding } = this.dispatcher;
    if (binding instanceof OpenedBinding) return binding.isClosed;
    return this.#top?.kind === 'transaction' && this.#top.isOver;
  }

  #assertWanted(): void {
    if (this.#deadline?.passed) throw this.#deadline.error();
  }

  /** The next results, which may be none although there are more. */
  async next(): Promise<readonly unknown[]> {
    if (this.#readingAhead) await this.#readingAhead;
    this.#assertWanted();
    if (this.#ahead.length > 0) return this.#ahead.splice(0);
    if (this.#failure) throw this.#failure.error;
    if (!this.#site) {
      const opening = this.#open();
      this.#site = opening instanceof Promise ? await opening : opening;
    }
    if (this.cursor.ended) return [];
    if (this.#closing) throw interruptedCursor();
    const items = await this.#site.fetch();
    // Locks are meant to last for as long as the loop does.
    if (this.cursor.ended && !this.cursor.locks) await this.#release(true);
    return items;
  }

  #open(): Site | Promise<Site> {
    const { binding } = this.dispatcher;
    const scope = binding.findScope();
    if (scope.ended) return scope.ended.then(() => this.#open());
    this.#top = scope.top;
    const call = { deadline: this.#startClock(scope), lazyHome: binding.lazyHome(), primary: this.options?.primary };
    if (!(this.source instanceof AwaitingKeys) || !scope.executor) return this.#findSite(scope, call);
    return Promise.resolve(scope.executor.flushStatements(call)).then(() => this.#findSite(scope, call));
  }

  #findSite(scope: Scope, call: Call): Site | Promise<Site> {
    const { binding } = this.dispatcher;
    const { executor } = scope;
    if (executor && !executor.transaction.settings.autoCommit) {
      // Its later steps go to this transaction from wherever they are made.
      const isManaged = scope.top.kind === 'transaction';
      const dispatcher = isManaged ? new Dispatcher(new TransactionBinding(binding.scopes, scope)) : this.dispatcher;
      return new SessionSite(dispatcher, this.cursor, call);
    }
    // Rows that a write gives are committed before they are seen, as from any other call outside a transaction.
    if (this.cursor.writes) return new SessionSite(this.dispatcher, this.cursor, call);
    scope.assertAdmits();
    if (!executor) return this.#ownSite(scope, call);
    return Promise.resolve(executor.flushStatements(call)).then(() => {
      const needsSession = executor.hasOwnView || this.cursor.leavesState;
      return needsSession ? new SessionSite(this.dispatcher, this.cursor, call) : this.#ownSite(scope, call);
    });
  }

  #startClock(scope: Scope): Deadline | undefined {
    const own = deadlineOf(this.options);
    const both = own && scope.deadline && !scope.executor ? own.and(scope.deadline) : undefined;
    this.#ownDeadlines = [own, both].filter((deadline) => deadline !== undefined);
    if (own) this.resources.activity.atClose(this.#endClock);
    this.#deadline = both ?? own ?? (scope.executor ? undefined : scope.deadline);
    this.#deadline?.signal.addEventListener('abort', this.#onAbort);
    return this.#deadline;
  }

  readonly #endClock = (): void => {
    this.resources.activity.forget(this.#endClock);
    for (const deadline of this.#ownDeadlines) deadline.end();
  };

  readonly #onAbort = (): void => void this.close();

  #ownSite(scope: Scope, call: Call): Site {
    const { binding } = this.dispatcher;
    const { isolation = binding.scopes.isolation } = scope.transaction?.settings ?? {};
    // An auto-commit session does not hold back anything that its cursor could need.
    const starter = scope.kind === 'root' || scope.executor ? undefined : scope;
    const readOnly = scope.restrictions?.readOnly;
    const settings = { autoCommit: false, batch: false, isolation, readOnly, starter, cursor: this, forCursor: true };
    if (binding instanceof OpenedBinding) {
      binding.findScope();
      binding.cursors.add(this);
    }
    this.#reader = new AsyncResource('tybatis.cursor');
    return new OwnSite(Executor.open(scope.resources, settings), this.cursor, { ...call, lazyHome: binding.scopes });
  }

  readAhead(): boolean {
    if (this.cursor.locks || this.#closing || this.#ahead.length >= MOST_AHEAD) return false;
    this.#readingAhead ??= this.#reader?.runInAsyncScope(() => this.#readAhead());
    return true;
  }

  async #readAhead(): Promise<void> {
    const site = this.#site as Site;
    try {
      do {
        for (const item of this.cursor.ended ? [] : await site.fetch()) this.#ahead.push(item);
      } while (!this.cursor.ended && !this.#closing && this.#ahead.length < MOST_AHEAD);
      if (this.cursor.ended) await this.#release(true);
    } catch (error) {
      this.#failure = { error };
      await this.close();
    }
    await Promise.resolve();
    this.#readingAhead = undefined;
  }

  #release(keeps: boolean): Promise<void> {
    const { binding } = this.dispatcher;
    if (binding instanceof OpenedBinding) binding.cursors.delete(this);
    if (this.#site) this.#closing ??= this.#site.close(keeps);
    return this.#closing ?? Promise.resolve();
  }

  /** Ends it after a failure, or because nobody will read on. */
  close(): Promise<void> {
    return this.#release(false)
      .catch(() => undefined)
      .finally(this.#endClock);
  }

  /** Call when its reader has left it, at its end or before. */
  async finish(): Promise<void> {
    this.#deadline?.signal.removeEventListener('abort', this.#onAbort);
    try {
      await (this.#closing ? this.close() : this.#release(true));
    } finally {
      this.#endClock();
    }
  }
}
