import { TybatisError } from '../support/errors.js';
import { isList } from '../support/objects.js';
import { fieldsOfEnum, membersOf, type EnumType } from '../types/enums.js';
import type { TypeNames } from '../types/fields.js';
import type { TypeRegistry } from '../types/registry.js';
import { RawSql } from './values.js';

/** A value that is known to be a member of an enum. An expression takes it for its name, which `${}` may paste. */
export class EnumConstant extends RawSql {
  private constructor(
    readonly type: EnumType,
    readonly value: unknown,
    name: string,
    private readonly ordinal: number,
    /** What the field that it was read from declares. */
    readonly declared: TypeNames | undefined,
  ) {
    super(name);
  }

  static of(type: EnumType, value: unknown, declared?: TypeNames): EnumConstant {
    const members = membersOf(type);
    const ordinal = members.findIndex((member) => member[1] === value);
    if (ordinal !== -1) return new EnumConstant(type, value, members[ordinal][0], ordinal, declared);
    const hint = `it knows ${members.map((member) => String(member[1])).join(', ')}`;
    throw new TybatisError('invalid-parameter', 'the value is no member of its enum', { hint });
  }

  /** What Java's constant has under the name of a field or of its getter. Undefined if nothing. */
  field(name: string): unknown {
    if (name === 'ordinal') return this.ordinal;
    const fields = fieldsOfEnum(this.type)?.[this.toString()] ?? {};
    const bare = name.replace(/^(?:get|is)(\p{Lu})/u, (_, letter: string) => letter.toLowerCase());
    const key = [name, bare].find((one) => Object.hasOwn(fields, one));
    return key === undefined ? (name === 'name' ? this.toString() : undefined) : fields[key];
  }
}

/** A field's value or its items as constants. A member whose value is not its name stays, for tests compare that value. */
export function declaredConstants(value: unknown, field: TypeNames, types: TypeRegistry): unknown {
  const isMany = isList(value);
  const type = isMany || typeof value === 'string' ? types.enumOf(field, isMany) : undefined;
  if (!type) return value;
  const members = membersOf(type);
  const asConstant = (item: unknown): unknown =>
    members.some(([name, own]) => name === item && own === item)
      ? EnumConstant.of(type, item, isMany ? undefined : field)
      : item;
  if (!isMany) return asConstant(value);
  return Array.isArray(value) ? value.map(asConstant) : new Set([...value].map(asConstant));
}
