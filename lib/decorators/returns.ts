import type { ResultHandler } from '../executor/cursor.js';
import type { CallOptions } from '../executor/options.js';
import type { Page, PageOptions } from '../executor/page.js';
import type { Shape } from '../mapping/mapper.js';
import { TybatisError, type Position } from '../support/errors.js';
import { callerPosition } from './metadata.js';

/** A method that takes its arguments, and then call options. */
export type MapperMethod<Args extends unknown[], Result> = (...args: [...Args, options?: CallOptions]) => Result;

/** A method that gives a list, or hands each result to a handler as it arrives. */
export interface ListMethod<Args extends unknown[], T> {
  (...args: [...Args, handler: ResultHandler<T>, options?: CallOptions]): Promise<void>;
  (...args: [...Args, options?: CallOptions]): Promise<T[]>;
}

/** A name for each parameter, or none at all. */
type Names<Args extends unknown[]> = [] | { [Index in keyof Args]-?: string };

export interface Signature {
  readonly shape: Shape;
  readonly names: readonly string[];
  readonly at: Position;
}

const signatures = new WeakMap<object, Signature>();

export const signatureOf = (field: unknown): Signature | undefined =>
  typeof field === 'function' ? signatures.get(field) : undefined;

/** Finding a position is slow, and only loading needs it. */
let wantsPositions = false;
const NOWHERE: Position = { file: '', line: 0 };

export function withPositions<T>(make: () => T): T {
  wantsPositions = true;
  try {
    return make();
  } finally {
    wantsPositions = false;
  }
}

function method(shape: Shape, names: readonly unknown[]): never {
  const unbound = (): never => {
    throw new TybatisError('invalid-argument', 'this mapper belongs to no session', {
      hint: 'get it with getMapper(), not with new',
    });
  };
  signatures.set(unbound, { shape, names: names as string[], at: wantsPositions ? callerPosition(2) : NOWHERE });
  return unbound as never;
}

/** Declares a mapper method: what it gives, the types of its parameters, and their names as `@Param` gives them. */
export const returns = {
  /** One result or null. Several are an error. */
  one: <T = unknown, Args extends unknown[] = unknown[]>(
    ...names: Names<NoInfer<Args>>
  ): MapperMethod<Args, Promise<T | null>> => method('one', names),
  list: <T = unknown, Args extends unknown[] = unknown[]>(...names: Names<NoInfer<Args>>): ListMethod<Args, T> =>
    method('list', names),
  /** Results by the property that `@MapKey` names. */
  map: <Key = unknown, T = unknown, Args extends unknown[] = unknown[]>(
    ...names: Names<NoInfer<Args>>
  ): MapperMethod<Args, Promise<Map<Key, T>>> => method('map', names),
  cursor: <T = unknown, Args extends unknown[] = unknown[]>(
    ...names: Names<NoInfer<Args>>
  ): MapperMethod<Args, AsyncIterableIterator<T>> => method('cursor', names),
  /** Its last argument is `{ page, size }`. */
  page: <T = unknown, Args extends unknown[] = unknown[]>(
    ...names: Names<NoInfer<Args>>
  ): ((...args: [...Args, options: PageOptions]) => Promise<Page<T>>) => method('page', names),
  /** The row count of a write, or the one number that a select gives. */
  count: <Args extends unknown[] = unknown[]>(...names: Names<NoInfer<Args>>): MapperMethod<Args, Promise<number>> =>
    method('count', names),
  /** Whether a write changed any row, or the one truth value that a select gives. */
  boolean: <Args extends unknown[] = unknown[]>(...names: Names<NoInfer<Args>>): MapperMethod<Args, Promise<boolean>> =>
    method('boolean', names),
  nothing: <Args extends unknown[] = unknown[]>(...names: Names<NoInfer<Args>>): MapperMethod<Args, Promise<void>> =>
    method('nothing', names),
} as const;
