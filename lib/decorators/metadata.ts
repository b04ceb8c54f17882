import { fileURLToPath } from 'node:url';
import { TybatisError, type Position } from '../support/errors.js';
import { displayPath } from '../support/files.js';
import { addAnnotation, type Annotation, type AnyClass } from '../support/annotations.js';

/** Decorates a class, with standard decorators or with `experimentalDecorators`. */
export type ClassAnnotation = (target: AnyClass, context?: ClassDecoratorContext) => void;

/** Decorates a field, with standard decorators or with `experimentalDecorators`. */
export interface FieldAnnotation {
  (value: undefined, context: ClassFieldDecoratorContext): void;
  (target: object, key: string | symbol): void;
}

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
