import { channel } from 'node:diagnostics_channel';
import type { StatementModel } from '../mapping/mapped-statement.js';
import type { Settings } from '../mapping/settings.js';
import type { BoundStatement } from '../sql/template.js';
import type { TybatisError } from '../support/errors.js';
import { showValue } from './log-values.js';

/** Takes the SQL log: a function, or an object such as `console` or a pino logger. */
export type Logger = ((line: string) => void) | { debug(line: string): void; warn?(line: string): void };

/** What is published on the diagnostics channel `tybatis:statement` when a statement has ended. */
export interface StatementEvent {
  readonly id: string;
  /** With `?` for the values. */
  readonly sql: string;
  /** Only with the setting `publishValues`: the values of each execution. */
  readonly values: readonly (readonly unknown[])[] | undefined;
  /** How many executions went to the database together, as in a batch or a level of nested selects. */
  readonly executions: number;
  /** Milliseconds since 1970. */
  readonly startTime: number;
  readonly durationMs: number;
  /** Rows read or written. Undefined after an error. */
  readonly rowCount: number | undefined;
  readonly error: TybatisError | undefined;
}

interface Logged {
  readonly statement: StatementModel;
  readonly query: BoundStatement;
}

/** Call with the row count of each execution, or with the error. */
export type Report = (counts: readonly number[] | undefined, error?: TybatisError) => void;

const statements = channel('tybatis:statement');

const oneLine = (sql: string): string => sql.replace(/\s+/g, ' ');

/** Where each run of executions with the same SQL starts and ends. */
function runsOf(executions: readonly Logged[]): [number, number][] {
  const runs: [number, number][] = [];
  for (const [index, { query, statement }] of executions.entries()) {
    const previous = executions[index - 1] as Logged | undefined;
    if (previous?.query.template === query.template && previous.statement === statement) runs[runs.length - 1][1]++;
    else runs.push([index, index + 1]);
  }
  return runs;
}

/** Writes the SQL log and publishes events. */
export class Observer {
  readonly #debug: ((line: string) => void) | undefined;
  readonly warn: (message: string) => void;

  constructor(
    private readonly settings: Settings,
    logger: Logger | undefined,
  ) {
    const { logImpl, logPrefix, slowStatementMs } = settings;
    const toStdout = /^STDOUT_LOGGING$|StdOutImpl$/i.test(logImpl)
      ? (line: string): void => console.log(line)
      : undefined;
    const debug = typeof logger === 'object' ? logger.debug.bind(logger) : (logger ?? toStdout);
    const warn = (typeof logger === 'object' ? logger.warn?.bind(logger) : undefined) ?? debug;
    // A logger that throws must not turn a stored write into a failed call.
    const guarded =
      (write: (line: string) => void) =>
      (line: string): void => {
        try {
          write(logPrefix + line);
        } catch (error) {
          process.emitWarning(`the logger threw: ${String(error)}`, 'TybatisWarning');
        }
      };
    // With a threshold the logger is for slow statements, unless the full log is asked for too.
    this.#debug = debug && (slowStatementMs === 0 || logImpl !== 'NO_LOGGING') ? guarded(debug) : undefined;
    this.warn = guarded(warn ?? ((line): void => process.emitWarning(line, 'TybatisWarning')));
  }

  get active(): boolean {
    return this.#debug !== undefined || this.settings.slowStatementMs > 0 || statements.hasSubscribers;
  }

  start(executions: readonly Logged[]): Report {
    const { slowStatementMs, publishValues, timeZone } = this.settings;
    const runs = runsOf(executions);
    const debug = this.#debug;
    for (const [from, to] of debug ? runs : []) {
      debug?.(`==> Preparing: ${oneLine(executions[from].query.template.sql)}`);
      for (const { query } of executions.slice(from, to)) {
        debug?.(`==> Parameters: ${query.values.map((value) => showValue(value, timeZone)).join(', ')}`);
      }
    }
    const started = performance.now();
    return (counts, error) => {
      const durationMs = performance.now() - started;
      for (const [from, to] of runs) {
        const { statement, query } = executions[from];
        const rowCount = counts?.slice(from, to).reduce((sum, count) => sum + count, 0);
        if (counts) debug?.(`<== ${statement.commandType === 'select' ? 'Total' : 'Updates'}: ${rowCount}`);
        if (slowStatementMs > 0 && durationMs >= slowStatementMs) {
          this.warn(`<== Slow: ${statement.id} took ${Math.round(durationMs)} ms: ${oneLine(query.template.sql)}`);
        }
        if (!statements.hasSubscribers) continue;
        const values = publishValues
          ? executions.slice(from, to).map((execution) => execution.query.values)
          : undefined;
        const timing = { startTime: performance.timeOrigin + started, durationMs };
        const event = {
          id: statement.id,
          sql: query.template.sql,
          values,
          executions: to - from,
          ...timing,
          rowCount,
          error,
        };
        statements.publish(event satisfies StatementEvent);
      }
    };
  }
}
