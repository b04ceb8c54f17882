import { allAnnotations, type Annotation } from '../support/annotations.js';
import { TybatisError, within } from '../support/errors.js';
import { remember } from '../support/objects.js';
import { oneOf } from '../support/suggest.js';
import type { ResultClass } from './classes.js';
import type { EnumType } from './enums.js';
import { JDBC_TYPES } from './java-types.js';
import type { TypeHandler } from './type-handler.js';

/** What `@Column` says about a field's type. It holds wherever the mapper says nothing. */
export interface FieldTypeAttributes {
  /** A name as in a mapper, a class or an enum. */
  readonly javaType?: string | ResultClass | EnumType;
  /** For a list or a set, the type of its items. */
  readonly ofType?: string | ResultClass | EnumType;
  readonly jdbcType?: string;
  /** A handler, or the name that it is registered under. */
  readonly typeHandler?: string | TypeHandler;
}

/** The names that a mapping, a placeholder or a field gives for a value's type. */
export interface TypeNames {
  readonly javaType?: string | undefined;
  readonly ofType?: string | undefined;
  readonly jdbcType?: string | undefined;
  readonly typeHandler?: string | undefined;
}

const COLUMN_ATTRIBUTES: readonly string[] = [
  ...['name', 'quote', 'insertable', 'updatable', 'selectable', 'insertStrategy', 'updateStrategy'],
  ...['javaType', 'ofType', 'jdbcType', 'typeHandler'],
];

export function checkColumn({ value, at }: Annotation<FieldTypeAttributes>): void {
  const refuse = (reason: string, hint: string): never => {
    throw new TybatisError('invalid-mapper', reason, { at, hint });
  };
  const stray = Object.keys(value).find((name) => !COLUMN_ATTRIBUTES.includes(name));
  if (stray) refuse(`@Column has no attribute "${stray}"`, oneOf(stray, COLUMN_ATTRIBUTES));
  const { jdbcType } = value;
  if (jdbcType !== undefined && !JDBC_TYPES.includes(jdbcType))
    refuse(`there is no jdbcType "${jdbcType}"`, oneOf(jdbcType, JDBC_TYPES));
  if ('javaType' in value && !value.javaType)
    refuse('the javaType of @Column is not defined yet', 'write its name as a string, and register it under types');
}

/** The `@Column` of each field. A subclass's replaces that of the class which it extends. */
export function columnsOf(type: object): Map<string, Annotation<FieldTypeAttributes>> {
  const columns = new Map<string, Annotation<FieldTypeAttributes>>();
  for (const annotation of allAnnotations(type) as Annotation<FieldTypeAttributes>[]) {
    if (annotation.name !== 'Column' || annotation.isStatic) continue;
    checkColumn(annotation);
    columns.set(annotation.member as string, annotation);
  }
  return columns;
}

type Declarations = ReadonlyMap<string, TypeNames>;

/** The types that classes declare for their fields, under the names of one registry. */
export class DeclaredFields {
  readonly #byPrototype = new WeakMap<object, Declarations>();
  readonly #byEnum = new WeakMap<EnumType, TypeNames>();

  constructor(private readonly namesOf: (attributes: FieldTypeAttributes, field: string) => TypeNames) {}

  #read(prototype: object): Declarations {
    const type = prototype.constructor as ResultClass | undefined;
    const declarations = new Map<string, TypeNames>();
    for (const [name, { value, at }] of typeof type === 'function' ? columnsOf(type) : []) {
      if (!(value.javaType ?? value.ofType ?? value.jdbcType ?? value.typeHandler)) continue;
      declarations.set(
        name,
        within(at, () => this.namesOf(value, `${type?.name}.${name}`)),
      );
    }
    return declarations;
  }

  #of(prototype: object): Declarations {
    return this.#byPrototype.get(prototype) ?? remember(this.#byPrototype, prototype, () => this.#read(prototype));
  }

  ofClass(type: ResultClass): Declarations {
    return this.#of(type.prototype as object);
  }

  /** What a field of this enum would declare. */
  ofEnum(type: EnumType): TypeNames {
    return remember(this.#byEnum, type, () => this.namesOf({ javaType: type }, 'an argument'));
  }

  /** That of one field of an object. */
  find(owner: unknown, name: string): TypeNames | undefined {
    if (typeof owner !== 'object' || owner === null) return undefined;
    const prototype = Object.getPrototypeOf(owner) as object | null;
    return prototype === Object.prototype || prototype === null ? undefined : this.#of(prototype).get(name);
  }
}
