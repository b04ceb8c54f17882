import { plainStatement } from '../../sql/template.js';
import { atIndex, transactionAborted } from '../failures.js';
import { CellSink, type Row, type RowSink } from '../rows.js';
import type { Query } from '../seam.js';
import { Answers, type Prepared, type Step } from './answers.js';
import { binaryFormOf } from './binary-columns.js';
import { Catalog } from './catalog.js';
import type { Field } from './columns.js';
import { isFatal, isServerError, toError } from './errors.js';
import { Messages } from './messages.js';
import { PreparedStatements } from './prepared.js';
import type { PostgresStatement } from './statement.js';
import { fits, naturalType, negotiate, type Objection, type Typing } from './typing.js';
import { toWire } from './values.js';
import type { Receiver, Wire } from './wire.js';

/** A query with all that is needed to send it. */
interface Plan {
  readonly query: Query;
  readonly statement: PostgresStatement;
  readonly typing: Typing;
}

/** A named portal that gives its rows a few at a time. */
export interface Portal {
  readonly name: string;
  readonly rows: number;
}

export interface Parsed {
  readonly parameters: readonly number[];
  readonly fields: readonly Field[];
}

const MOST_TYPINGS = 32;
/** pg throws an uncaught error at a description of more parameters, whose count it reads as signed. */
const MOST_DESCRIBED = 32_767;
const WIDE = 'tybatis_wide';
/** What a prepared statement says when its tables have changed under it, or when it is gone. */
const STALE = /^(0A000|26000|42|22P02)/;
const CHANGES_TABLES = /^(ALTER|CREATE|DROP|ROLLBACK|COMMIT|DO|CALL|DISCARD|DEALLOCATE)/;

/** Runs queries on one connection, any number in one round trip. */
export class Pipeline {
  /** Sent ahead of the next query. */
  pendingBegin: string | undefined;
  /** `standard_conforming_strings` is off. */
  backslashEscapes = false;
  readonly #prepared = new PreparedStatements();

  constructor(
    private readonly wire: Wire,
    private readonly catalog: Catalog,
  ) {}

  /** Has the server parse a statement. A refusal leaves an open transaction as it was. */
  async parse(text: string, declared: readonly number[]): Promise<Parsed | Objection> {
    const guarded = this.wire.status === 'T';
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
    // A cancelled parse was waiting for a lock, and must not be tried again.
    if (!isServerError(error) || isFatal(error) || /^(57|55|40)/.test(error.code)) throw toError(error);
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

  async #negotiate({ template, values }: Query, statement: PostgresStatement): Promise<Typing> {
    // Taking over the types already seen in place of NULLs makes the next typing fit more calls.
    const latest = statement.typings[0] as Typing | undefined;
    const natural = values.map((value, index) => naturalType(value) || (latest?.natural[index] ?? 0));
    const probe = async (declared: readonly number[]): Promise<readonly number[] | Objection> => {
      const answer = await this.parse(statement.text, declared);
      return 'code' in answer ? answer : answer.parameters;
    };
    const typing = await negotiate({ natural, parameters: template.parameters, offsets: statement.offsets, probe });
    if (typing.resolved.length > 0 && statement.typings.unshift(typing) > MOST_TYPINGS) statement.typings.pop();
    return typing;
  }

