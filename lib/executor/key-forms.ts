import type { Column } from '../driver/rows.js';
import { isBytes } from '../support/objects.js';

// The rows of a merged select are dealt out by their exact key. That is right only if the database takes no two of the
// keys for equal, which a collation or a conversion may do. These are the keys and columns where that can be told.

/** `digits` is a whole number as text, which is how a DECIMAL or a large integer is read. */
export type KeyForm = 'integer' | 'digits' | 'day' | 'word' | 'bytes';

const DIGITS = /^(0|-?[1-9]\d*)$/;
const DAY = /^\d{4}-\d\d-\d\d$/;
/** Names and codes in ASCII or Chinese. Only those that start with a letter have spaces, unlike `30 days`. */
const WORD = /^(?:[A-Za-z\u4e00-\u9fa5][\w\u4e00-\u9fa5 .:@/'+-]*|\d[\w\u4e00-\u9fa5.@/-]*)$/;

/** Shorter bytes may be those of MySQL's BIT, which is compared as a number. */
const MOST_BIT_BYTES = 8;

const COLUMN_KINDS: Readonly<Record<KeyForm, readonly Column['kind'][]>> = {
  integer: ['integer', 'bigint', 'decimal', 'unknown'],
  digits: ['integer', 'bigint', 'decimal', 'text', 'unknown'],
  day: ['date', 'text', 'unknown'],
  word: ['text', 'unknown'],
  bytes: ['binary', 'unknown'],
};

/** Nothing for a key that must be asked for by itself. */
export function formOf(part: unknown): KeyForm | undefined {
  if (Number.isSafeInteger(part) || typeof part === 'bigint') return 'integer';
  if (typeof part !== 'string') return isBytes(part) && part.byteLength > MOST_BIT_BYTES ? 'bytes' : undefined;
  if (DIGITS.test(part)) return 'digits';
  if (DAY.test(part)) return 'day';
  return WORD.test(part) ? 'word' : undefined;
}

/** Whether the column compares these keys as they are, without making them into something else. */
export function comparesExactly(column: Column, form: KeyForm, parts: Iterable<unknown>): boolean {
  if (column.array || !COLUMN_KINDS[form].includes(column.kind)) return false;
  // SQLite makes a number of text such as `1e1` for a column of a type that it does not know.
  return form !== 'word' || column.kind !== 'unknown' || [...parts].every((part) => Number.isNaN(Number(part)));
}

/** Equal for words that a collation may take for equal, by ignoring case, punctuation, zeros or a letter's variants. */
export function skeletonOf(word: string): string {
  return word
    .toLowerCase()
    .replace(/[ _.:@/'+-]/g, '')
    .replace(/(?<!\d)0+(?=\d)/g, '')
    .replace(/[jy]/g, 'i')
    .replace(/[vw]/g, 'u');
}
