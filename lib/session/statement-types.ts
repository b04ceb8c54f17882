import type { CallOptions } from '../executor/options.js';

/** The parameter and result of each statement, by id. The file that `tybatis types` writes adds them. */
export interface Statements {}

/** The methods of each namespace. The file that `tybatis types` writes adds them. */
export interface Mappers {}

type KnownId = keyof Statements;
type Entry<Id> = Statements[Id & keyof Statements];

/** Any id, with the known ones offered for completion. */
export type AnyId = KnownId | (string & Record<never, never>);

/** Once there are generated types, an id that is written out must be one of theirs. */
export type CheckedId<Id> = Id extends KnownId ? Id : string extends Id ? Id : [KnownId] extends [never] ? Id : KnownId;

export type ParameterOf<Id> = string extends Id
  ? unknown
  : Id extends KnownId
    ? Entry<Id> extends { parameter: infer P }
      ? P
      : never
    : unknown;

/** `T` stands unless the id is a known one. */
export type ResultOf<Id, T> = string extends Id
  ? T
  : Id extends KnownId
    ? Entry<Id> extends { result: infer R }
      ? R
      : never
    : T;

export type CallArguments<Id> =
  undefined extends ParameterOf<Id>
    ? [parameter?: ParameterOf<Id>, options?: CallOptions]
    : [parameter: ParameterOf<Id>, options?: CallOptions];

type ListedIn<T> = {
  [Name in keyof T]: T[Name] extends (...args: never[]) => Promise<infer R>
    ? unknown extends R
      ? never
      : [R] extends [readonly unknown[] | number | void]
        ? never
        : Name
    : T[Name] extends (...args: never[]) => AsyncIterable<unknown>
      ? Name
      : never;
}[keyof T];

/** An interface leaves no trace at run time, so a method that gives anything but a list or a count must be declared. */
export type Declared<T> = [ListedIn<T>] extends [never]
  ? [methods?: Partial<T>]
  : [methods: Pick<T, ListedIn<T>> & Partial<T>];