  #knownPlan(query: Query): Plan | undefined {
    const statement = this.catalog.statement(query, this.backslashEscapes);
    const { typings } = statement;
    if (typings.length === 0 && query.values.length === 0) typings.push({ natural: [], declared: [], resolved: [] });
    for (const typing of typings) if (fits(typing, query.values)) return { query, statement, typing };
    return undefined;
  }

  async plan(query: Query, earlier?: Plan): Promise<Plan> {
    const statement = this.catalog.statement(query, this.backslashEscapes);
    // A statement that does not parse is not asked about again for each call of a batch.
    if (earlier?.statement === statement && fits(earlier.typing, query.values)) return { ...earlier, query };
    return this.#knownPlan(query) ?? { query, statement, typing: await this.#negotiate(query, statement) };
  }

  #start(steps: Step[]): Messages {
    const messages = new Messages();
    this.#prepared.closeRetired(messages);
    this.#prepared.forgetUnnamed();
    if (this.pendingBegin !== undefined) {
      messages.command(this.pendingBegin);
      steps.push({});
      this.#prepared.epoch++;
    }
    return messages;
  }

  /** Runs SQL of our own, and gives the last command's tag. */
  async commands(...texts: string[]): Promise<string | undefined> {
    const steps: Step[] = [];
    const messages = this.#start(steps);
    for (const text of texts) {
      messages.command(text);
      steps.push({});
    }
    this.pendingBegin = undefined;
    this.#prepared.epoch++;
    const error = await this.wire.send(messages, new Answers(steps, this.catalog, this.wire.bytes));
    if (error !== undefined) throw toError(error);
    return steps.at(-1)?.tag;
  }

  #write(messages: Messages, plan: Plan, described: Set<Prepared>, guarded: boolean, portal?: Portal): Step {
    const { query, statement, typing } = plan;
    const { timeZone, preparedStatements } = this.catalog.settings;
    const keep = preparedStatements && statement.reusable && !query.once;
    const values = query.values.map((value, index) =>
      toWire(value, typing.resolved[index], query.template.parameters[index], timeZone),
    );
    const prepared = this.#prepared.use(messages, statement, typing, keep, guarded);
    const { layout, fields } = prepared;
    const binary =
      this.wire.bytes && !portal && statement.reusable && layout && fields
        ? binaryFormOf(layout, fields, timeZone)
        : undefined;
    messages.bind(portal?.name ?? '', prepared.name, values, binary?.formats);
    if (!statement.reusable || (prepared.fields === undefined && !described.has(prepared))) {
      messages.describe(`P${portal?.name ?? ''}`);
      described.add(prepared);
    }
    messages.execute(portal?.name ?? '', portal?.rows ?? 0);
    return { prepared, sink: query.sink, like: query.like, layout: binary?.layout };
  }

  /** Sends the queries with one Sync, so that outside a transaction they too succeed or fail as one. */
  async run(queries: readonly Query[], portal?: Portal, mayRetry = true): Promise<Step[]> {
    if (this.wire.status === 'E') throw transactionAborted();
    const plans: Plan[] = [];
    for (const query of queries) plans.push(this.#knownPlan(query) ?? (await this.plan(query, plans.at(-1))));

    const steps: Step[] = [];
    const messages = this.#start(steps);
    const skipped = steps.length;
    const guarded = skipped > 0 || this.wire.status === 'T' || queries.length > 1;
    if (guarded && skipped === 0 && this.wire.status === 'I') this.#prepared.epoch++;
    const described = new Set<Prepared>();
    try {
      for (const plan of plans) steps.push(this.#write(messages, plan, described, guarded, portal));
    } catch (error) {
      for (const { typing } of plans) this.#prepared.forget(typing);
      throw atIndex(error, steps.length - skipped);
    }
    this.pendingBegin = undefined;
    const answers = new Answers(steps, this.catalog, this.wire.bytes);
    const error = await this.wire.send(messages, answers);

    if (error !== undefined) {
      const index = Math.min(Math.max(answers.index - skipped, 0), plans.length - 1);
      const { statement, typing, query } = plans[index];
      // What came after the failure was never parsed.
      for (const [at, { prepared }] of steps.slice(skipped).entries()) {
        if (prepared?.fields === undefined) this.#prepared.forget(plans[at].typing);
      }
      if (!answers.started && answers.index < steps.length && isServerError(error) && STALE.test(error.code)) {
        this.#prepared.forget(typing);
        const wasKnown = statement.typings.includes(typing);
        if (wasKnown) statement.typings.splice(statement.typings.indexOf(typing), 1);
        // It was refused before it ran, so this is no second run.
        const reused = steps[index + skipped].prepared?.fields !== undefined || query.values.length > 0;
        if (mayRetry && wasKnown && reused && !guarded) return this.run(queries, portal, false);
      }
      throw atIndex(toError(error, query.values), index);
    }
    if (steps.some((step) => step.held)) await this.#deliverHeld(steps);
    if (answers.thrown) throw atIndex(answers.thrown.error, answers.thrown.index - skipped);
    if (guarded && steps.some((step) => !step.prepared?.statement.reusable && CHANGES_TABLES.test(step.tag ?? ''))) {
      this.#prepared.epoch++;
    }
    return skipped > 0 ? steps.slice(skipped) : steps;
  }

  /** Gets more rows from a portal, or with no sink closes it. */
  async resume(portal: Portal, prepared: Prepared | undefined, sink?: RowSink): Promise<Step> {
    const [messages, step] = [new Messages(), { prepared, sink }];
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

  async learnTypes(fields: readonly Field[]): Promise<void> {
    const oids = this.catalog.unknownTypes(fields);
    if (oids.length > 0) this.catalog.learnTypes(oids, await this.select(Catalog.typeQuery(oids)));
  }

  async #deliverHeld(steps: readonly Step[]): Promise<void> {
    for (const { held, prepared, sink, like } of steps) {
      if (!held || !prepared?.fields || !sink) continue;
      await this.learnTypes(prepared.fields);
      const consume = sink.open(this.catalog.layout(prepared.statement, prepared.fields, false, like));
      for (const row of held) consume(row as Row);
    }
  }
}
