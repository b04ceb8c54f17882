import type { Row, RowConsumer } from '../driver/rows.js';
import type { Connection, RowCursor } from '../driver/seam.js';
import { inStatement } from '../mapping/mapped-statement.js';
import { isJoined } from '../mapping/result-map.js';
import { recordedLayout, Recorder } from '../results/recording.js';
import { ResultSetHandler, traitsOf } from '../results/result-set-handler.js';
import type { Dialect } from '../sql/dialect.js';
import { sendableParts } from '../sql/sendable.js';
import { asTybatisError, TybatisError } from '../support/errors.js';
import type { Savepoint } from '../transaction/savepoint.js';
import { effectsOfExecution, isWrite, partsOf, type Exchange, type Execution } from './exchange.js';
import type { LazyHome } from './lazy.js';
import type { Report } from './observer.js';
import type { Resources } from './resources.js';
import { ResultLoader } from './result-loader.js';
import type { Select } from './select.js';
import type { StatementHandler } from './statement-handler.js';

/** What a result handler knows about the stream. */
export interface ResultContext {
  /** How many results there have been, this one included. */
  readonly resultCount: number;
  /** Ends the stream after this result. */
  stop(): void;
}

/** Takes each result as it arrives. The next waits for a promise that it gives. */
export type ResultHandler<T> = (result: T, context: ResultContext) => unknown;

export function interruptedCursor(): TybatisError {
  const reason = 'the cursor was closed by a commit, a rollback or the end of its session';
  return new TybatisError('closed', reason, { hint: 'commit after the loop, or write through another session' });
}

/** Opens a cursor on the server. Its entry in the log lasts until the cursor is closed. */
class CursorOpening implements Exchange<RowCursor> {
  readonly executions: readonly Execution[];
  openReport: Report | undefined;

  constructor(
    private readonly execution: Execution,
    private readonly dialect: Dialect,
    private readonly writes: boolean,
  ) {
    this.executions = [execution];
  }

  run(connection: Connection): Promise<RowCursor> {
    const [query] = partsOf(this.execution, this.dialect);
    return connection.openCursor(query, this.execution.statement.fetchSize, this.writes);
  }

  report(_: RowCursor, report: Report): void {
    this.openReport = report;
  }

  locate(error: unknown): TybatisError {
    return asTybatisError(inStatement(error, this.execution.statement));
  }
}

/** Fetches from an open cursor or closes it. Gives whether there are more rows. */
class CursorStep implements Exchange<boolean> {
  readonly executions: readonly Execution[];

  constructor(
    readonly continues: 'fetch' | 'close',
    private readonly opening: CursorOpening,
    private readonly rows: RowCursor,
  ) {
    this.executions = opening.executions;
  }

  run(): Promise<boolean> {
    return this.continues === 'fetch' ? this.rows.fetch() : this.rows.close().then(() => false);
  }

  report(): void {}

  locate(error: unknown): TybatisError {
    return this.opening.locate(error);
  }
}

type CursorState =
  | { readonly name: 'new' | 'ended' | 'interrupted' }
  | { readonly name: 'open'; readonly opening: CursorOpening; readonly rows: RowCursor; readonly savepoint: Savepoint };

/** Reads a select from the server a part at a time. Each step is one call of its session. */
export class Cursor {
  /** It changes data. */
  readonly writes: boolean;
  /** It holds locks until its transaction ends. */
  readonly locks: boolean;
  /** It changes its connection, or takes a lock that belongs to that. */
  readonly leavesState: boolean;
  #state: CursorState = { name: 'new' };
  readonly #results: ResultSetHandler;
  /** Set if constructors wait for nested selects, so that rows cannot be mapped as they arrive. */
  readonly #recorder: Recorder | undefined;
  #consume: RowConsumer | undefined;
  readonly #execution: Execution;
  /** Which results may still get rows: none, the last, or any of them. */
  readonly #growing: 'none' | 'last' | 'all' = 'none';

