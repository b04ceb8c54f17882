import type { TybatisError } from '../support/errors.js';
import {
  mayBeginCommand,
  readClientCommand,
  SEMICOLON,
  UNMISTAKABLE_DELIMITER,
  unsupportedBackslash,
  type ClientCommand,
} from './client-commands.js';
import type { Lexicon } from './dialect.js';
import { scanSql, type SqlToken } from './lexer.js';
import type { ScriptBuffer } from './script-buffer.js';
import { StatementShape } from './script-shape.js';
import { badScript, inScript, type ScriptStatement } from './script-statement.js';

/** How the server reads a statement at present. The script itself may change that. */
export interface ScriptSyntax {
  readonly backslashEscapes: boolean;
  readonly ansiQuotes?: boolean;
  /** The server's name for it. */
  readonly encoding: string;
}

/** Something was used up, and the next statement is still to be found. */
const PASSED = 'passed';
/** The answer depends on bytes that have not arrived. */
const SHORT = 'short';
type Step = ScriptStatement | typeof PASSED | typeof SHORT;

const BYTE_ORDER_MARK = '\xef\xbb\xbf';
/** Comments before a statement stay with it, for they may be hints or tags, up to this length. */
const MOST_COMMENTS = 65_536;
const MYSQL_WITHOUT_BODY = /^(drop|use|set(?! statement)|select|insert|update|delete|call|(create|alter) table)\b/;
const WORD_BYTE = /[\w\x80-\xff]/;
const NOTHING_MORE = /^[ \t\r;]*(?:$|--|#|\/\*)/;

/** Cuts a script into statements, one at a time, as the database's own client does. */
export class ScriptSplitter {
  #delimiter = SEMICOLON;
  #lexicon: Lexicon;

  constructor(
    private readonly buffer: ScriptBuffer,
    lexicon: Lexicon,
  ) {
    this.#lexicon = lexicon;
  }

  /** Undefined if the buffer holds no further whole statement. */
  next({ backslashEscapes, ansiQuotes, encoding }: ScriptSyntax): ScriptStatement | undefined {
    const lexicon = this.#lexicon;
    if (lexicon.backslashEscapes !== backslashEscapes || lexicon.ansiQuotes !== ansiQuotes)
      this.#lexicon = { ...lexicon, backslashEscapes, ansiQuotes };
    for (;;) {
      const step = this.#step(this.buffer.masked(encoding));
      if (step !== PASSED) return step === SHORT ? undefined : step;
    }
  }

  #step(text: string): Step {
    const { buffer } = this;
    const shape = new StatementShape(this.#lexicon);
    let start = -1;
    let end = -1;
    for (const token of scanSql(text, this.#lexicon, buffer.at)) {
      const cut = this.#delimiterIn(token, text);
      if (cut === SHORT) return SHORT;
      if (cut !== -1) {
        const after = cut + this.#delimiter.text.length;
        if (cut === token.start) return this.#take(shape, start, end, after);
        shape.add({ ...token, key: token.key.slice(0, cut - token.start) });
        return this.#take(shape, start === -1 ? token.start : start, cut, after);
      }
      if (token.key === ';' && this.#endsAtSemicolon(shape)) return this.#take(shape, start, end, token.end);
      if (token.end === text.length && !buffer.isEnded) return SHORT;
      if (token.unclosed) throw this.#unclosed(token);
      const step = start === -1 ? this.#between(token) : undefined;
      if (step) return step;
      if (token.kind === 'comment') {
        end = token.end;
        continue;
      }
      const after = token.key === '\\' || token.key === 'delimiter' ? this.#endByClient(token, shape) : -1;
      if (after === SHORT) return SHORT;
      if (after !== -1) return this.#take(shape, start, end, after);
      if (start === -1) start = token.start;
      end = token.end;
      shape.add(token);
    }
    if (buffer.isEnded && start !== -1) return this.#take(shape, start, end, text.length);
    if (start === -1 && buffer.pending > MOST_COMMENTS) buffer.moveTo(text.length);
    return SHORT;
  }

  /** Only on MySQL is it not certain where a routine ends, so only there does another delimiter replace the `;`. */
  #endsAtSemicolon(shape: StatementShape): boolean {
    const mayBeRoutine = this.#lexicon.mysql && !MYSQL_WITHOUT_BODY.test(shape.head.slice(0, 2).join(' '));
    return (this.#delimiter === SEMICOLON || !mayBeRoutine) && shape.isComplete;
  }

  /** Where a delimiter of the script's own begins in a token, or -1. It may be part of a word, as in `end$$`. */
  #delimiterIn(token: SqlToken, text: string): number | typeof SHORT {
    const delimiter = this.#delimiter;
    if (delimiter === SEMICOLON) return -1;
    const at = this.#placeOf(delimiter.text, token, text);
    if (at === -1) return -1;
    const after = at + delimiter.text.length;
    if (WORD_BYTE.test(delimiter.text.slice(-1))) {
      if (after === text.length && !this.buffer.isEnded) return SHORT;
      if (WORD_BYTE.test(text.charAt(after))) return -1;
    }
    if (!delimiter.endsLine) return at;
    const rest = this.buffer.restOfLine(after);
    if (rest === undefined) return SHORT;
    return NOTHING_MORE.test(rest) ? at : -1;
  }

  #placeOf(delimiter: string, token: SqlToken, text: string): number {
    const mayBegin = token.kind !== 'comment' || delimiter.startsWith('#');
    if (mayBegin && text.startsWith(delimiter, token.start)) return token.start;
    if (token.kind !== 'word' || !delimiter.startsWith('$')) return -1;
    for (let at = token.text.indexOf('$'); at !== -1; at = token.text.indexOf('$', at + 1)) {
      if (text.startsWith(delimiter, token.start + at) && this.#mayEndWord(token, at)) return token.start + at;
    }
    return -1;
  }

  /** In `a$b$`, MyBatis takes the last `$` and the mysql client the first. */
  #mayEndWord(token: SqlToken, at: number): boolean {
    const { text, endsLine } = this.#delimiter;
    return !endsLine || at + text.length >= token.text.length;
  }

  /** Deals with what may come before a statement's first token. */
  #between(token: SqlToken): Step | undefined {
    const { buffer } = this;
    // Files that were joined keep their marks.
    if (token.text.startsWith(BYTE_ORDER_MARK)) return this.#pass(token.start + BYTE_ORDER_MARK.length);
    if (token.start - buffer.at > MOST_COMMENTS) return this.#pass(token.start);
    if (!mayBeginCommand(token)) return undefined;
    const rest = buffer.restOfLine(token.start);
    if (rest === undefined) return buffer.pending > MOST_COMMENTS && token.key === '/' ? undefined : SHORT;
    const command = this.#readCommand(rest, token);
    if (!command) return undefined;
    this.#delimiter = command.delimiter ?? this.#delimiter;
    buffer.moveTo(token.start + command.length);
    return command.statement ?? PASSED;
  }

  #readCommand(rest: string, token: SqlToken): ClientCommand | undefined {
    // Counting the lines for each of many comments would take long, and a comment needs none unless it is refused.
    const line = token.kind === 'comment' ? 0 : this.buffer.lineAt(token.start);
    try {
      return readClientCommand(rest, line, this.#lexicon);
    } catch (error) {
      throw inScript(error, this.buffer.lineAt(token.start));
    }
  }

  /** Where the script goes on if a client's command ends the statement here, or -1. */
  #endByClient(token: SqlToken, shape: StatementShape): number | typeof SHORT {
    const { buffer } = this;
    const { mysql, postgres } = this.#lexicon;
    if (token.key === '\\' && mysql && buffer.bytes[token.end] === 'N') return -1;
    if (token.key === '\\' ? !mysql && !postgres : !mysql || shape.depth > 0 || shape.head.length === 0) return -1;
    const rest = buffer.restOfLine(token.start);
    if (rest === undefined) return SHORT;
    if (token.key === 'delimiter') {
      const beginsLine = /\n[ \t]*$/.test(buffer.bytes.slice(Math.max(0, token.start - 80), token.start));
      return beginsLine && UNMISTAKABLE_DELIMITER.test(rest) ? token.start : -1;
    }
    if (mysql && /^\\g/i.test(rest)) return token.end + 1;
    throw inScript(unsupportedBackslash(rest, this.#lexicon), buffer.lineAt(token.start));
  }

  #unclosed({ kind, start }: SqlToken): TybatisError {
    const reason = `the ${kind === 'comment' ? 'comment' : 'quote'} that opens here is never closed`;
    const hint = 'close it, or see whether the script was cut short';
    return inScript(badScript(reason, hint), this.buffer.lineAt(start));
  }

  #pass(offset: number): Step {
    this.buffer.moveTo(offset);
    return PASSED;
  }

  /** The statement's tokens lie from `start` to `end`, and the script goes on `after` its delimiter. */
  #take(shape: StatementShape, start: number, end: number, after: number): Step {
    if (start === -1) return this.#pass(after);
    const { buffer } = this;
    const { head, copiesIn, hasEscapes, mayBeSeveral } = shape;
    const line = buffer.lineAt(start);
    // The data begins on the next line.
    const rest = copiesIn ? buffer.restOfLine(after) : '';
    if (rest === undefined) return SHORT;
    if (!/^\s*(--.*)?\s*$/.test(rest)) {
      throw inScript(badScript('more follows COPY FROM STDIN on its line', 'move it below the data'), line);
    }
    const bytes = buffer.bytes.slice(buffer.at, end).replace(/^[ \t-\r]+/, '');
    buffer.moveTo(copiesIn ? Math.min(after + rest.length + 1, buffer.bytes.length) : after);
    return { bytes, start: bytes.length - (end - start), line, head, copiesIn, hasEscapes, mayBeSeveral };
  }
}
