import { isAscii, isUtf8 } from 'node:buffer';
import { closeSync, openSync, readFileSync, readSync, statSync } from 'node:fs';
import { isAbsolute, relative } from 'node:path';
import { TextDecoder } from 'node:util';
import { locate, messageOf, TybatisError } from './errors.js';
import { limitExceeded, LIMITS } from './limits.js';

/** A path as messages show it: relative where the file is below the working directory. */
export function displayPath(path: string): string {
  const short = relative(process.cwd(), path);
  return short.startsWith('..') || isAbsolute(short) ? path : short;
}

export function assertFileSize(size: number, file: string): void {
  if (size <= LIMITS.fileBytes) return;
  throw locate(limitExceeded('the size in bytes', LIMITS.fileBytes, 'split the file'), { at: { file, line: 0 } });
}

/** Reads a pipe or a device, which tells no size, up to one byte past the limit. */
function readStream(path: string): Buffer {
  const bytes = Buffer.allocUnsafe(LIMITS.fileBytes + 1);
  const descriptor = openSync(path, 'r');
  try {
    for (let length = 0; ;) {
      const count = readSync(descriptor, bytes, length, bytes.length - length, null);
      if (count === 0) return Buffer.from(bytes.subarray(0, length));
      length += count;
      assertFileSize(length, displayPath(path));
    }
  } finally {
    closeSync(descriptor);
  }
}

export function readBytes(path: string): Buffer {
  try {
    const stats = statSync(path);
    assertFileSize(stats.size, displayPath(path));
    return stats.isFile() ? readFileSync(path) : readStream(path);
  } catch (cause) {
    if (cause instanceof TybatisError) throw cause;
    throw new TybatisError('file-not-found', `cannot read ${displayPath(path)}: ${messageOf(cause)}`, { cause });
  }
}

/** The encoding that the first bytes prove: a byte order mark, or the zero bytes of UTF-16. */
export function markedEncoding(bytes: Buffer): string | undefined {
  if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) return 'utf-8';
  if ((bytes[0] === 0xff && bytes[1] === 0xfe) || (bytes[0] > 0 && bytes[1] === 0)) return 'utf-16le';
  if ((bytes[0] === 0xfe && bytes[1] === 0xff) || (bytes[0] === 0 && bytes[1] > 0)) return 'utf-16be';
  return undefined;
}

/** Java's names for encodings that the Encoding Standard knows by others. */
const ENCODING_ALIASES: ReadonlyMap<string, string> = new Map([
  ['ms932', 'shift_jis'],
  ['cp932', 'shift_jis'],
  ['cp936', 'gbk'],
  ['ms936', 'gbk'],
  ['cp949', 'euc-kr'],
  ['ms949', 'euc-kr'],
  ['cp950', 'big5'],
  ['latin-1', 'latin1'],
  ['iso8859_1', 'latin1'],
]);

/** What Windows puts at 0x80 to 0x9F. Node 20 decodes that range as control characters. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

/** Drops a byte order mark and makes every line end a line feed. */
export function normalizeText(text: string): string {
  const unmarked = text.replace(/^\uFEFF+/, '');
  // With millions of line ends, `replace` takes many times the memory of `split`.
  return unmarked.includes('\r') ? unmarked.split(/\r\n?/).join('\n') : unmarked;
}

/** Decodes strictly: bytes that do not fit are an error, never a replacement character. */
export function decode(bytes: Buffer, encoding: string, file: string, cure: string): string {
  const label = ENCODING_ALIASES.get(encoding.toLowerCase()) ?? encoding;
  const refuse = (reason: string, line: number): TybatisError =>
    new TybatisError('invalid-xml', reason, { at: { file, line }, hint: cure });
  let decoder: TextDecoder;
  try {
    decoder = new TextDecoder(label, { fatal: true });
  } catch {
    throw refuse(`the encoding "${encoding}" is unknown`, 1);
  }
  // Latin-1 accepts any bytes, but real Latin-1 text is all but never valid UTF-8.
  if (decoder.encoding === 'windows-1252' && !isAscii(bytes) && isUtf8(bytes)) {
    throw refuse(`the file declares ${encoding} but its bytes are UTF-8`, 1);
  }
  try {
    const text = decoder.decode(bytes);
    if (decoder.encoding !== 'windows-1252') return normalizeText(text);
    return normalizeText(text.replace(/[\x80-\x9f]/g, (control) => WINDOWS_1252[control.charCodeAt(0) - 0x80]));
  } catch {
    const lenient = new TextDecoder(label).decode(bytes);
    const line = lenient.slice(0, lenient.indexOf('\uFFFD')).split('\n').length;
    throw refuse(`the bytes on this line are not valid ${encoding}`, line);
  }
}

/** The encoding of a file that has no XML declaration: its mark, or a first line such as `# encoding: GBK`. */
export function commentedEncoding(bytes: Buffer): string | undefined {
  return markedEncoding(bytes) ?? /^(?:--|#).*?coding[:=]\s*([\w-]+)/.exec(bytes.toString('latin1', 0, 200))?.[1];
}

export const hasExtension = (path: string, extension: string): boolean => path.toLowerCase().endsWith(extension);

/** The encoding that an XML declaration names. */
export function declaredEncoding(bytes: Buffer): string | undefined {
  return /^\s*<\?xml[^>]*?encoding\s*=\s*["']([^"']+)/.exec(bytes.toString('latin1', 0, 200))?.[1];
}
