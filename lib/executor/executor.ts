import type { StatementModel } from '../mapping/mapped-statement.js';
import { traitsOf } from '../results/result-set-handler.js';
import type { Awaitable } from '../support/objects.js';
import type { Deadline } from '../transaction/deadline.js';
import type { Transaction } from '../transaction/transaction.js';
import { QUEUED, type BatchResult } from './batch-queue.js';
import type { Cursor } from './cursor.js';
import type { LazyBatch, LazyHome, LoadedBatch } from './lazy.js';
import { PageLoader, type PageContent, type PageRange } from './page.js';
import type { Resources } from './resources.js';
import { ResultLoader } from './result-loader.js';
import { runSelect } from './run-select.js';
import type { ScriptBytes } from './script-source.js';
import { ScriptRunner } from './script.js';
import type { Select } from './select.js';
import { SessionState, type SessionSettings } from './session-state.js';
import { originalOf } from './snapshot/write-back.js';
import { StatementHandler, type CallTerms } from './statement-handler.js';
import { Turns, type Claim } from './turns.js';
import type { WriteList } from './write-list.js';
import { isWriteSource, Write, WriteAwaitingKey } from './write.js';

/** One use of a session's method by the application. */
export interface Call {
  /** Its own, inside that of its transaction. Without one, the transaction's holds. */
  readonly deadline?: Deadline | undefined;
  readonly primary?: boolean | undefined;
  readonly lazyHome: LazyHome;
}

/** What a `transaction` asks of the calls inside it. */
export interface Restrictions {
  readonly readOnly?: boolean | undefined;
  readonly deadline?: Deadline | undefined;
}

/**
 * Runs one session's statements in order. A savepoint, a joined transaction and a plugin each get an inner executor on
 * the same session, with terms of their own.
 */
export class Executor {
  private constructor(
    private readonly session: SessionState,
    private readonly turns: Turns,
    readonly terms: CallTerms,
    /** For a savepoint or a plugin: where it holds a turn until it ends. */
    private readonly held?: Turns,
  ) {}

  static open(resources: Resources, settings: SessionSettings, deadline?: Deadline): Executor {
    const terms = { deadline, readOnly: settings.readOnly === true, depth: 0 };
    return new Executor(new SessionState(resources, settings), new Turns(resources.pool.acquireTimeoutMs), terms);
  }

  get resources(): Resources {
    return this.session.resources;
  }

  get transaction(): Transaction {
    return this.session.transaction;
  }

  get isBatch(): boolean {
    return this.session.queue !== undefined;
  }

  get isBusy(): boolean {
    return this.turns.busy;
  }

  /** With auto-commit: another connection might show it other rows than its own does. */
  get hasOwnView(): boolean {
    return this.transaction.isOpen || this.session.caches.isSessionApart;
  }

  get writesMade(): number {
    return this.session.writesMade;
  }

  /** Whether forgetting to close it would cost anything. */
  get holdsAnything(): boolean {
    return this.transaction.hasConnection || this.session.queue?.isEmpty === false;
  }

  /** Whether earlier calls will still write to their parameters before a call that is made now has its turn. */
  owesKeys(flushes: boolean): boolean {
    const { session } = this;
    if (!session.mayOweKeys) return false;
    const isQueued = session.queue?.isEmpty === false;
    if (!this.turns.busy && !isQueued && !this.held) session.mayOweKeys = false;
    return this.turns.busy || (flushes && isQueued);
  }

  /** Whether a queued write will still change the entity that this call writes. */
  owesTo({ source }: StatementModel, parameter: unknown): boolean {
    const { queue } = this.session;
    return queue !== undefined && isWriteSource(source) && queue.owes(originalOf(source.subjectOf(parameter)));
  }

  /** Gives a list that is the caller's own. */
  query(select: Select, call: Call): Awaitable<unknown[]> {
    if (select.fresh) this.#noteWrite(select.statement);
    return this.#afterFlush(call, (handler) => runSelect(handler, select, call.lazyHome));
  }

