// The text that a page gives as `next`: the values that its last result has in the order, with nothing rounded.

import { createHash } from 'node:crypto';
import type { Column, Row } from '../driver/rows.js';
import type { Lexicon } from '../sql/dialect.js';
import type { Position, Sort } from '../sql/keyset.js';
import { span, type Piece, type Pieces } from '../sql/pieces.js';
import type { ParameterMapping } from '../sql/template.js';
import { TybatisError } from '../support/errors.js';
import { isBytes, toBuffer } from '../support/objects.js';

/** NULL, or a letter for the type and then the value: text, bytes, an exact number or a double. */
export type MarkValue = string | null;

const FORMAT = 1;
const VALUE = /^(?:t[^]*|b[\w-]*|n-?\d{1,99}(?:\.\d{1,99})?|d-?(?:\d+(?:\.\d+)?(?:e[+-]?\d+)?|Infinity))$/;
const PLAIN: ParameterMapping = { property: 'after', mode: 'IN' };
const DECIMAL: ParameterMapping = { ...PLAIN, javaType: 'decimal' };
const EXACT_KINDS: ReadonlySet<string> = new Set(['integer', 'bigint', 'decimal', 'boolean']);
const DAY_KINDS: ReadonlySet<string> = new Set(['date', 'timestamp']);

function pieceOf(value: MarkValue): Piece | null {
  if (value === null) return null;
  const text = value.slice(1);
  if (value[0] === 't') return { value: text, mapping: PLAIN };
  if (value[0] === 'b') return { value: Buffer.from(text, 'base64url'), mapping: PLAIN };
  if (value[0] === 'd') return { value: Number(text), mapping: PLAIN };
  return text.includes('.') ? { value: text, mapping: DECIMAL } : { value: BigInt(text), mapping: PLAIN };
}

export const positionOf = (values: readonly MarkValue[]): Position => values.map(pieceOf);

function parsed(mark: string): unknown {
  try {
    return JSON.parse(Buffer.from(mark, 'base64url').toString());
  } catch {
    return undefined;
  }
}

/** The marks of one order. */
export class PageMarks {
  /** For each term that MySQL ranks by a number, what must be added to it to show that. */
  #addends: readonly string[] = [];

  constructor(
    private readonly sorts: readonly Sort[],
    private readonly lexicon: Lexicon,
  ) {}

  /** Tells the marks of another order from ours. */
  get #digest(): string {
    const terms = this.sorts.map(({ by, direction }) => [by.map(({ text }) => text), direction]);
    return createHash('sha256').update(JSON.stringify(terms)).digest('base64url').slice(0, 8);
  }

  write(values: readonly MarkValue[]): string {
    return Buffer.from(JSON.stringify([FORMAT, this.#digest, ...values])).toString('base64url');
  }

  read(mark: string): MarkValue[] {
    const all = parsed(mark);
    const [format, digest, ...values] = Array.isArray(all) ? (all as unknown[]) : [];
    const isValue = (value: unknown): value is MarkValue =>
      value === null || (typeof value === 'string' && VALUE.test(value));
    if (format === FORMAT && digest === this.#digest && values.length === this.sorts.length && values.every(isValue))
      return values;
    const hint = 'pass null for the first page, and then the next of the page before';
    throw new TybatisError('invalid-argument', 'after is not from a page in this order', { hint });
  }

  /** What to select, so that no driver converts a value. MySQL has the term itself too, for its type. */
  columns(): Pieces[] {
    const { postgres, mysql } = this.lexicon;
    const all = this.sorts.flatMap(({ by, isGrouped }, index): Pieces[] => {
      const text = ['concat((', span(by), `)${this.#addends[index] ?? ''})`];
      // MySQL does not see that a function of a grouped expression is grouped too.
      if (mysql) return [[span(by)], isGrouped ? ['min(', ...text, ')'] : text];
      return [postgres ? ['(', span(by), ')::text'] : ['+(', span(by), ')']];
    });
    return all.map((pieces, index) => [...pieces, ` as page_mark_${index}`]);
  }

  #columnsOf(index: number, all: readonly Column[]): { readonly term: Column; readonly shown: Column } {
    const width = this.lexicon.mysql ? 2 : 1;
    const start = all.length - (this.sorts.length - index) * width;
    return { term: all[start], shown: all[start + width - 1] };
  }

  /** Takes in the types of the terms, and says whether the columns must be selected again for that. */
  adaptTo(all: readonly Column[]): boolean {
    if (!this.lexicon.mysql || this.#addends.length > 0) return false;
    const terms = this.sorts.map((_, index) => this.#columnsOf(index, all).term);
    this.#addends = terms.map(({ kind, isOrdinal }) => (kind === 'float' ? ' + 0e0' : isOrdinal ? ' + 0' : ''));
    return this.#addends.some(Boolean);
  }

  valuesIn(row: Row, all: readonly Column[]): MarkValue[] {
    return this.sorts.map((_, index) => {
      const { term, shown } = this.#columnsOf(index, all);
      const value = shown.read(row) as string | number | bigint | Uint8Array | null;
      if (value === null) return null;
      if (typeof value === 'bigint' || Number.isSafeInteger(value)) return `n${String(value)}`;
      if (typeof value === 'number' || term.kind === 'float') return `d${String(value)}`;
      // MySQL may refuse a zero date as text, though it has stored one.
      if (this.lexicon.mysql && DAY_KINDS.has(term.kind) && /^[0 :.-]+$/.test(String(value))) return 'n0';
      if (EXACT_KINDS.has(term.kind) || term.isOrdinal) return `n${String(value).replace(/^0+(?=\d)/, '')}`;
      return isBytes(value) ? `b${toBuffer(value).toString('base64url')}` : `t${value}`;
    });
  }
}
