import { TextDecoder } from 'node:util';
import { badScript, bytesOf } from '../sql/script-statement.js';
import { messageOf, TybatisError } from '../support/errors.js';
import { markedEncoding } from '../support/files.js';
import { isObject, kindOf } from '../support/objects.js';

/** A script as text, as bytes, or as pieces of either, such as a file's stream. Only bytes can hold binary data. */
export type ScriptSource = string | Uint8Array | AsyncIterable<string | Uint8Array>;

type Piece = string | Uint8Array;

/** What a stream of Node's has besides its pieces. */
interface Stream {
  on?(event: 'error', listener: () => void): unknown;
  destroy?(): unknown;
}

const PIECE_LENGTH = 65_536;
const AS_BYTES = 'give the bytes of the file, as in createReadStream(path) or readFileSync(path)';
/** How files begin that are taken for dumps and are not SQL. */
const NOT_SQL: readonly (readonly [RegExp, string, string])[] = [
  [/^\x1f\x8b/, 'compressed with gzip', 'pipe it through createGunzip()'],
  [/^(PK\x03\x04|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd)/, 'compressed', 'unpack it first'],
  [/^(PGDMP|toc\.dat\0)/, 'an archive of pg_dump', 'turn it into SQL with pg_restore --file'],
  [/^SQLite format 3\0/, 'an SQLite database', "open it by its URL, or make a script with sqlite3's .dump"],
];
const LONGEST_SIGNATURE = 16;

const isPiece = (value: unknown): value is Piece =>
  typeof value === 'string' || Object.prototype.toString.call(value) === '[object Uint8Array]';

const bufferOf = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

function unreadable(cause: unknown): TybatisError {
  if (cause instanceof TybatisError) return cause;
  const code = isObject(cause) && 'syscall' in cause && 'path' in cause ? 'file-not-found' : 'callback-failed';
  return new TybatisError(code, `the script cannot be read: ${messageOf(cause)}`, { cause });
}

/** Gives what `runScript` was given in short pieces, with a byte to each character. Text becomes UTF-8. */
export class ScriptBytes {
  /** It came as characters, so what it says of its own encoding no longer holds. Known after the first piece. */
  isText = false;
  readonly #source: ScriptSource;
  #iterator: AsyncIterator<unknown> | undefined;

  /** Takes the call's value. */
  constructor(source: unknown) {
    if (typeof source === 'string' && source.includes('\0')) {
      throw badScript('runScript takes SQL, not text with control characters', AS_BYTES);
    }
    if (isPiece(source)) this.#source = typeof source === 'string' ? source : Buffer.from(source);
    else if (!isObject(source) || !(Symbol.asyncIterator in source)) {
      throw badScript(`runScript takes SQL as text, bytes or a stream, not ${kindOf(source)}`, AS_BYTES);
    } else if ('question' in source) throw badScript('readline drops the line ends that a script needs', AS_BYTES);
    else {
      this.#source = source as AsyncIterable<Piece>;
      // A stream that fails before it is read would otherwise end the process. Reading it reports the failure.
      (source as Stream).on?.('error', () => undefined);
    }
  }

  async #nextPiece(source: AsyncIterable<unknown>): Promise<Piece | undefined> {
    try {
      this.#iterator ??= source[Symbol.asyncIterator]();
      const next = await this.#iterator.next();
      if (next.done) return undefined;
      if (isPiece(next.value)) return next.value;
      throw badScript(`a piece of a script is text or bytes, not ${kindOf(next.value)}`, AS_BYTES);
    } catch (error) {
      throw unreadable(error);
    }
  }

  async *#pieces(): AsyncGenerator<Piece> {
    const source = this.#source;
    let piece = isPiece(source) ? source : await this.#nextPiece(source);
    while (piece !== undefined) {
      for (let at = 0; at < piece.length; at += PIECE_LENGTH) {
        yield typeof piece === 'string' ? piece.slice(at, at + PIECE_LENGTH) : piece.subarray(at, at + PIECE_LENGTH);
      }
      piece = isPiece(source) ? undefined : await this.#nextPiece(source);
    }
  }

  async *#encoded(): AsyncGenerator<string, void> {
    /** The first half of a character that the next piece ends. */
    let half = '';
    for await (const piece of this.#pieces()) {
      if (typeof piece !== 'string') {
        yield bufferOf(piece).toString('latin1');
        continue;
      }
      this.isText = true;
      const text = half + piece;
      half = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : '';
      yield bytesOf(text.slice(0, text.length - half.length));
    }
  }

  async *read(): AsyncGenerator<string, void> {
    const pieces = this.#encoded();
    let start = '';
    for (let next = await pieces.next(); !next.done; next = await pieces.next()) {
      start += next.value;
      if (start.length >= LONGEST_SIGNATURE) break;
    }
    const other = NOT_SQL.find(([signature]) => signature.test(start));
    if (other) throw badScript(`the script is ${other[1]}`, other[2]);
    const encoding = markedEncoding(Buffer.from(start.slice(0, 3), 'latin1'));
    if (encoding?.startsWith('utf-16')) return yield* this.#decoded(encoding, start, pieces);
    yield start;
    yield* pieces;
  }

  /** No database takes UTF-16, which is what Windows PowerShell writes. */
  async *#decoded(encoding: string, start: string, pieces: AsyncIterable<string>): AsyncGenerator<string, void> {
    const decoder = new TextDecoder(encoding, { fatal: true });
    const decode = (bytes: string, stream: boolean): string => {
      try {
        return bytesOf(decoder.decode(Buffer.from(bytes, 'latin1'), { stream }));
      } catch {
        throw badScript(`the script begins as ${encoding} does, but is not valid as that`, 'save it as UTF-8');
      }
    };
    this.isText = true;
    yield decode(start, true);
    for await (const piece of pieces) yield decode(piece, true);
    yield decode('', false);
  }

  /** Frees a stream, read or not. It does not wait, since the stream may never answer. */
  close(): void {
    const source = this.#source;
    if (isPiece(source)) return;
    const end = async (): Promise<void> => {
      (source as Stream).destroy?.();
      await (this.#iterator ?? source[Symbol.asyncIterator]()).return?.();
    };
    end().catch(() => undefined);
  }
}
