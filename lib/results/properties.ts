import type { Column, ColumnKind } from '../driver/rows.js';
import type { ColumnMapping } from '../mapping/result-map.js';
import type { Settings } from '../mapping/settings.js';
import { isPlain } from '../support/objects.js';
import { shapeOf, type ResultClass } from '../types/classes.js';
import type { TypeNames } from '../types/fields.js';
import { withNumeralsOf } from '../types/numerals.js';
import type { ResolvedType, TypeRegistry } from '../types/registry.js';
import type { ValueType } from '../types/type-handler.js';
import type { Field } from './objects.js';
import { bareReaderFor, readerFor, type Reader } from './values.js';

/** What JDBC calls each kind of column. */
const JDBC_TYPE_OF: Partial<Record<ColumnKind, string>> = {
  text: 'VARCHAR',
  integer: 'INTEGER',
  bigint: 'BIGINT',
  decimal: 'DECIMAL',
  float: 'DOUBLE',
  boolean: 'BOOLEAN',
  date: 'DATE',
  time: 'TIME',
  timestamp: 'TIMESTAMP',
  binary: 'VARBINARY',
};

/** The handler of a type for a column that no mapping names, which MyBatis chooses by the column's own `jdbcType`. */
export function valueTypeFor(types: TypeRegistry, names: TypeNames, { kind }: Column): ValueType | undefined {
  return types.valueType(names.typeHandler, names.javaType, names.jdbcType ?? JDBC_TYPE_OF[kind]);
}

/** The properties of a result's class, with the types that `@Column` gives them. */
export class Properties {
  constructor(
    /** Undefined for a plain object. */
    private readonly type: ResultClass | undefined,
    private readonly context: { readonly types: TypeRegistry; readonly settings: Settings },
    private readonly isMap = false,
  ) {}

  /** The class that holds each step of a path, as far as the fields say. */
  holdersOf(path: readonly string[]): (ResultClass | undefined)[] {
    const holders = [this.type];
    for (const name of path.slice(0, -1)) {
      const type = this.#resolve(this.#declared(holders.at(-1), name));
      holders.push(type?.kind === 'class' ? type.class : undefined);
    }
    return holders;
  }

  #declared(holder: ResultClass | undefined, name: string): TypeNames | undefined {
    return holder && this.context.types.fields.ofClass(holder).get(name);
  }

  #resolve(field: TypeNames | undefined): ResolvedType | undefined {
    return field?.javaType === undefined ? undefined : this.context.types.resolve(field.javaType);
  }

  #field(path: readonly string[]): TypeNames | undefined {
    return this.#declared(this.holdersOf(path).at(-1), path[path.length - 1]);
  }

  typeOf(path: readonly string[], attribute: 'javaType' | 'ofType' = 'javaType'): ResolvedType | undefined {
    return this.#resolve({ javaType: this.#field(path)?.[attribute] });
  }

  /** As in MyBatis, a field for objects or a collection is not auto-mapped, unless the column holds such. */
  takes(path: readonly string[], { kind, array }: Column): boolean {
    const holds = this.typeOf(path)?.kind ?? 'value';
    return (
      holds === 'value' || holds === 'plain' || kind === 'json' || array === true || !!this.#field(path)?.typeHandler
    );
  }

  field(path: readonly string[], column: Column, mapping?: ColumnMapping): Field {
    return { path, read: this.reader(path, column, mapping), holders: this.holdersOf(path) };
  }

  /** Reads a column for a property. With no `mapping`, it is auto-mapped. */
  reader(path: readonly string[], column: Column, mapping?: ColumnMapping): Reader {
    const { types, settings } = this.context;
    const holder = this.holdersOf(path).at(-1);
    const name = path[path.length - 1];
    const field = this.#declared(holder, name);
    const names = types.withField(mapping ?? {}, field);
    const { typeHandler, javaType, jdbcType } = names;
    const valueType = mapping ? types.valueType(typeHandler, javaType, jdbcType) : valueTypeFor(types, names, column);
    const wanted = { valueType, jdbcType, precise: mapping?.precise };
    const read = (this.isMap ? bareReaderFor : readerFor)(column, wanted, settings);
    const type = this.#resolve(field);
    const wantsMap = (type?.kind === 'class' && type.class === Map) || (holder && shapeOf(holder).maps.has(name));
    if (!wantsMap && type?.kind !== 'set') return read;
    return (row) => {
      const value = read(row);
      if (wantsMap) return isPlain(value) ? withNumeralsOf(value, new Map(Object.entries(value))) : value;
      return Array.isArray(value) ? withNumeralsOf(value, new Set(value)) : value;
    };
  }
}
