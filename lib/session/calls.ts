import type { Call } from '../executor/context.js';
import { Limit } from '../executor/limit.js';
import { assertKnownOptions, assertWhole, boundsOf, type CallOptions } from '../executor/options.js';
import { selectPage, type Page, type PageOptions } from '../executor/page.js';
import { intercept, type Invocation } from '../executor/plugins.js';
import { select } from '../executor/select.js';
import { update } from '../executor/update.js';
import type { StatementModel } from '../mapping/mapped-statement.js';
import { parsePath, readPath } from '../scripting/parameter.js';
import { TybatisError } from '../support/errors.js';
import { findMember, isDate, isPlain, kindOf, type Awaitable } from '../support/objects.js';
import { oneOf } from '../support/suggest.js';
import { inPluginTurn } from './plugin-turns.js';

/** Checks a call's options, and starts its clock if it has one. */
export function limitOf(options: CallOptions | null | undefined, known: readonly string[]): Limit | undefined {
  if (options === undefined || options === null) return undefined;
  assertKnownOptions(options, known, 'this call');
  const { timeoutMs, signal } = options;
  if (timeoutMs !== undefined && !(typeof timeoutMs === 'number' && timeoutMs >= 0))
    throw new TybatisError('invalid-argument', 'timeoutMs must be a number from 0 up');
  if (signal !== undefined && typeof signal?.addEventListener !== 'function')
    throw new TybatisError('invalid-argument', `signal must be an AbortSignal, not ${kindOf(signal)}`);
  return timeoutMs || signal ? new Limit(timeoutMs, signal) : undefined;
}

type Step<T> = (statement: StatementModel, parameter: unknown, options: CallOptions | undefined) => Awaitable<T>;

function throughPlugins<T>(
  call: Call,
  hook: 'query' | 'update',
  id: string,
  parameter: unknown,
  options: CallOptions | undefined,
  step: Step<T>,
): Awaitable<T> {
  const { model, plugins } = call.context.runtime;
  const statement = model.getMappedStatement(id);
  if (plugins.length === 0 || plugins.every((plugin) => plugin[hook] === undefined))
    return step(statement, parameter, options);
  const last = (changed: Invocation): Awaitable<T> =>
    step(model.getMappedStatement(changed.statement.id), changed.parameter, changed.options);
  const first = { statement, parameter, options: options ?? {} };
  return inPluginTurn(call.context, (gate) =>
    intercept(plugins, hook, first, async (changed) => await gate.run(() => last(changed))),
  );
}

export function callSelect(
  call: Call,
  id: string,
  parameter: unknown,
  options: CallOptions | undefined,
): Awaitable<unknown[]> {
  return throughPlugins(call, 'query', id, parameter, options, (statement, value, given) =>
    select(call, statement, value, boundsOf(given)),
  );
}

export function callUpdate(
  call: Call,
  id: string,
  parameter: unknown,
  options: CallOptions | undefined,
): Awaitable<number> {
  return throughPlugins(call, 'update', id, parameter, options, (statement, value) => update(call, statement, value));
}

export async function callPage(
  call: Call,
  id: string,
  parameter: unknown,
  options: PageOptions,
): Promise<Page<unknown>> {
  const { page = 1, size } = options ?? {};
  assertWhole('page', page, 1);
  assertWhole('size', size ?? null, 1);
  if (!Number.isSafeInteger(page * size)) throw new TybatisError('invalid-argument', 'page times size is too large');
  let total: number | undefined;
  const items = await throughPlugins(call, 'query', id, parameter, options, async (statement, value) => {
    const result = await selectPage(call, statement, value, { page, size });
    total = result.total;
    return result.items;
  });
  total ??= items.length;
  return { items, total, page, size, pages: Math.ceil(total / size) };
}

export function onlyResult(items: readonly unknown[]): unknown {
  if (items.length <= 1) return items[0] ?? null;
  throw new TybatisError('too-many-results', `one result was expected, but there are ${items.length}`, {
    hint: 'narrow the statement, or use selectList',
  });
}

export function byKey(items: readonly unknown[], mapKey: string): Map<unknown, unknown> {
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
  const shared = (key: unknown): unknown => (isDate(key) ? (dates.get(+key) ?? (dates.set(+key, key), key)) : key);
  return new Map(items.map((item) => [shared(readPath(item, path)), item]));
}
