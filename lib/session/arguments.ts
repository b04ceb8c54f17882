// A mapper method's arguments, as its statement's parameter.

import { CALL_OPTIONS } from '../executor/options.js';
import type { StatementModel } from '../mapping/mapped-statement.js';
import type { MethodModel } from '../mapping/mapper.js';
import { namesRead, usesFirstArgument } from '../scripting/names.js';
import { NamedParameters, namesOfCollection } from '../scripting/parameter.js';
import { isPlain, isSet, remember } from '../support/objects.js';
import { parsePath } from '../support/properties.js';

/** What a statement takes from the arguments. */
interface Usage {
  /** How many unnamed ones it reads. Only what comes after them can be call options. */
  readonly arity: number;
  /** Undefined for a provider, which may write any name. */
  readonly names: ReadonlySet<string> | undefined;
}

const usages = new WeakMap<StatementModel, Usage>();
const NO_USAGE: Usage = { arity: 0, names: new Set() };

/** Which argument a name stands for, counting from 1. */
function positionOf(name: string): number {
  const [, prefix, digits = 0] = /^(param|arg|(?=\d+$))(\d+)/.exec(name) ?? [];
  return Number(digits) + Number(prefix !== 'param');
}

function usageOf(statement: StatementModel): Usage {
  return remember(usages, statement, () => {
    const { body, keys, source } = statement;
    if (!body)
      return source.arity === undefined ? { ...NO_USAGE, arity: 1 } : { arity: source.arity, names: undefined };
    const keyed = (keys?.properties ?? []).map((property) => parsePath(property)[0].key);
    const names = [...namesRead(body).keys(), ...keyed, ...(usesFirstArgument(body) ? [''] : [])];
    const ofKey = namesRead(keys?.select?.statement.body ?? []).keys();
    return { arity: Math.max(0, ...names.map(positionOf)), names: new Set([...names, ...ofKey]) };
  });
}

function namedParameters(names: readonly string[], args: readonly unknown[], usage: Usage): NamedParameters {
  const values = Array.from({ length: Math.max(args.length, names.length) }, (_, index) => args[index]);
  const named = names.map((name, index): [string, unknown] => [name, values[index]]);
  const parameters = new NamedParameters(named, values);
  const add = (name: string, value: unknown): unknown => parameters.has(name) || parameters.set(name, value);
  // Plugins and `_parameter` show every entry, so the rarer names are there only for a statement that may read them.
  const offer = (name: string, value: unknown): unknown => usage.names?.has(name) !== false && add(name, value);
  for (const [index, value] of values.entries()) {
    add(`param${index + 1}`, value);
    add(`arg${index}`, value);
    offer(String(index), value);
  }
  // A null list has the names too, so that a test can ask for it.
  const only = values.length === 1 ? (values[0] ?? []) : undefined;
  if (Array.isArray(only) || isSet(only)) for (const name of namesOfCollection(only)) offer(name, values[0]);
  return parameters;
}

/** For a method that does not say whether its one argument is named: it is if the statement reads such a name. */
export function parameterFor(
  statement: StatementModel | undefined,
  names: readonly string[],
  args: readonly unknown[],
): unknown {
  const usage = statement ? usageOf(statement) : NO_USAGE;
  const isRead = (name: string): boolean => usage.names?.has(name) === true;
  const isNamed = names.length > 1 || (names[0] !== 'id' && (isRead(names[0]) || isRead('param1') || isRead('arg0')));
  return isNamed ? namedParameters(names, args, usage) : args[0];
}

const isOptions = (value: unknown): boolean =>
  value === undefined || (isPlain(value) && Object.keys(value).every((key) => CALL_OPTIONS.includes(key)));

/** Splits a call's arguments into the statement's parameter, a result handler and call options. */
export function splitArguments(
  { names, shape }: MethodModel,
  statement: StatementModel | undefined,
  all: readonly unknown[],
): [unknown, unknown, unknown] {
  const args = [...all];
  const usage = statement ? usageOf(statement) : NO_USAGE;
  const arity = names.length > 0 ? names.length : usage.arity;
  const hasOptions =
    shape === 'page' ||
    (args.length > arity && typeof args.at(-1) !== 'function' && (names.length > 0 || isOptions(args.at(-1))));
  const options = hasOptions ? args.pop() : undefined;
  const handler = shape === 'list' && typeof args.at(-1) === 'function' ? args.pop() : undefined;
  const parameter = names.length === 0 && args.length <= 1 ? args[0] : namedParameters(names, args, usage);
  return [parameter, handler, options];
}
