// The decorators that make a model an entity.

import { remember } from '../../../support/objects.js';
import { listed, quoted } from '../../code-text.js';
import type { Bean, BeanField } from '../model/beans.js';
import { scalarOf } from '../model/scalars.js';
import { underlined, type FieldFill, type Table, type TableColumn } from '../model/tables.js';
import type { Write } from '../plus/fills.js';
import { CodeFile } from './code-file.js';
import { jsonColumnText } from './json-column.js';
import { notPorted } from './not-ported.js';
import { TypeWriter, type Writing } from './types.js';

/** What a field's declaration says beyond its type. */
export interface FieldMarks {
  /** The attributes of its `@Column`. */
  readonly column: readonly string[];
  readonly decorators: readonly string[];
}

const NO_MARKS: FieldMarks = { column: [], decorators: [] };
/** For these names the library's snake case and MyBatis-Plus's agree. */
const SIMPLE_NAME = /^[a-z][a-z\d]*([A-Z][a-z\d]+)*$/;

const literal = (value: string | boolean): string => (typeof value === 'string' ? quoted(value) : String(value));

const entriesOf = (attributes: Readonly<Record<string, string | boolean | undefined>>): string[] =>
  Object.entries(attributes).flatMap(([name, value]) => (value === undefined ? [] : `${name}: ${literal(value)}`));

const isSame = (a: FieldMarks, b: FieldMarks): boolean => JSON.stringify(a) === JSON.stringify(b);

/** Hundreds of entities may extend one class, and each asks what it says. */
const representatives = new WeakMap<Bean, Map<string, Bean | null>>();

export class EntityWriter {
  readonly #types: TypeWriter;

  constructor(
    private readonly file: CodeFile,
    private readonly writing: Writing,
  ) {
    this.#types = new TypeWriter(file, writing);
  }

