// A select's list of results, in the shape that its method gives.

import { readPath } from '../scripting/parameter.js';
import { TybatisError } from '../support/errors.js';
import { findMember, isDate, isPlain, kindOf, remember } from '../support/objects.js';
import { parsePath } from '../support/properties.js';
import { oneOf } from '../support/suggest.js';

export function onlyResult(items: readonly unknown[]): unknown {
  if (items.length <= 1) return items[0] ?? null;
  throw new TybatisError('too-many-results', `one result was expected, but there are ${items.length}`, {
    hint: 'narrow the statement, or use selectList',
  });
}

export function byKey(items: readonly unknown[], mapKey: string | undefined): Map<unknown, unknown> {
  if (typeof mapKey !== 'string')
    throw new TybatisError('invalid-argument', `mapKey is the name of a property, not ${kindOf(mapKey)}`);
  const path = parsePath(mapKey);
  const objects = items.filter((item) => typeof item === 'object' && item !== null);
  if (
    objects.length > 0 &&
    objects.every((item) => (isPlain(item) || readPath(item, [path[0]]) === null) && !findMember(item, path[0].key))
  ) {
    throw new TybatisError('invalid-argument', `the results have no property "${mapKey}"`, {
      hint: oneOf(mapKey, Object.keys(objects[0])),
    });
  }
  // Equal dates are one key, as in Java.
  const dates = new Map<number, Date>();
  const shared = (key: unknown): unknown => (isDate(key) ? remember(dates, key.getTime(), () => key) : key);
  return new Map(items.map((item) => [shared(readPath(item, path)), item]));
}
