import type { Row, RowConsumer } from '../driver/rows.js';
import type { Connection, RowCursor } from '../driver/seam.js';
import { inStatement, type StatementModel } from '../mapping/mapped-statement.js';
import { isJoined } from '../mapping/result-map.js';
import type { RowBounds } from '../results/row-bounds.js';
import { ResultSetHandler, traitsOf } from '../results/result-set-handler.js';
import { recordedLayout, Recorder } from '../results/recording.js';
import { sendableParts } from '../sql/sendable.js';
import { asTybatisError, TybatisError } from '../support/errors.js';
import type { Call } from './context.js';
import { Loader } from './loader.js';
import type { Report } from './observer.js';
import { prepareSelect } from './select.js';
import { admit, limited, partsOf, type Job } from './send.js';
import { flush } from './update.js';

/** What a result handler knows about the stream. */
export interface ResultContext {
  /** How many results there have been, this one included. */
  readonly resultCount: number;
  /** Ends the stream after this result. */
  stop(): void;
}

/** Takes each result as it arrives. The next waits for a promise that it gives. */
export type ResultHandler<T> = (result: T, context: ResultContext) => unknown;

interface Open {
  readonly connection: Connection;
  readonly rows: RowCursor;
  readonly reader: ResultSetHandler;
  readonly recorder: Recorder | undefined;
  /** Which results may still get rows: none, the last, or any of them. */
  readonly growing: 'none' | 'last' | 'all';
  readonly mayWrite: boolean;
  readonly report: Report | undefined;
}

/** Reads a select from the server a part at a time. Each step is one call of its session. */
export class CursorReader {
  #open: Open | undefined;
  #consume: RowConsumer | undefined;
  #state: 'new' | 'open' | 'ended' | 'interrupted' = 'new';
  #unregister: (() => void) | undefined;

  constructor(
    private readonly statement: StatementModel,
    private readonly parameter: unknown,
    private readonly bounds: RowBounds,
  ) {}

  get ended(): boolean {
    return this.#state === 'ended';
  }

  async #start(call: Call): Promise<readonly unknown[] | undefined> {
    const { statement, bounds } = this;
    const { context } = call;
    const { runtime } = context;
    await flush(call);
    const request = prepareSelect(call, statement, this.parameter, bounds);
    const several =
      statement.resultMaps.length !== 1 || sendableParts(request.bound.template, runtime.model.dialect).length > 1;
    if (several || statement.statementType === 'CALLABLE' || statement.resultSets.length > 0) {
      // These cannot be streamed, so they are read whole.
      this.#state = 'ended';
      return (await new Loader(call, { keeps: false }).select({ ...request, fresh: true })).items;
    }
    const traits = traitsOf(statement, runtime);
    const ordered = statement.resultOrdered || !traits.joinedCollections;
    const growing = !isJoined(statement.resultMaps[0], runtime.resultMaps) ? 'none' : ordered ? 'last' : 'all';
    const reader = new ResultSetHandler({ ...statement, resultOrdered: ordered }, runtime, bounds);
    const recorder = traits.argumentSelects ? new Recorder() : undefined;
    const job: Job = { statement, query: { ...request.bound, sink: recorder ?? reader } };
    const mayWrite = admit(call, job);
    const connection = await context.connection(call);
    const report = runtime.observer.active ? runtime.observer.start([job]) : undefined;
    const open = (): Promise<RowCursor> => connection.openCursor(partsOf(job, runtime)[0], statement.fetchSize);
    const rows = await limited(call, statement.timeoutMs, connection, true, open).catch((error: unknown) => {
      report?.(undefined, asTybatisError(error));
      throw error;
    });
    this.#open = { connection, rows, reader, recorder, growing, mayWrite, report };
    this.#state = 'open';
    const interrupt = (): Promise<void> => this.close('interrupted');
    context.cursors.add(interrupt);
    this.#unregister = (): void => void context.cursors.delete(interrupt);
    return undefined;
  }

  async #fetch(
    call: Call,
    { connection, rows, reader, recorder, growing, mayWrite }: Open,
  ): Promise<readonly unknown[]> {
    const { offset, limit } = this.bounds;
    const loader = new Loader(call, { keeps: false });
    let more = await limited(call, this.statement.timeoutMs, connection, mayWrite, () => rows.fetch());
    for (const set of recorder?.sets ?? []) {
      const part = { columns: set.columns, rows: set.rows.splice(0) };
      await loader.loadArguments([{ reader, sets: [part] }]);
      this.#consume ??= reader.open(recordedLayout(part));
      for (const row of part.rows) this.#consume(row as Row);
    }
    if (growing !== 'all' && reader.count >= offset + limit + Number(growing === 'last')) more = false;
    if (more && growing === 'all') return [];
    if (!more) await this.close();
    const holdsLast = more && growing === 'last';
    reader.finish(holdsLast);
    await loader.complete(reader);
    return reader.items.splice(0, reader.items.length - Number(holdsLast));
  }

  /** The next results, which may be none although there are more. */
  async next(call: Call): Promise<readonly unknown[]> {
    try {
      if (this.#state === 'interrupted') {
        const hint = 'commit after the loop, or write through another session';
        throw new TybatisError('closed', 'the cursor was closed by a commit, a rollback or the end of its session', {
          hint,
        });
      }
      const whole = this.#state === 'new' ? await this.#start(call) : undefined;
      return whole ?? (await this.#fetch(call, this.#open as Open));
    } catch (thrown) {
      const error = asTybatisError(inStatement(thrown, this.statement));
      await this.close('ended', error).catch(() => undefined);
      throw error;
    }
  }

  async close(state: 'ended' | 'interrupted' = 'ended', error?: TybatisError): Promise<void> {
    const open = this.#open;
    [this.#state, this.#open] = [state, undefined];
    this.#unregister?.();
    open?.report?.(error ? undefined : [open.reader.count], error);
    await open?.rows.close();
  }
}
