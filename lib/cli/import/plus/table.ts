// Reads an entity's table from MyBatis-Plus's annotations and defaults.

import type { Position } from '../../../support/errors.js';
import { capitalize, uncapitalize } from '../../../support/text.js';
import type { Context } from '../context.js';
import { annotationOf, type JavaAnnotation, type JavaType, type Variable } from '../java/syntax.js';
import type { Bean, BeanField } from '../model/beans.js';
import { isPrimitive, scalarOf } from '../model/scalars.js';
import { sqlNames, underlined, type FieldFill, type Table, type TableColumn } from '../model/tables.js';
import { FillMethod, type Write } from './fills.js';

/** What the whole project gives MyBatis-Plus in Java code. */
export interface PlusExtensions {
  readonly fillHandlers: readonly JavaType[];
  readonly checksVersions: boolean;
  readonly hasSequences: boolean;
}

/** The attributes of `@TableField` that nothing stands for, with what follows from that. */
const NOT_CARRIED = {
  update: 'an update writes the value of the field',
  condition: 'setEntity compares it with =',
  whereStrategy: 'setEntity skips it when it is null',
  numericScale: 'the column rounds it',
  property: 'the whole field is the column',
};

const formatted = (format: string, name: string): string => (format === '' ? name : format.split('%s').join(name));

export class PlusTable implements Table {
  readonly name: Table['name'];
  readonly schema: Table['schema'];
  readonly isSnakeCase: boolean;
  readonly columns = new Map<string, TableColumn>();
  /** The nearest `@TableName`, which a class inherits. */
  readonly annotation: JavaAnnotation | undefined;
  readonly #fields: readonly BeanField[];
  readonly #fillMethods: Readonly<Record<Write, FillMethod | undefined>>;

