import { fileURLToPath } from 'node:url';
import { addAnnotation, type Annotation, type AnyClass } from '../support/annotations.js';
import { TybatisError, type Position } from '../support/errors.js';
import { displayPath } from '../support/files.js';
import { isObject, kindOf } from '../support/objects.js';

/** Decorates a class, with standard decorators or with `experimentalDecorators`. */
export type ClassAnnotation = (target: AnyClass, context?: ClassDecoratorContext) => void;

/** Decorates a field, with standard decorators or with `experimentalDecorators`. */
export interface FieldAnnotation {
  (value: undefined, context: ClassFieldDecoratorContext): void;
  (target: object, key: string | symbol): void;
}

/** Decorates a field or an accessor. */
export interface PropertyAnnotation extends FieldAnnotation {
  (
    value: unknown,
    context: ClassGetterDecoratorContext | ClassSetterDecoratorContext | ClassAccessorDecoratorContext,
  ): void;
  (target: object, key: string | symbol, descriptor: PropertyDescriptor): void;
}

/** A class decorator that may be written without parentheses. */
export interface BareClassAnnotation<Args extends unknown[]> {
  (...args: Args): ClassAnnotation;
  (target: AnyClass, context?: ClassDecoratorContext): void;
  // Again, since an argument of type `any` takes the first signature, and `ReturnType` the last.
  (...args: Args): ClassAnnotation;
}

/** A field decorator that may be written without parentheses. */
export type BareFieldAnnotation<Args extends unknown[]> = FieldAnnotation & ((...args: Args) => FieldAnnotation);

/** One use of a decorator whose order counts. Sorting by `rank` gives the order in which they were written. */
export interface Ranked<Value> {
  readonly attributes: Value;
  readonly rank: number;
}

/** What calls a decorator that has no parentheses: `decorate`, or a compiler's helper. */
const APPLIER = /^\s*at (?:\S+\.)?(?:_*(?:es|ts_)?decorate\w*|_?apply_?decs?\w*) /i;
const MOST_APPLIERS = 4;

/** Where the library was called from. `depth` counts the library's own frames above this one. */
export function callerPosition(depth: number, isBare = false): Position {
  const limit = Error.stackTraceLimit;
  Error.stackTraceLimit = depth + 2 + (isBare ? MOST_APPLIERS : 0);
  const frames = new Error().stack?.split('\n').slice(depth + 2) ?? [];
  Error.stackTraceLimit = limit;
  const frame = frames.find((one) => !isBare || !APPLIER.test(one)) ?? '';
  const [, file = 'decorator', line = 0] = /^\s*at (?:[^(]*? \()?(.+):(\d+):\d+\)?$/.exec(frame) ?? [];
  return { file: displayPath(file.startsWith('file://') ? fileURLToPath(file) : file), line: Number(line) };
}

function record(holder: object | undefined, annotation: Annotation): void {
  if (holder) return addAnnotation(holder, annotation);
  throw new TybatisError('unsupported', 'this compiler gives decorators no metadata', {
    at: annotation.at,
    hint: 'use TypeScript 5.2 or later',
  });
}

const misplaced = (name: string, at: Position, place: string): TybatisError =>
  new TybatisError('invalid-mapper', `@${name} belongs on a ${place}`, {
    at,
    hint: place === 'field' ? 'a mapper method is a field: name = returns.one()' : undefined,
  });

export function onClass(name: string, value: unknown, at = callerPosition(2)): ClassAnnotation {
  return (target, context) => {
    if (typeof target !== 'function' || (context !== undefined && context.kind !== 'class'))
      throw misplaced(name, at, 'class');
    record(target, { name, value, at, member: undefined, isStatic: false });
  };
}

export function onField(name: string, value: unknown, at = callerPosition(2)): FieldAnnotation {
  return (target: object | undefined, context: DecoratorContext | string | symbol): void => {
    if (typeof context === 'string' && target) {
      const isStatic = typeof target === 'function';
      return record(isStatic ? target : target.constructor, { name, value, at, member: context, isStatic });
    }
    const kinds = name === 'Column' ? ['field', 'getter', 'setter', 'accessor'] : ['field'];
    if (typeof context !== 'object' || context.kind === 'class' || !kinds.includes(context.kind) || context.private)
      throw misplaced(name, at, 'field');
    record(context.metadata, { name, value, at, member: String(context.name), isStatic: context.static });
  };
}

/** Whether these are what a decorator is applied to, and not its attributes. */
function isTarget([first, second]: readonly unknown[]): boolean {
  if (typeof first === 'function' && first.prototype !== undefined) return true;
  if (typeof second === 'string' || typeof second === 'symbol') return isObject(first);
  return isObject(second) && 'kind' in second && 'addInitializer' in second;
}

type Applier = (...target: unknown[]) => void;

function bare<Args extends unknown[]>(
  on: typeof onClass | typeof onField,
  name: string,
  valueOf: (...args: Args) => unknown,
): unknown {
  return (...args: unknown[]): unknown => {
    const isBare = isTarget(args);
    const decorator = on(name, valueOf(...((isBare ? [] : args) as Args)), callerPosition(1, isBare)) as Applier;
    return isBare ? decorator(...args) : decorator;
  };
}

/** Makes a class decorator whose arguments are all optional. */
export const bareOnClass = <Args extends unknown[]>(
  name: string,
  valueOf: (...args: Args) => unknown,
): BareClassAnnotation<Args> => bare(onClass, name, valueOf) as BareClassAnnotation<Args>;

/** Makes a field decorator whose arguments are all optional. */
export const bareOnField = <Args extends unknown[]>(
  name: string,
  valueOf: (...args: Args) => unknown,
): BareFieldAnnotation<Args> => bare(onField, name, valueOf) as BareFieldAnnotation<Args>;

/** Tells a decorator that `decorate` applies it, which goes from first to last. The language goes from last to first. */
const IN_ORDER = Symbol('in order');
let applied = 0;

/** Attributes that serve as an item of another decorator's list, and as a decorator that can be repeated. */
export function repeatable<Attributes extends object>(
  name: string,
  attributes: Attributes,
): Attributes & FieldAnnotation {
  const at = callerPosition(2);
  if (!isObject(attributes))
    throw new TybatisError('invalid-mapper', `${name} takes an object, not ${kindOf(attributes)}`, { at });
  const decorator: Applier = (target, context, order) => {
    applied++;
    const value: Ranked<Attributes> = { attributes, rank: order === IN_ORDER ? applied : -applied };
    (onField(name, value, at) as Applier)(target, context);
  };
  // A function's own name would pass for the attribute.
  Object.defineProperty(decorator, 'name', { value: undefined });
  return Object.defineProperties(decorator, Object.getOwnPropertyDescriptors(attributes)) as Attributes & Applier;
}

/** Applies decorators without decorator syntax, for plain JavaScript. Gives the class back. */
export function decorate<Class extends AnyClass>(
  type: Class,
  onType: readonly ClassAnnotation[],
  onFields: Readonly<Record<string, readonly FieldAnnotation[]>> = {},
): Class {
  for (const [name, decorators] of Object.entries(onFields)) {
    const isStatic = Object.getOwnPropertyDescriptor(type, name)?.enumerable;
    for (const decorator of decorators) (decorator as Applier)(isStatic ? type : type.prototype, name, IN_ORDER);
  }
  for (const decorator of onType) decorator(type);
  return type;
}