  constructor(
    resources: Resources,
    readonly select: Select,
    /** As in MyBatis, a result handler also gets the rows of a routine's OUT cursors. */
    readonly isForHandler = false,
  ) {
    const { statement, bound, bounds } = select;
    const traits = traitsOf(statement, resources);
    const ordered = statement.resultOrdered || !traits.joinedCollections;
    const [map] = statement.resultMaps;
    if (statement.resultMaps.length > 0 && isJoined(map, resources.resultMaps))
      this.#growing = ordered ? 'last' : 'all';
    this.#results = new ResultSetHandler({ ...statement, resultOrdered: ordered }, resources, bounds);
    this.#recorder = traits.argumentSelects ? new Recorder() : undefined;
    this.#execution = { statement, query: { ...bound, sink: this.#recorder ?? this.#results } };
    const effects = effectsOfExecution(this.#execution, resources.model.dialect);
    this.writes = isWrite(statement, effects);
    this.locks = effects.locks;
    this.leavesState = effects.leavesLocks || effects.changesSession;
  }

  get ended(): boolean {
    return this.#state.name === 'ended';
  }

  /** A commit, a rollback or the end of its session has closed it. */
  get isInterrupted(): boolean {
    return this.#state.name === 'interrupted';
  }

  /** The savepoint that it was opened in, while it is open. */
  get savepoint(): Savepoint | undefined {
    return this.#state.name === 'open' ? this.#state.savepoint : undefined;
  }

  /** The next results, which may be none although there are more. */
  async next(handler: StatementHandler, lazyHome: LazyHome): Promise<readonly unknown[]> {
    const loader = new ResultLoader(handler, { lazyHome, keeps: false });
    try {
      if (this.#state.name === 'new' && !this.#canStream(handler)) {
        this.#state = { name: 'ended' };
        const { items = [] } = await loader.loadRoot({ ...this.select, fresh: true });
        return this.isForHandler ? items.concat(...loader.outCursors.map((cursor) => cursor.items)) : items;
      }
      if (this.#state.name === 'new') await this.#open(handler);
      return await this.#fetch(handler, loader);
    } catch (thrown) {
      const error = asTybatisError(inStatement(thrown, this.select.statement));
      await this.close(handler, 'ended', error);
      throw error;
    }
  }

  #canStream(handler: StatementHandler): boolean {
    const { statement, bound } = this.select;
    const { dialect } = handler.resources.model;
    if (statement.statementType === 'CALLABLE' || statement.resultSets.length > 0) return false;
    if (statement.resultMaps.length !== 1 || sendableParts(bound.template, dialect).length > 1) return false;
    const effects = effectsOfExecution(this.#execution, dialect);
    // A function that writes runs for each row, and must run for those that nobody reads too.
    if (statement.affectData && !effects.changesData) return false;
    return !handler.session.transaction.settings.autoCommit && !handler.needsGuard(effects) && !handler.isGuest;
  }

  async #open(handler: StatementHandler): Promise<void> {
    const opening = new CursorOpening(this.#execution, handler.resources.model.dialect, this.writes);
    const rows = await handler.send(opening);
    this.#state = { name: 'open', opening, rows, savepoint: handler.session.transaction.savepoint };
  }

  async #fetch(handler: StatementHandler, loader: ResultLoader): Promise<readonly unknown[]> {
    const state = this.#state;
    if (state.name !== 'open') throw interruptedCursor();
    const results = this.#results;
    const growing = this.#growing;
    const { offset, limit } = this.select.bounds;
    let more = await handler.send(new CursorStep('fetch', state.opening, state.rows));
    await this.#mapRecorded(loader);
    if (growing !== 'all' && results.count >= offset + limit + Number(growing === 'last')) more = false;
    if (more && growing === 'all') return [];
    if (!more) await this.close(handler, 'ended');
    const holdsLast = more && growing === 'last';
    results.finish(holdsLast);
    await loader.complete(results);
    return results.items.splice(0, results.items.length - Number(holdsLast));
  }

  async #mapRecorded(loader: ResultLoader): Promise<void> {
    for (const set of this.#recorder?.sets ?? []) {
      const part = { columns: set.columns, rows: set.rows.splice(0) };
      await loader.loadArguments([{ handler: this.#results, sets: [part] }]);
      this.#consume ??= this.#results.open(recordedLayout(part));
      for (const row of part.rows) this.#consume(row as Row);
    }
  }

  /** Never fails. If closing shows that the transaction is lost, the transaction knows. */
  async close(handler: StatementHandler, name: 'ended' | 'interrupted', error?: TybatisError): Promise<void> {
    const state = this.#state;
    this.#state = { name };
    if (state.name !== 'open') return;
    state.opening.openReport?.(error ? undefined : [this.#results.count], error);
    try {
      await handler.send(new CursorStep('close', state.opening, state.rows));
    } catch {
      // The next statement or the commit reports it.
    }
  }
}
