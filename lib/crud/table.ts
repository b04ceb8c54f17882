import { entityOf } from '../decorators/entities.js';
import { declaredKind } from '../driver/parameters.js';
import type { EntityModel, EntityProperty } from '../mapping/aggregate.js';
import type { Settings } from '../mapping/settings.js';
import type { Environment } from '../scripting/scope.js';
import { valueConverter } from '../scripting/values.js';
import { quoteName } from '../sql/dialect.js';
import { ANY_MARK, type ParameterMapping } from '../sql/template.js';
import { mapperError, TybatisError } from '../support/errors.js';
import { kindOf, remember } from '../support/objects.js';
import { didYouMean } from '../support/suggest.js';
import type { TypeNames } from '../types/fields.js';

/** How a value goes to the driver. */
export interface Binder {
  readonly mapping: ParameterMapping;
  readonly field: TypeNames | undefined;
  readonly convert: (value: unknown) => unknown;
}

/** A property, as one factory writes it. */
export interface TableColumn extends EntityProperty, Binder {
  /** Its column's name, in quotes. */
  readonly sql: string;
}

/** The flag of logical deletion. */
export interface Deletion {
  readonly column: TableColumn;
  readonly live: unknown;
  readonly deleted: unknown;
}

export function requireEntity(type: unknown, settings: Settings, taker: string): EntityModel {
  const entity = entityOf(type, settings);
  if (entity) return entity;
  const what = typeof type === 'function' ? `the class ${type.name}` : kindOf(type);
  const hint = type === undefined ? 'the class may be in a circular import' : 'put @Entity({ table }) on the class';
  throw new TybatisError('invalid-argument', `${taker} takes an @Entity, not ${what}`, { hint });
}

export function unknownProperty({ type, properties }: EntityModel, name: unknown): TybatisError {
  const names = properties.map((property) => property.name);
  const shown = typeof name === 'string' ? JSON.stringify(name.slice(0, 60)) : `that is ${kindOf(name)}`;
  const guess = typeof name === 'string' ? didYouMean(name.slice(0, 60), names) : undefined;
  const hint = `${guess ? `${guess} ` : ''}use one of: ${names.join(', ')}`;
  return new TybatisError('invalid-argument', `${type.name} has no property ${shown}`, { hint });
}

function onlyNumerals(convert: Binder['convert']): Binder['convert'] {
  return (value) => {
    if (typeof value !== 'string' || /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i.test(value.trim()))
      return convert(value);
    const hint = "if the column holds text, give its field @Column({ javaType: 'string' })";
    throw new TybatisError('invalid-parameter', 'the text is not a number', { hint });
  };
}

const tables = new WeakMap<Environment, Map<object, Table>>();

/** An entity in one factory, which decides how its names are quoted and its values converted. */
export class Table {
  /** Its name, in quotes. */
  readonly sql: string;
  readonly columns: readonly TableColumn[];
  readonly keys: readonly TableColumn[];
  readonly version: TableColumn | undefined;
  readonly deletion: Deletion | undefined;
  /** For a value that belongs to no column. */
  readonly anyValue: Binder;
  readonly decimal: Binder;
  readonly #byName: ReadonlyMap<unknown, TableColumn>;

  private constructor(
    readonly entity: EntityModel,
    readonly environment: Environment,
  ) {
    const { schema, table, foldsCase, properties, at, type } = entity;
    if (properties.length === 0)
      throw mapperError(
        at,
        `${type.name} has no column`,
        'compile with useDefineForClassFields, so that its fields show',
      );
    this.sql = [schema ?? [], [table]]
      .flat()
      .map((name) => this.#quote(name, foldsCase))
      .join('.');
    this.columns = properties.map((property) => this.#columnOf(property));
    this.#byName = new Map(this.columns.map((column) => [column.name, column]));
    this.keys = this.columns.filter(({ id }) => id);
    this.version = this.#only('@Version', ({ version }) => version);
    const flag = this.#only('@LogicalDelete', ({ deletion }) => deletion !== undefined);
    this.deletion = flag && this.#deletionOf(flag);
    this.anyValue = this.#binder('value', undefined);
    this.decimal = this.#binder('value', { javaType: 'decimal' });
  }

  static of(type: object, environment: Environment): Table {
    const make = (): Table => new Table(requireEntity(type, environment.settings, 'a mapper'), environment);
    return remember(
      remember(tables, environment, () => new Map()),
      type,
      make,
    );
  }

  #quote(name: string, foldsCase: boolean): string {
    const { lexicon } = this.environment.dialect;
    if (typeof name !== 'string' || name === '' || ANY_MARK.test(name)) {
      const hint = 'a name is text that is not empty, without the control characters 0 to 2';
      throw mapperError(this.entity.at, `${JSON.stringify(name)} cannot be a name in ${this.entity.type.name}`, hint);
    }
    const folds = foldsCase && lexicon.postgres;
    return quoteName(folds ? name.replace(/[A-Z]/g, (letter) => letter.toLowerCase()) : name, lexicon);
  }

  #binder(property: string, field: TypeNames | undefined): Binder {
    const mapping: ParameterMapping = { property, mode: 'IN', ...this.environment.types.withField({}, field) };
    return { mapping, field, convert: valueConverter(mapping, this.environment) };
  }

  #columnOf(property: EntityProperty): TableColumn {
    const { name, path, holders, column, foldsCase } = property;
    const last = path.length - 1;
    const field = this.environment.types.fields.ofClass(holders[last]).get(path[last]);
    const binder = this.#binder(name, field);
    const convert = this.#needsNumerals(property, binder) ? onlyNumerals(binder.convert) : binder.convert;
    return { ...property, ...binder, convert, sql: this.#quote(column, foldsCase) };
  }

  /** MySQL reads as much of a text as is a number, so the key '1abc' would find the row 1. */
  #needsNumerals({ generated }: EntityProperty, { mapping, field }: Binder): boolean {
    if (!this.environment.dialect.lexicon.mysql) return false;
    return field
      ? ['int', 'long', 'decimal'].includes(declaredKind({ ...mapping, jdbcType: undefined }) ?? '')
      : generated === true;
  }

  #only(mark: string, has: (column: TableColumn) => boolean): TableColumn | undefined {
    const marked = this.columns.filter(has);
    if (marked.length <= 1) return marked.at(0);
    const names = marked.map(({ name }) => name).join(' and ');
    throw mapperError(this.entity.at, `${this.entity.type.name} has ${mark} on ${names}`, 'keep it on one field');
  }

  #deletionOf(column: TableColumn): Deletion {
    const { typeHandler, javaType } = column.mapping;
    const isBoolean = this.environment.types.valueType(typeHandler, javaType)?.scalar === 'boolean';
    const { live = isBoolean ? false : 0, deleted = isBoolean ? true : 1 } = column.deletion ?? {};
    return { column, live, deleted };
  }

  has(name: string): boolean {
    return this.#byName.has(name);
  }

  column(name: unknown): TableColumn {
    const column = this.#byName.get(name);
    if (column) return column;
    throw unknownProperty(this.entity, name);
  }
}
