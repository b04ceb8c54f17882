// Checks and copies what a query's methods are given.

import { RawSql } from '../expression/values.js';
import type { EntityModel, EntityProperty } from '../mapping/aggregate.js';
import { ANY_MARK } from '../sql/template.js';
import { TybatisError } from '../support/errors.js';
import { isBytes, isDate, isList, isPlain, kindOf } from '../support/objects.js';
import { copyDate } from '../support/time.js';
import { withNumeralsOf } from '../types/numerals.js';
import type { Fragment, Operand } from './clauses.js';
import { LIKE_ESCAPE } from './sql-writer.js';
import { unknownProperty } from './table.js';

export const refusal = (reason: string, hint?: string): TybatisError =>
  new TybatisError('invalid-argument', reason, { hint });

export function propertyOf(entity: EntityModel, name: unknown): EntityProperty {
  const property = entity.properties.find((one) => one.name === name);
  if (property) return property;
  throw unknownProperty(entity, name);
}

/** An instance of the application's class stays itself, for its type handler. */
export function copyOf(value: unknown): unknown {
  if (typeof value !== 'object') return value;
  if (isDate(value)) return copyDate(value);
  if (isBytes(value)) return Buffer.from(value);
  if (Array.isArray(value)) return withNumeralsOf(value, value.map(copyOf));
  if (!isPlain(value)) return value;
  return withNumeralsOf(value, Object.fromEntries(Object.entries(value).map(([key, item]) => [key, copyOf(item)])));
}

export function valueOf(value: unknown, name: string): unknown {
  if (value !== undefined) return copyOf(value);
  throw refusal(`the value for ${name} is undefined`, 'to skip an absent value, write ifPresent.eq(…) or the like');
}

export function valuesOf(values: unknown, name: string): unknown[] {
  if (isList(values)) return Array.from(values, (value) => valueOf(value, name));
  throw refusal(`the values for ${name} are an array or a Set, not ${kindOf(values)}`);
}

/** Text as a part of a pattern, in which it matches only itself. */
export function literalPattern(value: unknown, name: string): string {
  if (typeof value !== 'string' && typeof value !== 'number' && typeof value !== 'bigint')
    throw refusal(
      `like takes text for ${name}, not ${kindOf(value)}`,
      'to skip an absent value, write ifPresent.like(…)',
    );
  return String(value).replace(/[%_!]/g, `${LIKE_ESCAPE}$&`);
}

/** Trusted SQL, in which `{0}` stands for the first value. */
export function fragmentOf(method: string, [sql, ...values]: readonly unknown[]): Fragment {
  if (!(sql instanceof RawSql)) {
    const hint = 'wrap text that you trust in raw(), and give values after it for {0}, {1} and so on';
    throw new TybatisError('unsafe-substitution', `${method} takes SQL from raw(), not ${kindOf(sql)}`, { hint });
  }
  const text = sql.toString();
  if (ANY_MARK.test(text)) throw refusal('SQL text cannot hold the control characters 0 to 2');
  // With no values, '{1}' is an array or a pattern's count.
  const parts = values.length > 0 ? text.split(/\{(\d+)\}/) : [text];
  const places = parts.filter((_, index) => index % 2 === 1).map(Number);
  const stray = places.find((place) => place >= values.length) ?? values.findIndex((_, at) => !places.includes(at));
  if (stray !== -1) throw refusal(`${method} has ${stray < values.length ? 'no place' : 'no value'} for {${stray}}`);
  return {
    pieces: parts.filter((_, index) => index % 2 === 0),
    values: places.map((place) => valueOf(values[place], `{${place}}`)),
  };
}

/** Each may also be a list of them. */
export function operandsOf(entity: EntityModel, method: string, operands: readonly unknown[]): Operand[] {
  return operands
    .flat()
    .map((one) => (one instanceof RawSql ? fragmentOf(method, [one]) : propertyOf(entity, one).name));
}

export function isDescending(direction: unknown): boolean {
  if (direction === undefined) return false;
  if (typeof direction === 'string' && /^(asc|desc)$/i.test(direction)) return direction.toLowerCase() === 'desc';
  throw refusal('the direction of an order is asc or desc');
}
