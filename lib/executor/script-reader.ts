import { setImmediate } from 'node:timers/promises';
import type { Lexicon } from '../sql/dialect.js';
import { ScriptBuffer } from '../sql/script-buffer.js';
import { ScriptSplitter, type ScriptSyntax } from '../sql/script-splitter.js';
import { badScript, inScript, type ScriptStatement } from '../sql/script-statement.js';
import { limitExceeded, LIMITS } from '../support/limits.js';
import { before, type Deadline } from '../transaction/deadline.js';
import { withLineFeeds } from './script-lines.js';
import type { ScriptBytes } from './script-source.js';

const END_OF_DATA = /\n\\\.\r?\n/;
const LONGEST_END_OF_DATA = 5;
/** Below this, scanning a statement again costs less than waiting for more of a slow stream might. */
const SHORT_STATEMENT = 4096;
/** SQLite never waits, and would keep timers and signals from being seen. */
const BYTES_BETWEEN_PAUSES = 131_072;

/** Reads a script no further ahead than its next statement needs. */
export class ScriptReader {
  readonly #buffer = new ScriptBuffer();
  readonly #splitter: ScriptSplitter;
  readonly #pieces: AsyncGenerator<string, void>;
  #sincePause = 0;

  constructor(
    source: ScriptBytes,
    lexicon: Lexicon,
    private readonly deadline: Deadline | undefined,
  ) {
    this.#splitter = new ScriptSplitter(this.#buffer, lexicon);
    this.#pieces = withLineFeeds(source.read(), lexicon);
  }

  /** Waits for more of the script. A long statement is scanned anew each time, so there it waits for as much again. */
  async fill(): Promise<void> {
    const buffer = this.#buffer;
    const { pending } = buffer;
    if (pending > LIMITS.scriptStatementBytes) {
      const hint = 'look for a missing quote or delimiter, or dump with fewer rows in each statement';
      throw inScript(limitExceeded("a statement's size in bytes", LIMITS.scriptStatementBytes, hint), buffer.line);
    }
    if (this.#sincePause >= BYTES_BETWEEN_PAUSES) this.#sincePause = await setImmediate(0);
    const wanted = pending < SHORT_STATEMENT ? 1 : Math.min(pending, LIMITS.scriptStatementBytes + 1 - pending);
    let more = '';
    while (more.length < wanted && !buffer.isEnded) {
      const next = await before(this.deadline, this.#pieces.next());
      if (next.done) buffer.isEnded = true;
      else more += next.value;
    }
    this.#sincePause += more.length;
    buffer.append(more);
  }

  /** Undefined at the end of the script. */
  async next(syntax: ScriptSyntax): Promise<ScriptStatement | undefined> {
    for (;;) {
      const statement = this.#splitter.next(syntax);
      if (statement || this.#buffer.isEnded) return statement;
      await this.fill();
    }
  }

  /** The data that follows `copy … from stdin`, up to the line `\.`. */
  async *copyData(): AsyncGenerator<Buffer> {
    const buffer = this.#buffer;
    for (let lineStart = '\n'; ; await this.fill()) {
      const data = buffer.bytes.slice(buffer.at);
      const end = END_OF_DATA.exec(`${lineStart}${data}${buffer.isEnded ? '\n' : ''}`);
      if (!end && buffer.isEnded) {
        throw badScript('the data of COPY has no end', 'end it with the line \\., or see whether it was cut short');
      }
      const length = end ? end.index + 1 - lineStart.length : Math.max(data.length - LONGEST_END_OF_DATA, 0);
      const used = end ? Math.min(length + end[0].length - 1, data.length) : length;
      buffer.moveTo(buffer.at + used);
      if (length > 0) {
        lineStart = '';
        yield Buffer.from(data.slice(0, length), 'latin1');
      }
      if (end) return;
    }
  }
}
