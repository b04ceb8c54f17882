import { fileURLToPath } from 'node:url';
import { TybatisError, type Position } from '../support/errors.js';
import { displayPath } from '../support/files.js';
import { remember } from '../support/objects.js';

// Node lacks this symbol, and without it code from `tsc` gives decorators nowhere to keep what they say.
(Symbol as { metadata?: symbol }).metadata ??= Symbol.for('Symbol.metadata');

/** Any class. */
export type AnyClass = abstract new (...args: never[]) => object;

/** Decorates a class, with standard decorators or with `experimentalDecorators`. */
export type ClassAnnotation = (target: AnyClass, context?: ClassDecoratorContext) => void;

/** Decorates a field, with standard decorators or with `experimentalDecorators`. */
export interface FieldAnnotation {
  (value: undefined, context: ClassFieldDecoratorContext): void;
  (target: object, key: string | symbol): void;
}

/** One use of a decorator. */
export interface Annotation<Value = unknown> {
  readonly name: string;
  readonly value: Value;
  readonly at: Position;
  /** Undefined on a class. */
  readonly member: string | undefined;
  readonly isStatic: boolean;
}

/** By class, or with standard decorators by the class's metadata object. */
const annotations = new WeakMap<object, Annotation[]>();

/** Where the library was called from. `depth` counts the library's own frames above this one. */
export function callerPosition(depth: number): Position {
  const limit = Error.stackTraceLimit;
  Error.stackTraceLimit = depth + 2;
  const frame = new Error().stack?.split('\n')[depth + 2] ?? '';
  Error.stackTraceLimit = limit;
  const [, file = 'decorator', line = 0] = /^\s*at (?:[^(]*? \()?(.+):(\d+):\d+\)?$/.exec(frame) ?? [];
  return { file: displayPath(file.startsWith('file://') ? fileURLToPath(file) : file), line: Number(line) };
}

function record(holder: object | undefined, annotation: Annotation): void {
  if (holder) return void remember(annotations, holder, () => []).push(annotation);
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

export function onClass(name: string, value: unknown): ClassAnnotation {
  const at = callerPosition(2);
  return (target, context) => {
    if (typeof target !== 'function' || (context !== undefined && context.kind !== 'class'))
      throw misplaced(name, at, 'class');
    record(target, { name, value, at, member: undefined, isStatic: false });
  };
}

export function onField(name: string, value: unknown): FieldAnnotation {
  const at = callerPosition(2);
  return (target: object | undefined, context: DecoratorContext | string | symbol): void => {
    if (typeof context === 'string' && target) {
      const isStatic = typeof target === 'function';
      return record(isStatic ? target : target.constructor, { name, value, at, member: context, isStatic });
    }
    if (typeof context !== 'object' || context.kind !== 'field' || context.private) throw misplaced(name, at, 'field');
    record(context.metadata, { name, value, at, member: String(context.name), isStatic: context.static });
  };
}

/** A class and those that it extends, itself first. */
export function lineageOf(type: object): AnyClass[] {
  const isClass = typeof type === 'function' && type.prototype !== undefined;
  return isClass ? [type as AnyClass, ...lineageOf(Object.getPrototypeOf(type) as object)] : [];
}

/** What is written on the class itself and its own members, in the order of the source. */
export function annotationsOf(type: object): Annotation[] {
  const metadata = Object.getOwnPropertyDescriptor(type, Symbol.metadata)?.value as object | undefined;
  return [...((metadata && annotations.get(metadata)) ?? []), ...(annotations.get(type) ?? [])].sort(
    (a, b) => a.at.line - b.at.line,
  );
}

export function findAnnotation<Value>(all: readonly Annotation[], name: string): Annotation<Value> | undefined {
  return all.find((annotation) => annotation.name === name) as Annotation<Value> | undefined;
}

/** Applies decorators without decorator syntax, for plain JavaScript. Gives the class back. */
export function decorate<Class extends AnyClass>(
  type: Class,
  onType: readonly ClassAnnotation[],
  onFields: Readonly<Record<string, readonly FieldAnnotation[]>> = {},
): Class {
  for (const [name, decorators] of Object.entries(onFields)) {
    const isStatic = Object.getOwnPropertyDescriptor(type, name)?.enumerable;
    for (const decorator of decorators) decorator(isStatic ? type : (type.prototype as object), name);
  }
  for (const decorator of onType) decorator(type);
  return type;
}
