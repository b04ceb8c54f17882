import type { TableKeys } from '../../sql/table-keys.js';
import { BACKSLASH } from '../../sql/template.js';
import type { Awaitable } from '../../support/objects.js';
import { commitFailure, connectionLost, transactionAborted } from '../failures.js';
import type { RowConsumer, RowSink } from '../rows.js';
import type {
  ColumnDescription,
  Connection,
  Leftovers,
  Lifecycle,
  LockWait,
  Outcome,
  Query,
  RowCursor,
  Script,
  TransactionHealth,
  TransactionMode,
} from '../seam.js';
import { typesOf, type Step } from './answers.js';
import { Batch, outcomeOf, withKeySink } from './batch.js';
import { callRoutine } from './call.js';
import { GOODBYE_MS } from './cancel.js';
import type { Catalog } from './catalog.js';
import { toError } from './errors.js';
import { Pipeline } from './pipeline.js';
import { PostgresScript } from './script.js';
import { readKeys } from './table-keys.js';
import type { Parsed } from './typing.js';
import type { Wire } from './wire.js';

const GUARD = 'savepoint tybatis_read_only';
const LOCK_WAITS = `select pid, unnest(pg_catalog.pg_blocking_pids(pid))
  from (select distinct pid from pg_catalog.pg_locks where not granted) waiting`;

let lastPortal = 0;

export class PostgresConnection implements Connection {
  readonly #pipeline: Pipeline;
  /** A cancel was given up unanswered. It may still arrive, so no other caller may get the connection. */
  #awaitsCancel = false;

  constructor(
    private readonly wire: Wire,
    private readonly catalog: Catalog,
    private readonly lifecycle: Lifecycle,
  ) {
    this.#pipeline = new Pipeline(wire, catalog);
  }

  get usable(): boolean {
    return !this.wire.lost && (!this.#awaitsCancel || this.inTransaction);
  }

  get inTransaction(): boolean {
    return this.wire.status !== 'I' || this.#pipeline.pendingBegin !== undefined;
  }

  get serverId(): number {
    return this.wire.client.processID;
  }

  async #learnBackslashMode(): Promise<void> {
    const [[conforming]] = await this.#pipeline.select('show standard_conforming_strings');
    this.#pipeline.planner.backslashEscapes = conforming === 'off';
  }

