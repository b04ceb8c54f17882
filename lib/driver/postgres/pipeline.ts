import { effectsOf } from '../../sql/effects.js';
import { plainStatement } from '../../sql/template.js';
import { atIndex, transactionAborted } from '../failures.js';
import { CellSink, type Row, type RowSink } from '../rows.js';
import type { Query } from '../seam.js';
import { Answers, typesOf, type Step } from './answers.js';
import { Catalog } from './catalog.js';
import type { Field } from './columns.js';
import { POSTGRES } from './dialect.js';
import { isFatal, isServerError, toError, type ServerError } from './errors.js';
import { Messages } from './messages.js';
import { Planner, type Plan } from './planner.js';
import { PreparedStatements } from './prepared.js';
import { CHECK_SAVEPOINT, MOST_DESCRIBED, Run, wireValues, type Context, type Portal } from './run.js';
import type { Objection, Parsed } from './typing.js';
import type { Receiver, Wire } from './wire.js';

const WIDE = 'tybatis_wide';

/** The server would not take a statement. One that was stopped while it waited for a lock must not be tried again. */
const isRefusal = (error: unknown): error is ServerError =>
  isServerError(error) && !isFatal(error) && !/^(57|55P03|40)/.test(error.code);

/** After it, what an open transaction has checked may be stale. */
function unsettles({ query, statement }: Plan): boolean {
  if (!statement.reusable || statement.changesSchema || query.once) return true;
  const { opaque, changesSettings } = effectsOf(query.template, POSTGRES.dialect.lexicon);
  return opaque || changesSettings;
}

/** Runs queries on one connection, any number in one round trip. */
export class Pipeline {
  /** Sent ahead of the next query. */
  pendingBegin: string | undefined;
  readonly planner: Planner;
  readonly #prepared = new PreparedStatements();
  readonly #context: Context;

  constructor(
    private readonly wire: Wire,
    private readonly catalog: Catalog,
  ) {
    this.planner = new Planner(this, catalog);
    this.#context = { prepared: this.#prepared, settings: catalog.settings, bytes: wire.bytes };
  }

  get keepsLocks(): boolean {
    return this.wire.status === 'T';
  }

  /** Has the server parse a statement. A refusal leaves an open transaction as it was. */
  async parse(text: string, declared: readonly number[]): Promise<Parsed | Objection> {
    const guarded = this.keepsLocks;
    const parsed = { parameters: [] as readonly number[], fields: [] as readonly Field[] };
    const ignore = (): void => undefined;
    const receiver: Receiver = {
      parameters: (oids) => (parsed.parameters = oids),
      fields: (fields) => (parsed.fields = fields),
      ...{ row: ignore, bound: ignore, complete: ignore },
    };
    const messages = new Messages();
    if (guarded) messages.command('savepoint tybatis_parse');
    const isWide = declared.length > MOST_DESCRIBED;
    if (isWide) messages.close(`S${WIDE}`);
    messages.parse(isWide ? WIDE : '', text, declared);
    if (!isWide) messages.describe('S');
    if (guarded) messages.command('release savepoint tybatis_parse');
    const error = await this.wire.send(messages, receiver);
    if (error === undefined) return isWide ? this.#describeWide() : parsed;
    if (!isRefusal(error)) throw toError(error);
    if (guarded) await this.commands('rollback to savepoint tybatis_parse', 'release savepoint tybatis_parse');
    return error;
  }

