import { TybatisError } from '../support/errors.js';
import { isMap, isObject, isSet, kindOf } from '../support/objects.js';
import { noteNumeral, numeralOf, withNumeralsOf } from './numerals.js';

// A double holds any number that has neither of these. V8 searches many times faster for a pattern that has no count.
const MANY_DIGITS = new RegExp('[\\d.]'.repeat(16));
const LONG_EXPONENT = /\d[eE][\d+-]\d\d+(?![^\s,\]}])/;
const LONG_NUMBERS = /\d[\d.]{15,}(?:[eE][+-]?\d+)?|\d[\d.]{0,14}[eE][+-]?\d{3,}/g;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
const INTEGER = /^-?\d+$/;
const NUMBER = /^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?$/;
// Stands in for a long number while the built-in parser or printer is at work.
const BIG = '\u0000bigint:';
const PRINTED_BIG = /"\\u0000bigint:(-?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?)"/g;

/** From the first digit that is not 0 to the last. */
const digitsOf = (numeral: string): string => /[1-9](?:\d*[1-9])?/.exec(numeral.replace(/\.|e.*/gi, ''))?.[0] ?? '';

/** Whether a token is an integer past 2^53, or another number that a double would change. */
function isInexact(token: string): boolean {
  const number = Number(token);
  if (INTEGER.test(token)) return !Number.isSafeInteger(number);
  const printed = String(number);
  return printed !== token && NUMBER.test(token) && digitsOf(printed) !== digitsOf(token);
}

/**
 * Parses JSON without rounding an integer: one past 2^53 goes through `big`. Such a member, and a decimal that is
 * rounded, is remembered for `stringifyJson`.
 */
export function parseJson(text: string, big: (value: bigint) => unknown): unknown {
  try {
    const mayBeInexact = MANY_DIGITS.test(text) || LONG_EXPONENT.test(text);
    if (!mayBeInexact || !text.match(LONG_NUMBERS)?.some(isInexact)) return JSON.parse(text);
    const marked = text.replace(STRING_OR_NUMBER, (token) => (isInexact(token) ? JSON.stringify(BIG + token) : token));
    return JSON.parse(marked, function (this: object, key, item: unknown) {
      const token = typeof item === 'string' && item.startsWith(BIG) ? item.slice(BIG.length) : undefined;
      if (token === undefined || !isInexact(token)) return item;
      const value = INTEGER.test(token) ? big(BigInt(token)) : Number(token);
      if (typeof value !== 'bigint') noteNumeral(this, key, { value, text: token });
      return value;
    });
  } catch {
    throw new TybatisError('conversion-failed', 'the value is not valid JSON');
  }
}

/** Refuses keys that JSON could not tell apart. */
export function objectOfMap(map: ReadonlyMap<unknown, unknown>): object {
  const stray = [...map.keys()].find(isObject);
  if (stray) throw new TypeError(`a key of the Map is ${kindOf(stray)}`);
  const object = Object.fromEntries(map as ReadonlyMap<string, unknown>);
  if (Object.keys(object).length < map.size) throw new TypeError('two keys of the Map are the same as text');
  return withNumeralsOf(map, object);
}

/**
 * Like `JSON.stringify`, but a Set is an array and a Map an object. A bigint is a number with all its digits, and so is
 * a member that is as `parseJson` gave it.
 */
export function stringifyJson(value: unknown): string {
  let marked = false;
  try {
    const text = JSON.stringify(value, function (this: object, key, item: unknown) {
      if (isMap(item)) return objectOfMap(item);
      if (isSet(item)) return withNumeralsOf(item, [...item]);
      const numeral = typeof item === 'bigint' ? String(item) : numeralOf(this, key, item);
      if (numeral === undefined) return item;
      marked = true;
      return BIG + numeral;
    });
    return marked ? text.replace(PRINTED_BIG, '$1') : text;
  } catch (cause) {
    throw new TybatisError('invalid-parameter', 'the value cannot be written as JSON', { cause });
  }
}