  async execute(query: Query): Promise<Outcome> {
    if (query.template.text.includes(BACKSLASH)) await this.#learnBackslashMode();
    const sent = withKeySink(query);
    return outcomeOf((await this.#pipeline.run([sent]))[0], sent);
  }

  openScript(): Promise<Script> {
    this.#pipeline.distrust();
    return PostgresScript.open(this, this.wire, this.#pipeline);
  }

  async executeMany(queries: readonly Query[]): Promise<Outcome[]> {
    const templates = new Set(queries.map((query) => query.template));
    if ([...templates].some(({ text }) => text.includes(BACKSLASH))) await this.#learnBackslashMode();
    const batch = new Batch(this.#pipeline, queries, this.catalog.settings.timeZone);
    if (this.inTransaction || !batch.needsTransaction) return batch.run(this.inTransaction);
    return this.#inOwnTransaction({}, () => batch.run(true));
  }

  async #inOwnTransaction<T>(mode: TransactionMode, work: () => Awaitable<T>): Promise<T> {
    this.begin(mode);
    let result: T;
    try {
      result = await work();
    } catch (error) {
      await this.rollback().catch(() => undefined);
      throw error;
    }
    await this.commit();
    return result;
  }

  call(query: Query, cursorSink: (parameter: number) => RowSink): Promise<Outcome> {
    const caller = {
      pipeline: this.#pipeline,
      execute: (plain: Query) => this.execute(plain),
      atomically: (work: () => Promise<Outcome>) => (this.inTransaction ? work() : this.#inOwnTransaction({}, work)),
    };
    return callRoutine(caller, query, cursorSink);
  }

  async openCursor(query: Query, fetchSize: number): Promise<RowCursor> {
    if (query.template.text.includes(BACKSLASH)) await this.#learnBackslashMode();
    const portal = { name: `tybatis_${++lastPortal}`, rows: fetchSize };
    // With the types known beforehand, every fetch has the same layout.
    await this.#parse(query);
    let consume: RowConsumer | undefined;
    const sink: RowSink = { open: (layout) => (consume ??= (query.sink as RowSink).open(layout)) };
    let step: Step | undefined;
    return {
      fetch: async (): Promise<boolean> => {
        if (step) step = await this.#pipeline.resume(portal, step, sink);
        else [step] = await this.#pipeline.run([{ ...query, sink }], portal);
        return step.tag === undefined;
      },
      close: async (): Promise<void> => {
        if (this.wire.status === 'T' && this.usable) await this.#pipeline.resume(portal, undefined);
      },
    };
  }

  async #parse(query: Query): Promise<Parsed> {
    const { answer } = await this.#pipeline.planner.negotiate(query);
    if ('code' in answer) throw toError(answer, query.values);
    await this.#pipeline.learnTypes(typesOf(answer.fields));
    return answer;
  }

  keysOf(path: readonly string[]): Promise<TableKeys> {
    return readKeys(this, path);
  }

  async describe(query: Query): Promise<ColumnDescription[]> {
    const parsed = await this.#parse(query);
    const statement = this.#pipeline.planner.statement(query);
    const tables = parsed.fields.map((field) => field.tableID >>> 0);
    const attributes = await this.#pipeline.select(
      `select a.attrelid, a.attnum, a.attnotnull, c.relname from pg_catalog.pg_attribute a
       join pg_catalog.pg_class c on c.oid = a.attrelid where a.attrelid in (${[0, ...tables].join()})`,
    );
    return this.catalog.layout(statement, parsed.fields, false).columns.map(({ label, kind, array }, index) => {
      const found = attributes.find(([table, at]) => table === tables[index] && at === parsed.fields[index].columnID);
      return {
        label,
        kind,
        array: array === true,
        notNull: found?.[2] === true,
        table: found?.[3] as string | undefined,
      };
    });
  }

  begin({ isolation, readOnly }: TransactionMode): void {
    const level = isolation ? ` isolation level ${isolation.replace('_', ' ')}` : '';
    this.#pipeline.pendingBegin = `begin${level}${readOnly ? ' read only' : ''}`;
  }

  async savepoint(sql: string): Promise<void> {
    await this.#pipeline.commands(sql);
  }

  async commit(): Promise<void> {
    this.#pipeline.pendingBegin = undefined;
    if (this.wire.status === 'I') return;
    if (this.wire.lost) throw connectionLost(this.wire.lost);
    const tag = await this.#pipeline.commands('commit').catch((error: unknown) => {
      throw commitFailure(error);
    });
    // The server answers the commit of a failed transaction without an error.
    if (tag !== 'COMMIT') throw transactionAborted();
  }

  async rollback(): Promise<void> {
    this.#pipeline.pendingBegin = undefined;
    if (this.wire.status !== 'I') await this.#pipeline.commands('rollback');
  }

  checkTransaction(): TransactionHealth {
    if (this.wire.status === 'E') return 'spoilt';
    return this.inTransaction ? 'intact' : 'rolled-back';
  }

  async withoutWrites<T>(work: () => Awaitable<T>): Promise<T> {
    if (!this.inTransaction) return this.#inOwnTransaction({ readOnly: true }, work);
    // The mode that is set in a savepoint ends with it.
    await this.#pipeline.commands(GUARD, 'set transaction read only');
    let result: T;
    try {
      result = await work();
    } catch (error) {
      await this.#pipeline.commands(`rollback to ${GUARD}`, `release ${GUARD}`).catch(() => undefined);
      throw error;
    }
    await this.#pipeline.commands(`release ${GUARD}`);
    return result;
  }

  async clear({ locks }: Leftovers): Promise<void> {
    if (locks) await this.#pipeline.select('select pg_catalog.pg_advisory_unlock_all()');
  }

  async lockWaits(): Promise<LockWait[]> {
    const rows = await this.#pipeline.select(LOCK_WAITS);
    return rows.map(([waiter, holder]) => ({ waiter: Number(waiter), holder: Number(holder) }));
  }

  async cancel(): Promise<void> {
    const overdue = setTimeout(() => (this.#awaitsCancel = true), GOODBYE_MS - 1);
    await this.lifecycle.cancel().finally(() => clearTimeout(overdue));
  }

  close(force = false): Promise<void> {
    if (force) this.wire.fail(new Error('it was closed while in use'));
    return this.lifecycle.close(force);
  }
}
