import { TybatisError } from '../support/errors.js';
import { oneOf } from '../support/suggest.js';
import { fromHandler, type TypeHandler, type ValueType } from './type-handler.js';

/** A TypeScript enum, an object of constants, or a list of names. */
export type EnumType = Readonly<Record<string, string | number>> | readonly string[];

/** What is stored for a member: its name, its position, or its own value as a code. */
type Storage = 'name' | 'ordinal' | 'code';

/** By the short names of MyBatis's and MyBatis-Plus's handlers. */
export const ENUM_HANDLERS: ReadonlyMap<string, Storage> = new Map([
  ['enum', 'name'],
  ['enumordinal', 'ordinal'],
  ['mybatisenum', 'code'],
]);

type Pair = readonly [from: unknown, to: unknown];

export function membersOf(type: EnumType): (readonly [name: string, value: unknown])[] {
  if (Array.isArray(type)) return type.map((name: string) => [name, name]);
  // A numeric enum also maps its numbers back to its names.
  return Object.entries(type).filter(([name]) => Number.isNaN(Number(name)));
}

type FieldTable = Readonly<Record<string, Readonly<Record<string, unknown>> | undefined>>;

const fieldTables = new WeakMap<EnumType, FieldTable>();

export const fieldsOfEnum = (type: EnumType): FieldTable | undefined => fieldTables.get(type);

/** Gives an enum's members the fields that Java's constants have, for `#{status.code}`. Gives the table back. */
export function enumFields<Type extends EnumType, Table extends { readonly [Name in keyof Type]: object }>(
  type: Type,
  table: Table,
): Table {
  fieldTables.set(type, table as FieldTable);
  return table;
}

function lookUp(pairs: readonly Pair[], what: string): (value: unknown) => unknown {
  const table = new Map(pairs);
  return (value) => {
    if (table.has(value)) return table.get(value);
    const hint = `it knows ${[...table.keys()].join(', ')}`;
    throw new TybatisError('conversion-failed', `the value is no member of ${what}`, { hint });
  };
}

/** A code is the same whether its column holds a number, text or a boolean. */
const codeText = (code: unknown): string =>
  String(code)
    .replace(/^true$/, '1')
    .replace(/^false$/, '0');

/** The names that each handler of `enumCodes` knows. */
const codedNames = new WeakMap<TypeHandler, readonly string[]>();

/** A numeral without the zeros that a column's width or scale adds. */
const unpadded = (text: string): string => text.replace(/^(-?)0*(\d+?)(?:\.0*|(\.\d*?[1-9])0*)?$/, '$1$2$3');

/** Gives the text of the code that a stored value means. As in MyBatis-Plus, padding and a number's scale do not count. */
function codeMatcher(codes: readonly unknown[]): (stored: unknown) => string {
  const exact = new Set(codes.map(codeText));
  const trimmed = new Map([...exact].map((text) => [text.trim(), text]));
  const numbers = new Set(codes.filter((code) => typeof code === 'number').map(codeText));
  return (stored) => {
    const text = codeText(stored);
    if (exact.has(text)) return text;
    const numeral = unpadded(text.trim());
    return trimmed.get(text.trim()) ?? (numbers.has(numeral) ? numeral : text);
  };
}

function byCode(pairs: readonly Pair[], what: string): TypeHandler {
  const codes = pairs.map(([value, code]): Pair => [codeText(code), value]);
  const read = lookUp(codes, what);
  const match = codeMatcher(pairs.map(([, code]) => code));
  return { toDatabase: lookUp(pairs, what), fromDatabase: (code) => read(match(code)) };
}

/** What `enumCodes` takes besides the codes. */
export interface EnumCodesOptions {
  /** A code that no member has is read as null, as MyBatis-Plus does, with one warning. By default it is refused. */
  readonly unknownAsNull?: boolean;
}

/** A handler that stores each name by a code of its own: `enumCodes({ OPEN: 10, SHUT: 20 })`. */
export function enumCodes<Name extends string>(
  codes: Readonly<Record<Name, string | number | boolean>>,
  { unknownAsNull }: EnumCodesOptions = {},
): TypeHandler<Name | null> {
  const members = membersOf(codes as EnumType);
  const texts = members.map(([, code]) => codeText(code));
  const twin = members.find((_, at) => texts.indexOf(texts[at]) < at);
  if (twin) throw new TybatisError('invalid-argument', `the code of ${twin[0]} is already that of another member`);
  const names = members.map(([name]) => name).join(', ');
  const strict = byCode(members, 'the enum') as TypeHandler<Name | null>;
  const match = codeMatcher(members.map(([, code]) => code));
  let hasWarned = false;
  const fromDatabase = (code: unknown): Name | null => {
    if (texts.includes(match(code))) return strict.fromDatabase(code);
    if (!hasWarned) process.emitWarning(`a stored code is none of ${names}, and is read as null`, 'TybatisWarning');
    hasWarned = true;
    return null;
  };
  const handler = unknownAsNull ? { ...strict, fromDatabase } : strict;
  codedNames.set(
    handler,
    members.map(([name]) => name),
  );
  return handler;
}

/** One of the application's handlers. That of `enumCodes` reads text, since a TINYINT(1) would be taken for a boolean. */
export function handlerValueType(name: string, handler: TypeHandler): ValueType {
  const names = codedNames.get(handler);
  return { ...fromHandler(name, handler), ...(names && { scalar: 'string', codedNames: names }) };
}

/** Makes a handler of `enumCodes` take and give an enum's values in place of their names. */
export function withMembers(handler: ValueType, name: string, type: EnumType | undefined): ValueType {
  if (!type || !handler.codedNames) return handler;
  const byName = enumValueType(name, type, 'name');
  const names = membersOf(type).map((member) => member[0]);
  const stray = handler.codedNames.find((one) => !names.includes(one));
  if (stray)
    throw new TybatisError('invalid-configuration', `the enum ${name} has no member ${stray} to give a code`, {
      hint: oneOf(stray, names),
    });
  const fromDatabase = (code: unknown): unknown => {
    const member = handler.fromDatabase?.(code);
    return member === null ? null : byName.fromDatabase?.(member);
  };
  return { ...byName, toDatabase: (value) => handler.toDatabase?.(byName.toDatabase?.(value)), fromDatabase };
}

export function enumValueType(name: string, type: EnumType, by: Storage): ValueType {
  const members = membersOf(type);
  const what = `the enum ${name.replace(/#\d+$/, '')}`;
  const memberName = (value: unknown): string | undefined => members.find((member) => member[1] === value)?.[0];
  const pairs = members.map(([name, value], ordinal): Pair => [value, { name, ordinal, code: value }[by]]);
  if (by === 'code') return { scalar: 'string', ...byCode(pairs, what), memberName };
  const reversed = pairs.map(([value, stored]): Pair => [stored, value]);
  const scalar = by === 'name' ? 'string' : 'int';
  return { scalar, toDatabase: lookUp(pairs, what), fromDatabase: lookUp(reversed, what), memberName };
}

/** With no enum registered a member is its name, its code or its ordinal. One cannot be made from another. */
export function unknownEnumValueType(by: Storage): ValueType {
  if (by !== 'ordinal') return { scalar: by === 'name' ? 'string' : 'any' };
  const toDatabase = (value: unknown): unknown => {
    if (typeof value === 'number') return value;
    throw new TybatisError('conversion-failed', 'the ordinal of an unknown enum cannot be found', {
      hint: "add javaType=com.example.Status, and pass types: { 'com.example.Status': Status }",
    });
  };
  return { scalar: 'int', toDatabase };
}