  /** Reads the parameters' types from the catalogue. The columns are learned when the statement runs. */
  async #describeWide(): Promise<Parsed> {
    const types = `select unnest(parameter_types)::oid from pg_catalog.pg_prepared_statements where name = '${WIDE}'`;
    const rows = await this.select(types);
    await this.commands(`deallocate ${WIDE}`);
    return { parameters: rows.map(([oid]) => Number(oid)), fields: [] };
  }

  /** Call when SQL is sent past the pipeline, for it may change any table. */
  distrust(): void {
    this.#prepared.forgetAll();
    this.#prepared.newEpoch();
  }

  #start(): Run {
    const run = new Run(this.#context);
    if (this.wire.status === 'I') this.#prepared.newEpoch();
    if (this.pendingBegin !== undefined) run.command(this.pendingBegin);
    this.pendingBegin = undefined;
    return run;
  }

  /** Runs SQL of our own, and gives the last command's tag. */
  async commands(...texts: string[]): Promise<string | undefined> {
    const run = this.#start();
    for (const text of texts) run.command(text);
    this.#prepared.newEpoch();
    const error = await this.wire.send(run.messages, new Answers(run.steps, this.catalog, this.wire.bytes));
    if (error !== undefined) throw toError(error);
    return run.steps.at(-1)?.tag;
  }

  /** Sends the queries with one Sync, so that outside a transaction they too succeed or fail as one. */
  run(queries: readonly Query[], portal?: Portal): Promise<Step[]> {
    const plans: Plan[] = [];
    for (const query of queries) {
      const plan = this.planner.remembered(query);
      if (!plan) return this.#negotiateAndSend(queries, portal, true);
      plans.push(plan);
    }
    return this.send(plans, portal);
  }

  async #negotiateAndSend(queries: readonly Query[], portal: Portal | undefined, remembers: boolean): Promise<Step[]> {
    if (this.wire.status === 'E') throw transactionAborted();
    const plans: Plan[] = [];
    const negotiated: Plan[] = [];
    const { planner } = this;
    try {
      for (const query of queries) {
        const known = remembers ? planner.remembered(query) : undefined;
        if (known) plans.push(known);
        else if (query.values.length === 0) plans.push(planner.untyped(query, false));
        else plans.push(await planner.plan(query, negotiated, remembers));
      }
    } catch (error) {
      throw atIndex(error, plans.length);
    }
    return this.send(plans, portal);
  }

  /** Like `run`, for SQL of our own whose values are text and whose casts leave nothing to negotiate. */
  sendAsText(queries: readonly Query[]): Promise<Step[]> {
    return this.send(queries.map((query) => this.planner.untyped(query, !query.once, true)));
  }

  /** Like `run`, for queries whose types are chosen. */
  async send(plans: readonly Plan[], portal?: Portal): Promise<Step[]> {
    const { wire, catalog, pendingBegin } = this;
    if (wire.status === 'E') throw transactionAborted();
    const values = wireValues(plans, catalog.settings);
    const run = this.#start();
    if (plans.length === 1 && wire.status === 'I') run.addAlone(plans[0], values[0], portal);
    else run.addAll(plans, values, portal, wire.status === 'T');
    const answers = new Answers(run.steps, catalog, wire.bytes);
    const error = await wire.send(run.messages, answers);

    if (error !== undefined) {
      run.forgetParsed();
      const stale = isRefusal(error) ? run.stalePlans(answers) : [];
      const index = Math.min(Math.max(answers.index - run.lead, 0), plans.length - 1);
      if (stale.length === 0) throw atIndex(toError(error, plans[index].query.values), index);
      this.#forget(stale, run.blamesTables(answers));
      await this.#undo(run, pendingBegin);
      // No query has run, so this is no second run.
      const queries = plans.map(({ query }) => query);
      return this.#negotiateAndSend(queries, portal, false);
    }
    if (wire.status === 'T' && plans.some(unsettles)) this.#prepared.newEpoch();
    const steps = run.lead > 0 ? run.steps.slice(run.lead) : run.steps;
    if (steps.some((step) => step.held)) await this.#deliverHeld(steps);
    if (answers.thrown) throw atIndex(answers.thrown.error, answers.thrown.index - run.lead);
    return steps;
  }

  #forget(stale: readonly Plan[], withTables: boolean): void {
    const checks = stale.flatMap(({ typing }) => typing.checks ?? []);
    for (const plan of stale) {
      this.planner.forget(plan);
      this.#prepared.forget(plan.typing);
    }
    if (!withTables) return;
    for (const check of checks) this.#prepared.forget(check);
    this.planner.forgetChecks(checks);
  }

  /** Puts the transaction back as it was before a run that failed in its checks. */
  async #undo(run: Run, pendingBegin: string | undefined): Promise<void> {
    if (run.hasSavepoint) await this.commands(`rollback to ${CHECK_SAVEPOINT}`, `release ${CHECK_SAVEPOINT}`);
    else if (this.wire.status === 'E') await this.commands('rollback');
    this.pendingBegin = pendingBegin;
  }

  /** Gets more rows from a portal, or with no sink closes it. */
  async resume(portal: Portal, from: Step | undefined, sink?: RowSink): Promise<Step> {
    const messages = new Messages();
    const step = { statement: from?.statement, prepared: from?.prepared, sink };
    if (sink) messages.execute(portal.name, portal.rows);
    else messages.close(`P${portal.name}`);
    const answers = new Answers([step], this.catalog, this.wire.bytes);
    const error = await this.wire.send(messages, answers);
    if (error !== undefined) throw toError(error);
    if (answers.thrown) throw answers.thrown.error;
    return step;
  }

  /** The rows of a query of our own. */
  async select(query: string | Query): Promise<unknown[][]> {
    const sink = new CellSink();
    await this.run([{ ...(typeof query === 'string' ? plainStatement(query) : query), sink, once: true }]);
    return sink.rows.map((row) => row.map((cell) => cell.value));
  }

  async learnTypes(types: readonly number[]): Promise<void> {
    const oids = this.catalog.unknownTypes(types);
    if (oids.length > 0) this.catalog.learnTypes(oids, await this.select(Catalog.typeQuery(oids)));
  }

  async #deliverHeld(steps: readonly Step[]): Promise<void> {
    for (const { held, statement, prepared, sink } of steps) {
      if (!held || !statement || !prepared?.fields || !sink) continue;
      await this.learnTypes(typesOf(prepared.fields));
      const consume = sink.open(this.catalog.layout(statement, prepared.fields, false));
      for (const row of held) consume(row as Row);
    }
  }
}
