// The kinds of work that pass the StatementHandler.

import type { RowSink } from '../driver/rows.js';
import type { Connection, Outcome, Query } from '../driver/seam.js';
import { inStatement, type StatementModel } from '../mapping/mapped-statement.js';
import type { Dialect } from '../sql/dialect.js';
import { effectsOf, type Effects } from '../sql/effects.js';
import { sendableParts } from '../sql/sendable.js';
import { asTybatisError, locate, type TybatisError } from '../support/errors.js';
import type { Awaitable } from '../support/objects.js';
import type { Work } from '../transaction/work.js';
import type { Report } from './observer.js';

/** One execution of a statement, with its values. */
export interface Execution {
  readonly statement: StatementModel;
  readonly query: Query;
}

/** One use of the connection. */
export interface Exchange<T> extends Work<T> {
  /** The statements that it starts or goes on with. */
  readonly executions: readonly Execution[];
  /** It goes on with a statement that has passed before: `fetch` reads more of a cursor, and `close` ends it. */
  readonly continues?: 'fetch' | 'close';
  /** Replaces the effects that the text of the executions shows. */
  readonly effects?: Effects;
  /** Ends the entry in the log. */
  report(result: T, report: Report): void;
  locate(error: unknown): TybatisError;
  /** If its caller has seen nothing of the result but row counts: those. It can then be sent again once undone. */
  onlyCounts?(result: T): string | undefined;
}

/** The effects of a statement's SQL, and what its attributes add. */
export function effectsOfExecution({ statement, query }: Execution, dialect: Dialect): Effects {
  const effects = effectsOf(query.template, dialect.lexicon);
  const isOpaque = statement.statementType === 'CALLABLE' || (statement.affectData && !effects.changesData);
  return isOpaque && !effects.opaque ? { ...effects, opaque: true } : effects;
}

/** Whether a statement is a write, by its element, its attributes or its SQL. */
export function isWrite(statement: StatementModel, effects: Effects): boolean {
  if (statement.commandType !== 'select' || statement.affectData) return true;
  return statement.statementType !== 'CALLABLE' && effects.writes;
}

/** A query as the one or more SQL statements in it. */
export function partsOf({ statement, query }: Execution, dialect: Dialect): Query[] {
  const parts = sendableParts(query.template, dialect);
  const once = query.once === true || statement.statementType === 'STATEMENT';
  if (parts[0].template === query.template && !once) return [query];
  return parts.map(({ template, from, to }) => ({ ...query, template, values: query.values.slice(from, to), once }));
}

/** As in JDBC, several statements in one give the first one's count. */
function joinOutcomes(outcomes: readonly Outcome[]): Outcome {
  if (outcomes.length === 1) return outcomes[0];
  const keyed = outcomes.every((outcome) => outcome.keys);
  const keys = keyed ? outcomes.flatMap((outcome) => outcome.keys ?? []) : outcomes[0].keys;
  return { count: outcomes[0].count, keys };
}

/** One for each execution. A single one comes bare, which spares its call a promise. */
export type Outcomes = Outcome | Outcome[];

export const listOf = (outcomes: Outcomes): Outcome[] => (Array.isArray(outcomes) ? outcomes : [outcomes]);

/** One or more statements, sent together. A failure names its statement. */
export class Statements implements Exchange<Outcomes> {
  protected readonly queries: Query[];
  /** How many of the queries each execution has. Undefined if each has one, as is usual. */
  #sizes: number[] | undefined;
  /** Its `batchIndex` already counts executions, and not queries. */
  #located: TybatisError | undefined;

  /** With `isBatch`, a failure has the `batchIndex` of its execution. */
  constructor(
    readonly executions: readonly Execution[],
    dialect: Dialect,
    private readonly isBatch = false,
  ) {
    this.queries = executions.length === 1 ? this.#partsAt(0, dialect) : this.#allParts(dialect);
  }

  #allParts(dialect: Dialect): Query[] {
    const { executions } = this;
    const queries: Query[] = [];
    // A batch is mostly one statement over and over, which is looked at once.
    let whole: Execution | undefined;
    for (let index = 0; index < executions.length; index++) {
      const execution = executions[index];
      const { statement, query } = execution;
      if (statement === whole?.statement && query.template === whole.query.template) {
        queries.push(query);
        continue;
      }
      const parts = this.#partsAt(index, dialect);
      for (const part of parts) queries.push(part);
      whole = parts[0] === query ? execution : undefined;
    }
    return queries;
  }

  #partsAt(index: number, dialect: Dialect): Query[] {
    try {
      const parts = partsOf(this.executions[index], dialect);
      if (parts.length === 1) return parts;
      this.#sizes ??= this.executions.map(() => 1);
      this.#sizes[index] = parts.length;
      return parts;
    } catch (error) {
      throw this.#at(error, index);
    }
  }

  get repeatable(): Query | undefined {
    const [query] = this.queries;
    return this.queries.length === 1 && query.sink?.restart && !query.once ? query : undefined;
  }

  run(connection: Connection): Awaitable<Outcomes> {
    if (this.queries.length > 1) return connection.executeMany(this.queries).then((all) => this.#regroup(all));
    return connection.execute(this.queries[0]);
  }

  #regroup(outcomes: Outcome[]): Outcome[] {
    if (!this.#sizes) return outcomes;
    let end = 0;
    return this.#sizes.map((size) => {
      end += size;
      return joinOutcomes(outcomes.slice(end - size, end));
    });
  }

  report(outcomes: Outcomes, report: Report): void {
    report(listOf(outcomes).map((outcome) => outcome.count));
  }

  locate(error: unknown): TybatisError {
    if (this.#located && error === this.#located) return this.#located;
    let query = asTybatisError(error).batchIndex ?? 0;
    const sizes = this.#sizes ?? this.executions.map(() => 1);
    let index = 0;
    for (; index < sizes.length - 1 && query >= sizes[index]; index++) query -= sizes[index];
    this.#located = this.#at(error, index);
    return this.#located;
  }

  #at(thrown: unknown, index: number): TybatisError {
    const error = asTybatisError(inStatement(thrown, this.executions[index].statement));
    if (this.isBatch) return locate(error, { batchIndex: index });
    // Only a flush has positions that mean something to the caller.
    delete (error as { batchIndex?: number }).batchIndex;
    return error;
  }

  onlyCounts(outcomes: Outcomes): string | undefined {
    const isPlain = this.executions.every(({ statement, query }) => !statement.keys && !query.sink);
    return isPlain
      ? listOf(outcomes)
          .map(({ count }) => count)
          .join()
      : undefined;
  }
}

/** A CALLABLE statement. */
export class RoutineCall extends Statements {
  constructor(
    execution: Execution,
    dialect: Dialect,
    /** Takes the rows of a cursor that comes back in an OUT parameter. */
    private readonly cursorSink: (parameter: number) => RowSink,
  ) {
    super([execution], dialect);
  }

  override run(connection: Connection): Awaitable<Outcomes> {
    if (this.queries.length > 1) return super.run(connection);
    return connection.call(this.queries[0], this.cursorSink);
  }
}
