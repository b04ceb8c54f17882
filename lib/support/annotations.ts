// What decorators have said about classes and their fields.

import type { Position } from './errors.js';
import { remember } from './objects.js';

// Node lacks this symbol, and without it code from `tsc` gives decorators nowhere to keep what they say.
(Symbol as { metadata?: symbol }).metadata ??= Symbol.for('Symbol.metadata');

/** Any class. */
export type AnyClass = abstract new (...args: never[]) => object;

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

export function addAnnotation(holder: object, annotation: Annotation): void {
  remember(annotations, holder, () => []).push(annotation);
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

/** Those of the classes that it extends come first. */
export const allAnnotations = (type: object): Annotation[] => lineageOf(type).reverse().flatMap(annotationsOf);