  #decorator(name: string, entries: readonly string[] = []): string {
    return `@${this.file.library(name)}(${entries.length > 0 ? listed('{', entries, '}') : ''})`;
  }

  #helper(name: string, ...args: string[]): string {
    return `${this.file.shared('plus', name)}(${args.join(', ')})`;
  }

  onClass(bean: Bean): string[] {
    const table = this.writing.entities.tables.get(bean);
    if (!table) return [];
    const { name, schema, isSnakeCase } = table;
    const above = bean.parent?.lineage.map((one) => this.writing.entities.tables.get(one)).find(Boolean);
    const folds = name.folds || schema?.folds === true;
    const attributes = {
      table: name.text,
      schema: schema?.text,
      quote: folds ? false : above?.name.folds || above?.schema?.folds ? true : undefined,
      naming: isSnakeCase ? 'SNAKE_LOWER_CASE' : 'NONE',
      skipNulls: true,
    };
    if (above?.schema && !schema)
      this.writing.notes.add('entity', bean.type.at, `${bean.type.name} inherits the schema ${above.schema.text}`);
    return [this.#decorator('Entity', entriesOf(attributes))];
  }

  #fillValue({ value }: FieldFill, { type }: BeanField): string | undefined {
    if (!value) return undefined;
    const { expression, scope } = value;
    const now = `new ${this.file.global('Date')}()`;
    const isCall = expression.kind === 'call' || expression.kind === 'new';
    const [argument] = isCall ? expression.args : [];
    const isMillis = isCall && argument?.kind === 'call' && argument.name === 'currentTimeMillis';
    if (isMillis && /^(Date|Timestamp)$/.test(expression.name) && scalarOf(type)?.kind === 'date') return now;
    if (type.name === 'LocalDate' && isCall && expression.name === 'now' && !argument)
      return this.file.json('localDateTime', now, "'yyyy-MM-dd'");
    const written = this.#types.value(expression, type, scope);
    return written === '{}' ? '({})' : written;
  }

  /** A field with no `fill` never got a value for null into a built-in statement, but one that it had was replaced. */
  #unaskedHook(fill: FieldFill, field: BeanField, write: Write): string[] {
    const { name, at } = field.variable;
    const { prefers, onlyIf } = fill;
    const replaces = prefers !== name || !fill.value;
    const value = replaces && write === 'update' ? this.#fillValue(fill, field) : undefined;
    const said =
      `${field.owner.name}.${name} has no fill for an ${write}, so a null is left out of the SQL as in Java; ` +
      `the object and your own SQL do not get the value from ${fill.at.file}:${fill.at.line}`;
    const kept = replaces && value === undefined ? ', and a value that the caller gave is not replaced' : '';
    this.writing.notes.add('entity', at, said + kept);
    if (value === undefined) return [];
    const hook =
      prefers === undefined ? `() => ${value}` : this.#helper('unlessSet', quoted(prefers), `() => ${value}`);
    return [`update: ${this.#helper(onlyIf === 'NOT_EMPTY' ? 'ifNotEmpty' : 'ifSet', quoted(name), hook)}`];
  }

  #hooks(fill: FieldFill | undefined, field: BeanField, write: Write): string[] {
    if (!fill) return [];
    return fill.onlyIf ? this.#unaskedHook(fill, field, write) : [this.#hook(fill, field, write)];
  }

  #hook(fill: FieldFill, field: BeanField, write: Write): string {
    const { notes } = this.writing;
    const { name, at } = field.variable;
    const what = `the ${write} fill of ${field.owner.name}.${name}`;
    const value = this.#fillValue(fill, field);
    const place = `${fill.at.file}:${fill.at.line}`;
    const prefers = value === undefined ? name : fill.prefers;
    if (value === undefined)
      notes.add('entity', at, `port ${what} from ${place}; until then, an ${write} that leaves it null throws`);
    else if (write === 'insert' && prefers !== name)
      notes.add('entity', at, `${what} keeps a value that the caller gave, which ${place} replaced`);
    const make = value === undefined ? notPorted(this.file, what, fill.at) : `() => ${value}`;
    // An insert's hook runs only for a field that is null.
    const isPlain = prefers === undefined || (write === 'insert' && prefers === name);
    const hook = isPlain ? make : this.#helper('unlessSet', quoted(prefers), make);
    return `${write}: ${write === 'update' ? this.#helper('withEntity', hook) : hook}`;
  }

  /** One of the values of `@TableLogic`, which are SQL. */
  #flag(sql: string, { type }: BeanField): string | undefined {
    const kind = scalarOf(type)?.kind;
    const date = this.file.global('Date');
    if (/^null$/i.test(sql)) return 'null';
    if (kind === 'text') return quoted(sql);
    if (kind === 'boolean') return /^(b?'?[01]'?|true|false)$/i.test(sql) ? String(/1|true/i.test(sql)) : undefined;
    if (kind && /^-?\d{1,15}$/.test(sql)) return String(Number(sql));
    if (kind && /^'[^'\\]*'$/.test(sql)) return quoted(sql.slice(1, -1));
    if (/^(now\(\d?\)|sysdate(\(\))?|current_timestamp(\(\d?\))?)$/i.test(sql)) return `() => new ${date}()`;
    return /^unix_timestamp\((now\(\))?\)$/i.test(sql) ? `() => Math.floor(${date}.now() / 1000)` : undefined;
  }

  #logicalDelete(values: NonNullable<TableColumn['logicalDelete']>, field: BeanField): string {
    const { name, at } = field.variable;
    const live = this.#flag(values.live, field);
    const deleted = this.#flag(values.deleted, field);
    const what = `the logical deletion of ${field.owner.name}.${name}`;
    const isKnown = live !== undefined && !live.startsWith('(') && deleted !== undefined;
    if (!isKnown)
      this.writing.notes.add(
        'entity',
        at,
        `port ${what} (${values.live}, ${values.deleted}); until then, a delete throws`,
      );
    const entries = [
      ...(live === undefined || /^(0|false|\(.*)$/.test(live) ? [] : [`live: ${live}`]),
      ...(isKnown ? [] : [`deleted: ${notPorted(this.file, what, at)}`]),
      ...(isKnown && !/^(1|true)$/.test(deleted) ? [`deleted: ${deleted}`] : []),
    ];
    return this.#decorator('LogicalDelete', entries);
  }

  #marksIn({ columns, isSnakeCase }: Table, field: BeanField): FieldMarks {
    const property = field.variable.name;
    const column = columns.get(property);
    if (!column) return { column: [], decorators: [this.#decorator('Transient')] };
    const { name, attributes, id, isVersion, logicalDelete, insertFill, updateFill } = column;
    const isImplied = isSnakeCase
      ? SIMPLE_NAME.test(property) && name.text === underlined(property)
      : name.text === property;
    const hooks = [...this.#hooks(insertFill, field, 'insert'), ...this.#hooks(updateFill, field, 'update')];
    const form = attributes?.typeHandler ? this.writing.references.jsonColumns.forms.get(field.variable) : undefined;
    const entries = entriesOf({
      name: isImplied ? undefined : name.text,
      quote: name.folds ? false : undefined,
      ...attributes,
      ...(form && { typeHandler: undefined }),
    });
    return {
      column: form ? [...entries, `typeHandler: ${jsonColumnText(form, this.file)}`] : entries,
      decorators: [
        ...(id ? [this.#decorator('Id', entriesOf(id))] : []),
        ...(isVersion ? [this.#decorator('Version')] : []),
        ...(logicalDelete ? [this.#logicalDelete(logicalDelete, field)] : []),
        ...(hooks.length > 0 ? [this.#decorator('Fill', hooks)] : []),
      ],
    };
  }

  /** Writes marks for comparison, without adding imports to this file. */
  get #scratch(): EntityWriter {
    return new EntityWriter(new CodeFile(this.file.path, this.writing.names), this.writing);
  }

  /** One of the entities that extend a class, if they all say the same of a field. */
  #representative(bean: Bean, name: string): Bean | null {
    const below = this.writing.entities.below(bean);
    const scratch = this.#scratch;
    const all = below.map((entity) => scratch.marks(entity, entity.field(name) as BeanField));
    return all.length > 0 && all.every((marks) => isSame(marks, all[0])) ? below[0] : null;
  }

  /** A class that is no entity says of a field what all the entities that extend it agree on. */
  marks(bean: Bean, field: BeanField): FieldMarks {
    const { name } = field.variable;
    const own = this.writing.entities.tables.get(bean);
    if (own) return this.#marksIn(own, field);
    const known = remember(representatives, bean, () => new Map<string, Bean | null>());
    if (!known.has(name)) known.set(name, this.#representative(bean, name));
    const entity = known.get(name);
    return entity ? this.marks(entity, entity.field(name) as BeanField) : NO_MARKS;
  }

  #inherited(bean: Bean, name: string): FieldMarks {
    const { tables } = this.writing.entities;
    const holder = bean.parent?.lineage.find(
      (one) => one.field(name) && (tables.has(one) || one.field(name)?.owner === one.type),
    );
    return holder ? this.#scratch.marks(holder, holder.field(name) as BeanField) : NO_MARKS;
  }

  /** Whether an entity must say something else of an inherited field than its parent does. */
  differsFromParent(bean: Bean, field: BeanField): boolean {
    const { name } = field.variable;
    if (!this.writing.entities.tables.has(bean) || !bean.parent?.field(name)) return false;
    const own = this.#scratch.marks(bean, field);
    const inherited = this.#inherited(bean, name);
    const kinds = own.decorators.map((text) => text.split('(')[0]);
    const stuck = inherited.decorators.map((text) => text.split('(')[0]).filter((kind) => !kinds.includes(kind));
    if (stuck.length > 0 && this.writing.entities.tables.get(bean)?.columns.has(name))
      this.writing.notes.add(
        'entity',
        bean.type.at,
        `${bean.type.name}.${name} inherits ${stuck.join(', ')}, as it did not in Java`,
      );
    return !isSame(own, inherited);
  }

  /** Accessors under another name than their field's would be columns too, and take no `@Transient` in the class. */
  afterClass(bean: Bean, aliases: readonly string[]): string[] {
    const { entities, names } = this.writing;
    if (aliases.length === 0 || (!entities.tables.has(bean) && entities.below(bean).length === 0)) return [];
    const entries = aliases.map((alias) => `${alias}: [${this.file.library('Transient')}()]`);
    return [`${this.file.library('decorate')}(${names.of(bean.type).name}, [], ${listed('{', entries, '}')});`];
  }
}
