// What a script sends through the StatementHandler.

import { connectionLost } from '../driver/failures.js';
import type { Connection, Outcome, Script, ScriptQuery } from '../driver/seam.js';
import { createStatement } from '../mapping/mapped-statement.js';
import type { Effects } from '../sql/effects.js';
import { inScript } from '../sql/script-statement.js';
import { plainStatement } from '../sql/template.js';
import type { TybatisError } from '../support/errors.js';
import type { Awaitable } from '../support/objects.js';
import type { Exchange, Execution } from './exchange.js';
import type { Report } from './observer.js';

/** What the statements of a script are called in the log. */
const SCRIPT = createStatement({
  id: 'runScript',
  commandType: 'update',
  at: { file: 'script', line: 1 },
  source: { render: () => plainStatement('') },
  body: undefined,
  statementType: 'STATEMENT',
  resultMaps: [],
  resultSets: [],
  resultOrdered: false,
  keys: undefined,
  cache: undefined,
  useCache: false,
  flushCache: false,
  affectData: false,
  timeoutMs: 0,
  fetchSize: 0,
});

/** A script with the connection that it began on. */
export class OpenScript {
  constructor(
    readonly script: Script,
    readonly connection: Connection,
  ) {}

  /** Between transactions a lost connection is replaced, but the new one has none of the script's settings. */
  on(connection: Connection): Script {
    if (connection === this.connection) return this.script;
    throw connectionLost(new Error('it ended during the script'));
  }
}

/** Begins a script, before whose first statement it must be known how the server reads quotes. */
export class ScriptOpening implements Exchange<OpenScript> {
  readonly executions = [];
  /** It must be closed even if its deadline passed as it opened. */
  opened: OpenScript | undefined;

  async run(connection: Connection): Promise<OpenScript> {
    this.opened = new OpenScript(await connection.openScript(), connection);
    return this.opened;
  }

  report(): void {}

  locate(error: unknown): TybatisError {
    return inScript(error, 0);
  }
}

export class ScriptClosing implements Exchange<void> {
  readonly executions = [];
  readonly continues = 'close';

  constructor(private readonly open: OpenScript) {}

  run(connection: Connection): Awaitable<void> {
    return this.open.on(connection).end();
  }

  report(): void {}

  locate(error: unknown): TybatisError {
    return inScript(error, 0);
  }
}

/** One statement of a script. It is sent as it stands, since the script's own delimiter says where it ends. */
export class ScriptExecution implements Exchange<Outcome> {
  readonly executions: readonly Execution[];
  readonly effects: Effects;

  constructor(
    private readonly open: OpenScript,
    private readonly query: ScriptQuery,
  ) {
    this.executions = [{ statement: SCRIPT, query: query.query }];
    this.effects = query.effects;
  }

  run(connection: Connection): Awaitable<Outcome> {
    return this.open.on(connection).execute(this.query);
  }

  report({ count }: Outcome, report: Report): void {
    report([count]);
  }

  locate(error: unknown): TybatisError {
    return inScript(error, this.query.statement.line);
  }
}
