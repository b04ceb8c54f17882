import { TybatisError } from '../support/errors.js';
import type { ValueType } from './type-handler.js';

/** A TypeScript enum, an object of constants, or a list of names. */
export type EnumType = Readonly<Record<string, string | number>> | readonly string[];

function membersOf(type: EnumType): (readonly [name: string, value: unknown])[] {
  if (Array.isArray(type)) return type.map((name: string) => [name, name]);
  // A numeric enum also maps its numbers back to its names.
  return Object.entries(type).filter(([name]) => Number.isNaN(Number(name)));
}

/** Stores an enum as Java does: by the name of its member, or by the member's position. */
export function enumValueType(name: string, type: EnumType, by: 'name' | 'ordinal'): ValueType {
  const pairs = membersOf(type).map(([member, value], ordinal) => [by === 'name' ? member : ordinal, value] as const);
  const lookUp = (from: 0 | 1, to: 0 | 1): ((value: unknown) => unknown) => {
    const table = new Map<unknown, unknown>(pairs.map((pair) => [pair[from], pair[to]]));
    return (value) => {
      if (table.has(value)) return table.get(value);
      const hint = `it knows ${[...table.keys()].join(', ')}`;
      throw new TybatisError('conversion-failed', `the value is no member of the enum ${name}`, { hint });
    };
  };
  return { scalar: by === 'name' ? 'string' : 'int', toDatabase: lookUp(1, 0), fromDatabase: lookUp(0, 1) };
}

/** With no enum registered a member is its name, or its ordinal. One cannot be made from the other. */
export function unknownEnumValueType(by: 'name' | 'ordinal'): ValueType {
  if (by === 'name') return { scalar: 'string' };
  const toDatabase = (value: unknown): unknown => {
    if (typeof value === 'number') return value;
    throw new TybatisError('conversion-failed', 'the ordinal of an unknown enum cannot be found', {
      hint: "add javaType=com.example.Status, and pass types: { 'com.example.Status': Status }",
    });
  };
  return { scalar: 'int', toDatabase };
}
