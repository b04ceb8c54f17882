// What a column's description leaves open about how to read it.

import { invalidUrl, parameterKey, switchOf, type Address } from '../url.js';
import { BINARY_CHARSET, FLAG, TYPE, type Field, type Reading } from './columns.js';

/** What the URL's parameters say about reading columns. */
export interface ColumnOptions {
  readonly tinyIntsAreNumbers?: boolean;
  readonly yearsAreDates?: boolean;
  readonly blobsAreText?: boolean;
  readonly zeroDates?: Reading | undefined;
}

const ZERO_DATES: ReadonlyMap<string, Reading | undefined> = new Map([
  ['converttonull', undefined],
  ['exception', 'zero-refused'],
  ['round', 'zero-rounded'],
]);

export function columnOptionsOf(address: Address): ColumnOptions {
  const behavior = parameterKey(address.parameters.get('zerodatetimebehavior') || 'convertToNull');
  if (!ZERO_DATES.has(behavior)) {
    throw invalidUrl('has an unknown zeroDateTimeBehavior', 'use CONVERT_TO_NULL, EXCEPTION or ROUND');
  }
  return {
    tinyIntsAreNumbers: switchOf(address, 'tinyint1isbit') === false,
    yearsAreDates: switchOf(address, 'yearisdatetype') === true,
    blobsAreText: switchOf(address, 'blobsarestrings') === true,
    zeroDates: ZERO_DATES.get(behavior),
  };
}

const LONGTEXT_LENGTH = 2 ** 32 - 1;
/** MariaDB flags these as it does an expression, but they give the bytes of a table that it has filled first. */
const FILLS_A_TABLE = /\b(union|intersect|except|over)\b/i;

const withProperty = (field: Field, name: keyof Field, value: unknown): Field =>
  Object.create(field, { [name]: { value } }) as Field;

/** Completes the descriptions of a result's columns. */
export class FieldReader {
  constructor(
    private readonly options: ColumnOptions,
    private readonly isMariaDb: boolean,
    /** MariaDB says which LONGTEXT is JSON, but only to a mysql2 that asks. */
    private readonly isToldOfJson: boolean,
  ) {}

  complete(fields: readonly Field[], sql: string): readonly Field[] {
    let completed = fields;
    for (let index = 0; index < fields.length; index++) {
      const field = this.#completeOne(fields[index], sql);
      if (field !== fields[index]) completed = completed.with(index, field);
    }
    return completed;
  }

  #completeOne(original: Field, sql: string): Field {
    let field = original;
    // mysql2 closes the connection over a label such as `__proto__`, though rows are arrays. So only a copy keeps it.
    if (field.name.startsWith('__')) {
      field = withProperty(field, 'name', field.name);
      Object.assign(original, { name: '' });
    }
    const reading = this.#readingOf(field, sql);
    return reading ? withProperty(field, 'reading', reading) : field;
  }

  #readingOf(field: Field, sql: string): Reading | undefined {
    const { options } = this;
    switch (field.columnType) {
      case TYPE.tiny:
        return options.tinyIntsAreNumbers ? 'integer' : undefined;
      case TYPE.year:
        return options.yearsAreDates ? 'year' : undefined;
      case TYPE.date:
      case TYPE.datetime:
      case TYPE.timestamp:
        return options.zeroDates;
      case TYPE.bit:
        return this.#readingOfBits(field, sql);
      case TYPE.blob:
        if (field.characterSet === BINARY_CHARSET) return options.blobsAreText ? 'text' : undefined;
        return this.#mayBeJson(field) ? 'may-be-json' : undefined;
      default:
        return undefined;
    }
  }

  /** Only a column of a table has a schema, and it always comes as bytes. */
  #readingOfBits({ schema, flags }: Field, sql: string): Reading | undefined {
    if (schema) return undefined;
    if (!this.isMariaDb) return 'bytes-or-digits';
    if ((flags & FLAG.binary) === 0) return undefined;
    return FILLS_A_TABLE.test(sql) ? 'bytes-or-digits' : 'digits';
  }

  /** MariaDB's JSON is a LONGTEXT with a binary collation. */
  #mayBeJson({ columnLength, flags }: Field): boolean {
    return this.isMariaDb && !this.isToldOfJson && columnLength === LONGTEXT_LENGTH && (flags & FLAG.binary) !== 0;
  }
}
