import type { Lexicon } from '../sql/dialect.js';
import { effectsInScript } from '../sql/effects.js';
import type { ScriptSyntax } from '../sql/script-splitter.js';
import { badScript, inScript, standIn, textOf, type ScriptStatement } from '../sql/script-statement.js';
import { plainStatement } from '../sql/template.js';
import { TybatisError } from '../support/errors.js';
import type { Awaitable } from '../support/objects.js';
import { ScriptClosing, ScriptExecution, ScriptOpening, type OpenScript } from './script-exchanges.js';
import { ScriptReader } from './script-reader.js';
import type { ScriptBytes } from './script-source.js';
import { StatementHandler } from './statement-handler.js';

const SAVEPOINT = 'savepoint tybatis_script';
const BEGIN = /^(begin( deferred| immediate| exclusive)?( transaction| work)?|start transaction)$/;
const COMMIT = /^(commit|end)( transaction| work)?$/;
const ROLLBACK = /^(rollback|abort)( transaction| work)?$/;
/** U+FFFD, which a decoder puts in the place of bytes that it cannot read. */
const REPLACEMENT = '\xef\xbf\xbd';
const SPOILT_BINARY = new RegExp(String.raw`_binary ?'(?:[^'\\]|\\.){0,1000}?${REPLACEMENT}`);
const AS_BYTES = 'give runScript the bytes of the file, as in createReadStream(path)';

/** Runs the statements of a script one by one, and stops at the first that fails. */
export class ScriptRunner {
  readonly #lexicon: Lexicon;
  readonly #reader: ScriptReader;
  /** The script's own transaction is open, as a savepoint in that of its caller. */
  #isNested = false;
  #hasWarned = false;

  constructor(
    private readonly handler: StatementHandler,
    private readonly source: ScriptBytes,
  ) {
    this.#lexicon = handler.resources.model.dialect.lexicon;
    this.#reader = new ScriptReader(source, this.#lexicon, handler.terms.deadline);
  }

  async run(): Promise<void> {
    const { handler } = this;
    const { caches, transaction } = handler.session;
    // A file that is missing, or is no script, needs no connection.
    await this.#reader.fill();
    caches.invalidateAll();
    handler.usePrimary();
    const opening = new ScriptOpening();
    try {
      await this.#runAll(await handler.send(opening));
    } catch (error) {
      if (opening.opened) await this.#abandon(opening.opened).catch(() => undefined);
      throw error;
    }
    if (!transaction.settings.standalone || !transaction.isOpen) return;
    const reason = 'the script began a transaction and did not end it, so it is rolled back';
    throw new TybatisError('transaction-aborted', reason, { hint: 'end it with commit' });
  }

  #syntaxOf({ script }: OpenScript): ScriptSyntax {
    return this.source.isText ? { ...script.syntax, encoding: 'utf8' } : script.syntax;
  }

  async #runAll(open: OpenScript): Promise<void> {
    for (;;) {
      const statement = await this.#reader.next(this.#syntaxOf(open));
      if (!statement) return this.#close(open);
      if (this.source.isText) this.#checkDecoding(statement);
      for (const sent of this.#nest(statement)) await this.#send(open, sent, this.handler);
    }
  }

  #send(open: OpenScript, statement: ScriptStatement, handler: StatementHandler): Awaitable<unknown> {
    const { bytes, copiesIn } = statement;
    const query = { ...plainStatement(textOf(bytes)), once: true };
    const effects = effectsInScript(statement, this.#lexicon);
    const input = copiesIn ? this.#reader.copyData() : undefined;
    return handler.send(new ScriptExecution(open, { statement, query, effects, isText: this.source.isText, input }));
  }

  /** A dump's own transaction must not commit its caller's. On MySQL, whose DDL commits, no savepoint would last. */
  #nest(statement: ScriptStatement): ScriptStatement[] {
    const { head, line } = statement;
    if (this.handler.session.transaction.settings.autoCommit || this.#lexicon.mysql) return [statement];
    const words = head.join(' ');
    if (!(this.#isNested ? COMMIT.test(words) || ROLLBACK.test(words) : BEGIN.test(words))) return [statement];
    this.#isNested = !this.#isNested;
    if (this.#isNested) return [standIn(SAVEPOINT, line)];
    const release = standIn(`release ${SAVEPOINT}`, line);
    return COMMIT.test(words) ? [release] : [standIn(`rollback to ${SAVEPOINT}`, line), release];
  }

  /** Binary data that was read as text has lost bytes, and nothing but the replacement character shows it. */
  #checkDecoding({ bytes, start, line }: ScriptStatement): void {
    if (!bytes.includes(REPLACEMENT, start)) return;
    const reason = 'the statement holds U+FFFD, which stands for bytes that were lost when it was read as text';
    if (SPOILT_BINARY.test(bytes)) throw inScript(badScript(reason, AS_BYTES), line);
    if (!this.#hasWarned) this.handler.resources.warn(`script:${line}: ${reason}; ${AS_BYTES}`);
    this.#hasWarned = true;
  }

  async #close(open: OpenScript): Promise<void> {
    if (open.connection.usable) await this.handler.send(new ScriptClosing(open));
  }

  /** After a failure. The script's own transaction is undone, as it would be if it stood alone. */
  async #abandon(open: OpenScript): Promise<void> {
    const { session, terms } = this.handler;
    await this.#close(open);
    if (!this.#isNested || !open.connection.usable) return;
    const untimed = new StatementHandler(session, { ...terms, deadline: undefined }, true);
    await this.#send(open, standIn(`rollback to ${SAVEPOINT}`, 0), untimed);
    await this.#send(open, standIn(`release ${SAVEPOINT}`, 0), untimed);
  }
}
