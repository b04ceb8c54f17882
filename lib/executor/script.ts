import type { Connection, Outcome } from '../driver/seam.js';
import { createStatement } from '../mapping/mapped-statement.js';
import type { Lexicon } from '../sql/dialect.js';
import { effectsInScript, type Effects } from '../sql/effects.js';
import { splitScript, type SingleStatement } from '../sql/statements.js';
import { ANY_MARK, plainStatement } from '../sql/template.js';
import { locate, TybatisError } from '../support/errors.js';
import { normalizeText } from '../support/files.js';
import { kindOf, type Awaitable } from '../support/objects.js';
import { positionIn } from '../xml/tree.js';
import type { Exchange, Execution } from './exchange.js';
import type { Report } from './observer.js';
import type { StatementHandler } from './statement-handler.js';

const START = { file: 'script', line: 1 };

/** What the statements of a script are called in the log. */
const SCRIPT = createStatement({
  id: 'runScript',
  commandType: 'update',
  at: START,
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

/** One statement of a script. It is sent as it stands, since the script's own delimiter says where it ends. */
class ScriptStatement implements Exchange<Outcome> {
  readonly executions: readonly Execution[];
  readonly effects: Effects;

  constructor(
    private readonly script: string,
    private readonly statement: SingleStatement,
    lexicon: Lexicon,
  ) {
    this.executions = [{ statement: SCRIPT, query: { ...plainStatement(statement.text), once: true } }];
    this.effects = effectsInScript(statement.text, lexicon);
  }

  run(connection: Connection): Awaitable<Outcome> {
    return connection.execute(this.executions[0].query);
  }

  report({ count }: Outcome, report: Report): void {
    report([count]);
  }

  locate(error: unknown): TybatisError {
    return locate(error, { at: positionIn(START, this.script, this.statement.start) });
  }
}

/** Checks what `runScript` was given. */
export function prepareScript(source: unknown): string {
  if (typeof source === 'string' && !ANY_MARK.test(source)) return normalizeText(source);
  const what = typeof source === 'string' ? 'text with control characters' : kindOf(source);
  const hint = "read the file with its encoding, as in readFileSync(path, 'utf8')";
  throw new TybatisError('invalid-argument', `runScript takes SQL, not ${what}`, { hint });
}

/** Runs the statements of a script one by one, and stops at the first that fails. */
export async function runScript(handler: StatementHandler, script: string): Promise<void> {
  const { caches, transaction } = handler.session;
  const { lexicon } = handler.resources.model.dialect;
  caches.invalidateAll();
  for (const statement of splitScript(script, lexicon)) {
    await handler.send(new ScriptStatement(script, statement, lexicon));
  }
  if (!transaction.settings.standalone || !transaction.isOpen) return;
  const reason = 'the script began a transaction and did not end it, so it is rolled back';
  throw new TybatisError('transaction-aborted', reason, { hint: 'end it with commit' });
}
