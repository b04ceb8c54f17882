import type { CallOptions } from '../executor/options.js';

/** The parameter and result of each statement, by id. The file that `tybatis types` writes adds them. */
export interface Statements {}

/** The methods of each namespace. The file that `tybatis types` writes adds them. */
export interface Mappers {}

type KnownId = keyof Statements;

/** Any id, with the known ones offered for completion. */
export type AnyId = KnownId | (string & Record<never, never>);

// With thousands of statements, any type that is made from all the ids at each call slows the compiler down.
type Entry<Id> = string extends Id ? undefined : Id extends KnownId ? Statements[Id] : undefined;

/** Once there are generated types, an id that is written out must be one of theirs. */
export type CheckedId<Id> = [Entry<Id>] extends [undefined]
  ? string extends Id
    ? Id
    : [KnownId] extends [never]
      ? Id
      : KnownId
  : Id;

export type ParameterOf<Id> = Entry<Id> extends { parameter: infer Parameter } ? Parameter : unknown;

/** `T` stands unless the id is a known one. */
export type ResultOf<Id, T> = Entry<Id> extends { result: infer Result } ? Result : T;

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

type Methods<T> = {
  [Name in keyof T]: T[Name] extends (...args: never[]) => infer Result ? (...args: never[]) => Result : never;
};

/** An interface leaves no trace at run time, so a method that gives anything but a list or a count must be declared. */
export type Declared<T> = [ListedIn<T>] extends [never]
  ? [methods?: Partial<Methods<T>>]
  : [methods: Pick<Methods<T>, ListedIn<T>> & Partial<Methods<T>>];