  queryPage(select: Select, range: PageRange<Select>, call: Call): Awaitable<PageContent> {
    return this.#afterFlush(call, (handler) => {
      if (select.statement.flushCache) this.session.caches.invalidate(select.statement, true);
      return new PageLoader(handler, select, call.lazyHome, range).load();
    });
  }

  /** Gives a cursor's next results. The first step opens it. */
  fetch(cursor: Cursor, call: Call): Awaitable<readonly unknown[]> {
    const { statement } = cursor.select;
    if (cursor.writes) this.session.writesMade++;
    const step = (handler: StatementHandler): Promise<readonly unknown[]> => {
      if (statement.flushCache) this.session.caches.invalidate(statement, true);
      return cursor.next(handler, call.lazyHome).finally(() => this.session.track(cursor));
    };
    // A nested select must see the queued writes. Without one, a loop that queues writes keeps its batch whole.
    const readsAnew = !cursor.savepoint || traitsOf(statement, this.resources).eagerSelects;
    return readsAnew ? this.#afterFlush(call, step) : this.#inTurn('statement', call, step);
  }

  /** It runs however late it is. The call's deadline only bounds the wait for the server. */
  closeCursor(cursor: Cursor, { deadline = this.terms.deadline, lazyHome }: Call): Awaitable<void> {
    return this.#inTurn('statement', { lazyHome }, async () => {
      await cursor.close(new StatementHandler(this.session, { ...this.terms, deadline }), 'ended');
      this.session.track(cursor);
    });
  }

  /** Loads lazy properties. It takes its turn at once, so that it keeps its place among the calls. */
  loadBatch({ selects, memo, home }: LazyBatch): Awaitable<LoadedBatch> {
    return this.#afterFlush({ lazyHome: home }, async (handler) => {
      const loader = new ResultLoader(handler, { lazyHome: home, keeps: true, memo });
      const lists = await loader.loadAll(await selects);
      const { transaction } = this;
      const seesUncommitted = transaction.isDirty || transaction.settings.isolation === 'READ_UNCOMMITTED';
      return { lists, uncommitted: seesUncommitted && transaction.isOpen ? transaction.savepoint : undefined };
    });
  }

  /** Runs an insert, update or delete, or in a BATCH session queues it. */
  update(write: Write | WriteAwaitingKey, call: Call): Awaitable<number> {
    const { lazyHome } = call;
    this.#noteWrite(write.statement);
    // A batch meets this once for each row. Queueing needs no turn when nothing is running.
    const isFree = !this.turns.busy && !call.deadline && !this.terms.deadline && !call.primary;
    if (
      isFree &&
      write instanceof Write &&
      !write.isUrgent &&
      this.session.queue?.offer(write, this.session, this.terms)
    )
      return QUEUED;
    return this.#inTurn('statement', call, (handler) => {
      if (!(write instanceof WriteAwaitingKey)) return this.#update(handler, write, lazyHome);
      return write.selectKey(handler, lazyHome).then((keyed) => this.#update(handler, keyed, lazyHome));
    });
  }

  #update(handler: StatementHandler, write: Write, lazyHome: LazyHome): Awaitable<number> {
    const { queue } = this.session;
    if (!queue) return write.send(handler, lazyHome);
    if (queue.offer(write, this.session, handler.terms))
      return write.isUrgent ? queue.flush(handler, lazyHome).then(() => QUEUED) : QUEUED;
    const sent = queue.flush(handler, lazyHome).then(() => write.send(handler, lazyHome));
    return write.statement.statementType === 'CALLABLE' ? sent : sent.then(() => QUEUED);
  }

  /** Runs writes as one batch, or in a BATCH session queues them. They take their turn now, and may be ready later. */
  updateAll(statement: StatementModel, list: WriteList, call: Call): Awaitable<number> {
    this.#noteWrite(statement);
    return this.#inTurn('statement', call, (handler) => list.send(handler, this.session.queue, call.lazyHome));
  }

  flushStatements(call: Call): Awaitable<BatchResult[]> {
    return this.#inTurn(
      'statement',
      call,
      (handler) => this.session.queue?.flushWithResults(handler, call.lazyHome) ?? [],
    );
  }

  runScript(script: ScriptBytes, call: Call): Awaitable<void> {
    this.session.writesMade++;
    return this.#afterFlush(call, (handler) => new ScriptRunner(handler, script).run());
  }

  clearCache(call: Call): Awaitable<void> {
    this.session.writesMade++;
    return this.#inTurn('statement', call, () => this.session.caches.clearLocal());
  }

  /** For when another connection has written on this session's behalf. */
  forgetResults(): void {
    this.session.caches.clearLocal();
  }

  commit(call: Call): Awaitable<void> {
    return this.#ending(call, (handler) => this.session.commit(handler, call.lazyHome));
  }

  rollback(call: Call): Awaitable<void> {
    return this.#ending(call, (handler) => this.session.rollback(handler));
  }

  close(call: Call): Awaitable<void> {
    return this.#ending(call, (handler) => this.session.close(handler, call.lazyHome));
  }

  /** Resolves when the calls made so far have ended. */
  async whenIdle(): Promise<void> {
    (await this.turns.take('ending')).release();
  }

  #innerTerms({ readOnly, deadline }: Restrictions, depth = this.terms.depth): CallTerms {
    return { deadline: deadline ?? this.terms.deadline, readOnly: this.terms.readOnly || readOnly === true, depth };
  }

  /** The executor of a transaction that joins this one. Its calls take the same turns. */
  join(restrictions: Restrictions): Executor {
    return new Executor(this.session, this.turns, this.#innerTerms(restrictions));
  }

  /** An executor for a call that takes several steps, such as one with plugins. It holds a turn until `leave`. */
  async holdTurn(deadline: Deadline | undefined): Promise<Executor> {
    this.session.writesMade++;
    this.session.mayOweKeys = true;
    deadline?.check();
    const held = await this.turns.take('statement', deadline);
    return new Executor(this.session, held.lend('plugin'), this.terms, held);
  }

  /** Sets a savepoint, and gives its executor. It holds a turn until `leave`, so that it undoes nobody else's work. */
  async enterSavepoint(restrictions: Restrictions, lazyHome: LazyHome): Promise<Executor> {
    const terms = this.#innerTerms(restrictions);
    this.session.writesMade++;
    terms.deadline?.check();
    const held = await this.turns.take('savepoint', terms.deadline);
    try {
      const { depth } = await this.session.setSavepoint(new StatementHandler(this.session, terms), lazyHome);
      return new Executor(this.session, held.lend('savepoint'), { ...terms, depth }, held);
    } catch (error) {
      held.release();
      throw error;
    }
  }

  releaseSavepoint(call: Call): Awaitable<void> {
    this.held?.reclaim();
    return this.#ending(call, (handler) => this.session.releaseSavepoint(handler, call.lazyHome));
  }

  rollbackToSavepoint(call: Call, outer: Executor): Awaitable<void> {
    this.held?.reclaim();
    return this.#ending(call, (handler) => this.session.rollbackToSavepoint(handler, outer.terms.deadline));
  }

  /** Gives back the turn that a savepoint or a plugin has held. */
  leave(): void {
    this.held?.reclaim();
    this.held?.release();
  }

  #noteWrite({ keys, statementType, source }: StatementModel): void {
    this.session.writesMade++;
    if (keys || statementType === 'CALLABLE' || isWriteSource(source)) this.session.mayOweKeys = true;
  }

  #ending(call: Call, work: (handler: StatementHandler) => Promise<void>): Awaitable<void> {
    this.session.writesMade++;
    return this.#inTurn('ending', call, work);
  }

  /** A read comes after the writes that were queued before it. */
  #afterFlush<T>(call: Call, work: (handler: StatementHandler) => Awaitable<T>): Awaitable<T> {
    if (!this.session.queue) return this.#inTurn('statement', call, work);
    return this.#inTurn('statement', call, (handler) => {
      const flushing = this.session.flush(handler, call.lazyHome);
      return flushing ? flushing.then(() => work(handler)) : work(handler);
    });
  }

  /** Runs a call when those before it have ended. If nothing has to be waited for, it answers at once. */
  #inTurn<T>(claim: Claim, call: Call, work: (handler: StatementHandler) => Awaitable<T>): Awaitable<T> {
    const { activity } = this.session.resources;
    // An ending must run however late it is.
    const deadline = claim === 'ending' ? undefined : (call.deadline ?? this.terms.deadline);
    deadline?.check();
    activity.enter();
    const turns = this.turns.take(claim, deadline);
    if (!(turns instanceof Promise)) return this.#perform(turns, call, work);
    return turns.then(
      (granted) => this.#perform(granted, call, work),
      (error: unknown) => {
        activity.leave();
        throw error;
      },
    );
  }

  #perform<T>(turns: Turns, call: Call, work: (handler: StatementHandler) => Awaitable<T>): Awaitable<T> {
    const { session } = this;
    const terms = call.deadline ? { ...this.terms, deadline: call.deadline } : this.terms;
    // What the session has cached may have come from a replica.
    if (call.primary && session.resources.replicas) session.caches.clearLocal();
    let result: Awaitable<T>;
    try {
      result = work(new StatementHandler(session, terms, call.primary));
    } catch (error) {
      return this.#failCall(turns, terms, error);
    }
    if (!(result instanceof Promise)) return this.#endCall(turns, terms, result);
    return result.then(
      (value) => this.#endCall(turns, terms, value),
      (error: unknown) => this.#failCall(turns, terms, error),
    );
  }

  #endCall<T>(turns: Turns, { deadline }: CallTerms, result: T): Awaitable<T> {
    const ending = this.session.endCall(true, deadline);
    if (ending) return ending.finally(() => this.#endTurn(turns)).then(() => result);
    this.#endTurn(turns);
    return result;
  }

  async #failCall(turns: Turns, { deadline }: CallTerms, error: unknown): Promise<never> {
    try {
      const ending = this.session.endCall(false, deadline);
      if (ending) await ending;
    } finally {
      this.#endTurn(turns);
    }
    throw error;
  }

  #endTurn(turns: Turns): void {
    turns.release();
    this.session.resources.activity.leave();
  }
}
