import { EnumConstant } from '../expression/enum-constant.js';
import { RawSql } from '../expression/values.js';
import type { ParameterMapping } from '../sql/template.js';
import { TybatisError } from '../support/errors.js';
import { isBytes, isDate, isMap, isPlain, isSet, kindOf, remember } from '../support/objects.js';
import type { TypeNames } from '../types/fields.js';
import { DeclaredValue, type Rendering } from './rendering.js';
import type { Environment } from './scope.js';

function assertBindable(value: unknown): unknown {
  if (typeof value === 'function' || typeof value === 'symbol') {
    throw new TybatisError('invalid-parameter', `${kindOf(value)} cannot be bound`);
  }
  if (typeof value !== 'object' || value === null) return value;
  if (isDate(value)) {
    if (Number.isNaN(value.getTime())) throw new TybatisError('invalid-parameter', 'an invalid Date cannot be bound');
    return value;
  }
  if (Array.isArray(value) || isBytes(value) || isPlain(value) || isSet(value) || isMap(value) || 'toJSON' in value)
    return value;
  const hint = 'then' in value ? 'await it first' : 'bind one of its properties, or register a type handler for it';
  throw new TybatisError('invalid-parameter', `${kindOf(value)} cannot be bound`, { hint });
}

/** Makes the function that takes a `#{}`'s value through its type handler, and refuses what no driver can send. */
export function valueConverter(mapping: ParameterMapping, { types }: Environment): (value: unknown) => unknown {
  const declared = types.valueType(mapping.typeHandler, mapping.javaType, mapping.jdbcType)?.toDatabase;
  if (declared) return (value) => (value === null ? null : assertBindable(declared(value)));
  return (value) => {
    if (typeof value === 'string' || typeof value === 'number' || value === null) return value;
    if (value instanceof RawSql) return value.toString();
    const handler = typeof value === 'object' ? types.handlerOfInstance(value)?.toDatabase : undefined;
    return assertBindable(handler ? handler(value) : value);
  };
}

/** A placeholder as one field completes it. */
interface Completed {
  readonly mapping: ParameterMapping;
  readonly convert: (value: unknown) => unknown;
}

/** Converts the values of one placeholder, each by the type of the field that it was read from. */
export class FieldConverter {
  readonly #convert: Completed['convert'];
  readonly #byField = new WeakMap<TypeNames, Completed>();

  constructor(
    private readonly mapping: ParameterMapping,
    private readonly environment: Environment,
  ) {
    this.#convert = valueConverter(mapping, environment);
  }

  #complete(field: TypeNames): Completed {
    const mapping = { ...this.mapping, ...this.environment.types.withField(this.mapping, field) };
    return { mapping, convert: valueConverter(mapping, this.environment) };
  }

  convert(value: unknown, field: TypeNames | undefined, rendering: Rendering): unknown {
    if (!field && typeof value !== 'object') return this.#convert(value);
    if (value instanceof EnumConstant)
      return this.convert(value.value, value.declared ?? this.environment.types.fields.ofEnum(value.type), rendering);
    // A list that an expression has read is bound whole as it was stored in its field.
    if (Array.isArray(value) && value.some((item) => item instanceof EnumConstant))
      return this.convert(
        value.map((item: unknown) => (item instanceof EnumConstant ? item.value : item)),
        field,
        rendering,
      );
    if (!field) return this.#convert(value);
    const { mapping, convert } =
      this.#byField.get(field) ?? remember(this.#byField, field, () => this.#complete(field));
    rendering.hasDeclaredValues = true;
    return new DeclaredValue(convert(value), mapping);
  }
}
