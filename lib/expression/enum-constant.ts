import { TybatisError } from '../support/errors.js';
import { fieldsOfEnum, membersOf, type EnumType } from '../types/enums.js';
import { RawSql } from './values.js';

/** A value that is known to be a member of an enum. An expression takes it for its name, which `${}` may paste. */
export class EnumConstant extends RawSql {
  private constructor(
    readonly type: EnumType,
    readonly value: unknown,
    name: string,
    private readonly ordinal: number,
  ) {
    super(name);
  }

  static of(type: EnumType, value: unknown): EnumConstant {
    const members = membersOf(type);
    const ordinal = members.findIndex((member) => member[1] === value);
    if (ordinal !== -1) return new EnumConstant(type, value, members[ordinal][0], ordinal);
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
