import { TybatisError } from '../support/errors.js';
import { isMap, isObject, isSet, kindOf } from '../support/objects.js';

const LONG_NUMBER = /\d{16}/;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
// Stands in for a big integer while the built-in parser or printer is at work.
const BIG = '\u0000bigint:';

/** Parses JSON without rounding: an integer past 2^53 goes through `big`. */
export function parseJson(text: string, big: (value: bigint) => unknown): unknown {
  try {
    if (!LONG_NUMBER.test(text)) return JSON.parse(text);
    const marked = text.replace(STRING_OR_NUMBER, (token) =>
      /^-?\d+$/.test(token) && !Number.isSafeInteger(Number(token)) ? JSON.stringify(BIG + token) : token,
    );
    return JSON.parse(marked, (_, value: unknown) =>
      typeof value === 'string' && value.startsWith(BIG) && /^-?\d+$/.test(value.slice(BIG.length))
        ? big(BigInt(value.slice(BIG.length)))
        : value,
    );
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
  return object;
}

/** Like `JSON.stringify`, but a bigint is a number with all its digits, a Set is an array and a Map an object. */
export function stringifyJson(value: unknown): string {
  let marked = false;
  try {
    const text = JSON.stringify(value, (_, item: unknown) => {
      if (isMap(item)) return objectOfMap(item);
      if (typeof item !== 'bigint') return isSet(item) ? [...item] : item;
      marked = true;
      return BIG + String(item);
    });
    return marked ? text.replace(/"\\u0000bigint:(-?\d+)"/g, '$1') : text;
  } catch (cause) {
    throw new TybatisError('invalid-parameter', 'the value cannot be written as JSON', { cause });
  }
}