  constructor(
    readonly bean: Bean,
    private readonly extensions: PlusExtensions,
    private readonly context: Context,
  ) {
    const { configuration, constants } = context;
    this.annotation = this.#onClass('TableName');
    this.isSnakeCase = configuration.factorySettings.mapUnderscoreToCamelCase === true;
    const written = this.#tableName();
    const names = sqlNames(written);
    if (names.length === 0) this.#note(this.annotation?.at ?? bean.type.at, `${written} is taken for a table's name`);
    this.name = names.at(-1) ?? { text: written, folds: false };
    this.schema = names.at(-2);
    const excluded = constants.attributes(this.annotation, 'excludeProperty');
    this.#fields = bean.fields.filter(
      ({ variable }) =>
        !variable.modifiers.has('transient') &&
        !excluded.includes(variable.name) &&
        constants.attribute(annotationOf(variable, 'TableField'), 'exist') !== false,
    );
    this.#fillMethods = { insert: this.#fillMethod('insert'), update: this.#fillMethod('update') };
    const key = this.#marked('TableId') ?? this.#fields.find(({ variable }) => /^id$/i.test(variable.name));
    for (const field of this.#fields) this.#add(field, field === key);
    const keyFill = key && this.#fillMethods.insert?.fills.get(key.variable.name);
    if (key && keyFill)
      this.#note(
        keyFill.at,
        `the fill of the key ${key.owner.name}.${key.variable.name} is left out; give @Id a function`,
      );
  }

  #note(at: Position, text: string): void {
    this.context.notes.add('entity', at, text);
  }

  #onClass(name: string): JavaAnnotation | undefined {
    return this.bean.lineage.map(({ type }) => annotationOf(type, name)).find(Boolean);
  }

  #marked(name: string): BeanField | undefined {
    return this.#fields.find(({ variable }) => annotationOf(variable, name));
  }

  /** An attribute that is text. One that cannot be worked out must not pass for an absent one. */
  #text(annotation: JavaAnnotation | undefined, name = 'value'): string | undefined {
    const { constants } = this.context;
    const written = annotation?.values.get(name);
    if (!annotation || !written) return undefined;
    const value = constants.valueOf(written, annotation.scope);
    if (typeof value === 'string') return value.trim() || undefined;
    this.#note(annotation.at, `only Java can work out the ${name} of this @${annotation.name}; the default is taken`);
    return undefined;
  }

  #cased(name: string): string {
    return this.context.configuration.plus.get('capitalMode') === 'true' ? name.toUpperCase() : name;
  }

  #tableName(): string {
    const { annotation, bean } = this;
    const { plus, properties } = this.context.configuration;
    const given = this.#text(annotation);
    const derived = plus.get('tableUnderline') === 'true' ? underlined(bean.type.name) : uncapitalize(bean.type.name);
    const hasPrefix = given === undefined || this.context.constants.attribute(annotation, 'keepGlobalPrefix') === true;
    const prefixed = (hasPrefix ? plus.get('tablePrefix') : '') + (given ?? this.#cased(derived));
    const schema = this.#text(annotation, 'schema') ?? plus.get('schema');
    const whole = (schema === '' ? '' : `${schema}.`) + formatted(plus.get('tableFormat'), prefixed);
    return whole.replace(/\$\{([^}]+)\}/g, (marker, name: string) => properties.get(name)?.value ?? marker);
  }

  #columnName(variable: Variable, isKey: boolean): string {
    const { constants, configuration } = this.context;
    const annotation = annotationOf(variable, isKey ? 'TableId' : 'TableField');
    const given = this.#text(annotation);
    const isUnderlined = this.isSnakeCase && (!isKey || annotation !== undefined);
    const name = given ?? this.#cased(isUnderlined ? underlined(variable.name) : variable.name);
    const keepsFormat = isKey
      ? given === undefined
      : !annotation || constants.attribute(annotation, 'keepGlobalFormat');
    return keepsFormat ? formatted(configuration.plus.get('columnFormat'), name) : name;
  }

  #add(field: BeanField, isKey: boolean): void {
    const { variable, owner } = field;
    const written = this.#columnName(variable, isKey);
    const [name, ...rest] = sqlNames(written);
    const leaveOut = (why: string): void =>
      this.#note(variable.at, `${owner.name}.${variable.name} is no column: ${why}`);
    if (!name || rest.length > 0) return leaveOut(`${written} is not a plain name`);
    const twin = [...this.columns].find(
      ([property, column]) => column.name.text === name.text || property.toLowerCase() === variable.name.toLowerCase(),
    );
    if (twin) return leaveOut(`it clashes with ${twin[0]}`);
    this.columns.set(variable.name, { name, ...(isKey ? { id: this.#id(field) } : this.#ordinary(field)) });
  }

  #id({ variable, owner, type }: BeanField): NonNullable<TableColumn['id']> {
    const { constants, configuration } = this.context;
    const own = constants.text(annotationOf(variable, 'TableId'), 'type') ?? 'NONE';
    const idType = own === 'NONE' ? configuration.plus.get('idType') : own;
    const sequence = this.extensions.hasSequences && idType !== 'AUTO' ? this.#onClass('KeySequence') : undefined;
    if (sequence)
      this.#note(sequence.at, "where the database has this sequence, make it the default of the key's column");
    // With NONE a null key was written, which left it to the database.
    if (sequence || idType === 'AUTO' || idType === 'NONE') return { generated: true };
    if (idType === 'INPUT') return { generated: undefined };
    if (idType.endsWith('UUID')) return { generated: 'uuid32' };
    // A primitive is never null, so Java assigned it nothing.
    if (isPrimitive(type)) return { generated: true };
    if (scalarOf(type)?.kind !== 'int') return { generated: 'snowflake' };
    this.#note(
      variable.at,
      `a snowflake does not fit ${owner.name}.${variable.name}, so the database must give the key`,
    );
    return { generated: true };
  }

  #asksForFill({ variable }: BeanField, write: Write): boolean {
    const fill = this.context.constants.text(annotationOf(variable, 'TableField'), 'fill') ?? '';
    return fill.includes(write.toUpperCase());
  }

  /** What `openInsertFill` or `openUpdateFill` gives, in both its overloads. Undefined if only Java can tell. */
  #isOpen(handler: JavaType, write: Write): boolean | undefined {
    const { project, constants } = this.context;
    const answers = new Map<number, unknown>();
    for (const type of [handler, ...project.ancestorsOf(handler).map((ancestor) => ancestor.type)]) {
      for (const { name, parameters, body, at } of type.methods) {
        if (name !== `open${capitalize(write)}Fill` || !body || answers.has(parameters.length)) continue;
        const answer =
          body.at(0)?.kind === 'return' && 'value' in body[0] ? constants.valueOf(body[0].value, type) : undefined;
        if (answer === undefined)
          this.#note(at, `only Java can work out ${type.name}.${name}, so no ${write} fill is carried over`);
        answers.set(parameters.length, answer);
      }
    }
    const all = [...answers.values()];
    return all.includes(false) ? false : all.includes(undefined) ? undefined : true;
  }

  /** The handler runs only for an entity of which some field asks for it. */
  #fillMethod(write: Write): FillMethod | undefined {
    const [handler, ...others] = this.extensions.fillHandlers;
    const method = handler?.methods.find(({ name }) => name === `${write}Fill`);
    const isAsked = this.#fields.some((field) => this.#asksForFill(field, write));
    if (!method || !isAsked || others.length > 0) return undefined;
    const asks = (property: string, kind: Write): boolean =>
      this.#fields.some((field) => field.variable.name === property && this.#asksForFill(field, kind));
    const followed = new FillMethod(
      method,
      handler,
      { bean: this.bean, asks },
      this.context,
      this.#isOpen(handler, write),
    );
    if (!followed.isUnderstood)
      this.#note(
        method.at,
        `${handler.name}.${method.name} has code that is left out; see whether it fills other fields`,
      );
    return followed;
  }

  #fill(field: BeanField, write: Write): FieldFill | undefined {
    const { name, at } = field.variable;
    const method = this.#fillMethods[write];
    const isAsked = this.#asksForFill(field, write);
    const fill = method?.fills.get(name);
    if (fill && isAsked) return fill;
    if (fill) {
      // Java builds the SQL before the handler runs, so the caller's value decides whether the column is there.
      const strategy = this.#strategy(field, write) ?? 'NOT_NULL';
      return strategy === 'NOT_NULL' || strategy === 'NOT_EMPTY' ? { ...fill, onlyIf: strategy } : fill;
    }
    return isAsked && !method?.isUnderstood
      ? { value: undefined, prefers: name, at: method?.method.at ?? at }
      : undefined;
  }

  /** Undefined for the rule of `skipNulls`. */
  #strategy(field: BeanField, write: Write): string | undefined {
    const { constants, configuration } = this.context;
    // A field that asks for a fill is written even if the handler leaves it null.
    if (this.#asksForFill(field, write)) return this.#fill(field, write) ? undefined : 'ALWAYS';
    const own = constants.text(annotationOf(field.variable, 'TableField'), `${write}Strategy`) ?? 'DEFAULT';
    const strategy = own === 'DEFAULT' ? configuration.plus.get(`${write}Strategy`) : own;
    if (strategy === 'NOT_EMPTY') return scalarOf(field.type)?.kind === 'text' ? strategy : undefined;
    return strategy === 'IGNORED' ? 'ALWAYS' : /^(ALWAYS|NEVER)$/.exec(strategy)?.[0];
  }

  #attributes(field: BeanField): NonNullable<TableColumn['attributes']> {
    const { constants } = this.context;
    const annotation = annotationOf(field.variable, 'TableField');
    const insert = this.#strategy(field, 'insert');
    const update = this.#strategy(field, 'update');
    const jdbcType = constants.text(annotation, 'jdbcType');
    const typeHandler = constants.text(annotation, 'typeHandler');
    for (const [name, outcome] of Object.entries(NOT_CARRIED))
      if (annotation?.values.has(name))
        this.#note(annotation.at, `the ${name} of this @TableField is left out: ${outcome}`);
    return {
      jdbcType: jdbcType === 'UNDEFINED' ? undefined : jdbcType,
      typeHandler: typeHandler?.endsWith('UnknownTypeHandler') ? undefined : typeHandler,
      selectable: constants.attribute(annotation, 'select') === false ? false : undefined,
      ...(insert === 'NEVER' ? { insertable: false } : { insertStrategy: insert }),
      ...(update === 'NEVER' ? { updatable: false } : { updateStrategy: update }),
    };
  }

  #isVersion({ variable, type }: BeanField): boolean {
    const annotation = annotationOf(variable, 'Version');
    if (!annotation) return false;
    const isWhole = /^(int|long)$/.test(scalarOf(type)?.kind ?? '');
    if (!isWhole) this.#note(annotation.at, 'this @Version is left out, for only a whole number can be one');
    else if (!this.extensions.checksVersions)
      this.#note(
        annotation.at,
        'this @Version is checked, though no source adds the interceptor that Java needs for that',
      );
    return isWhole;
  }

  #logicalDelete(field: BeanField): TableColumn['logicalDelete'] {
    const { plus } = this.context.configuration;
    const marked = this.#marked('TableLogic');
    if (marked ? field !== marked : field.variable.name !== plus.get('logicDeleteField')) return undefined;
    const annotation = annotationOf(field.variable, 'TableLogic');
    return {
      live: this.#text(annotation) ?? plus.get('logicNotDeleteValue'),
      deleted: this.#text(annotation, 'delval') ?? plus.get('logicDeleteValue'),
    };
  }

  #ordinary(field: BeanField): Omit<TableColumn, 'name'> {
    return {
      attributes: this.#attributes(field),
      isVersion: this.#isVersion(field),
      logicalDelete: this.#logicalDelete(field),
      insertFill: this.#fill(field, 'insert'),
      updateFill: this.#fill(field, 'update'),
    };
  }

  /** What `@OrderBy` sorts by where a query has no order. */
  get order(): { readonly property: string; readonly isAscending: boolean }[] {
    const { constants } = this.context;
    const sorted = this.#fields.flatMap(({ variable }) => {
      const annotation = annotationOf(variable, 'OrderBy');
      if (!annotation || !this.columns.has(variable.name)) return [];
      const isAscending =
        constants.attribute(annotation, 'asc') === true || constants.attribute(annotation, 'isDesc') === false;
      return { property: variable.name, isAscending, rank: Number(constants.attribute(annotation, 'sort') ?? 2 ** 15) };
    });
    return sorted.sort((a, b) => a.rank - b.rank);
  }
}
