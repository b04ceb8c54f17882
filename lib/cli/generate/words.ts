// Turns the names of a database into those of TypeScript.

import { capitalize } from '../../support/text.js';

/** A name becomes a part of a file's, and a disk takes 255 bytes. */
const MOST_BYTES = 120;

const WORD = /(?:(?=\p{ID_Continue})[\p{L}\p{M}\p{Nd}])+/gu;
const CASE_CHANGE = /(?<=[\p{Ll}\p{Nd}])(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll})/u;

const IRREGULAR: ReadonlyMap<string, string> = new Map(
  Object.entries({
    child: 'children',
    person: 'people',
    people: 'people',
    shelf: 'shelves',
    data: 'data',
    staff: 'staff',
  }),
);

/** The start of a text that fits into so many bytes. */
export function cut(text: string, bytes: number): string {
  if (Buffer.byteLength(text) <= bytes) return text;
  const { read } = new TextEncoder().encodeInto(text, new Uint8Array(bytes));
  return text.slice(0, read);
}

/** The words of `unit_price`, `UNIT PRICE` or `UnitPrice`, in lower case. */
export function wordsOf(name: string): string[] {
  const parts = name.normalize('NFC').match(WORD) ?? [];
  const words = parts.flatMap((part) => (part === part.toUpperCase() ? part : part.split(CASE_CHANGE)));
  return words.map((word) => word.toLowerCase());
}

function identifier(text: string): string {
  const short = cut(text.normalize('NFC'), MOST_BYTES);
  return /^\p{L}/u.test(short) ? short : `_${short}`;
}

export const pascalCase = (words: readonly string[]): string => identifier(words.map(capitalize).join(''));

export const camelCase = ([first, ...rest]: readonly string[]): string =>
  identifier(first + rest.map(capitalize).join(''));

export const kebabCase = (name: string): string => name.split(CASE_CHANGE).join('-').toLowerCase();

/** Equal for names that a disk or the library takes for the same. */
export const folded = (name: string): string => name.normalize('NFKC').toUpperCase().toLowerCase();

/** By code unit, which no locale changes. */
export const byText = (a: string, b: string): number => Number(a > b) - Number(a < b);

/** The English plural. A word that looks like one stays. */
export function pluralOf(words: readonly string[]): string[] {
  const start = words.slice(0, -1);
  const last = words[words.length - 1];
  if (!/[a-z]$/.test(last)) return [...words, 'list'];
  if (IRREGULAR.has(last)) return [...start, IRREGULAR.get(last) as string];
  if (/(ss|us|x|ch|sh)$/.test(last)) return [...start, `${last}es`];
  if (/[^aeiou]y$/.test(last)) return [...start, `${last.slice(0, -1)}ies`];
  return [...start, last.endsWith('s') ? last : `${last}s`];
}
