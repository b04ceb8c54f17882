import { docComment, listed, quoted } from '../../code-text.js';
import type { Expression, JavaType } from '../java/syntax.js';
import type { Accessor } from '../model/accessors.js';
import type { Bean, BeanField } from '../model/beans.js';
import type { JsonProperty } from '../model/jackson.js';
import { containerOf, isPrimitive } from '../model/scalars.js';
import { CodeFile } from './code-file.js';
import { EntityWriter } from './entity.js';
import type { JsonSource } from './to-json.js';
import { orNull, TypeWriter, type Writing } from './types.js';

/** A class cannot have fields of these names. */
export const isUsableName = (name: string): boolean => !/^(constructor|prototype|__proto__|toJSON|then)$/.test(name);

/** The types and first values of a class's fields. */
export class FieldWriter implements JsonSource {
  readonly types: TypeWriter;
  readonly entity: EntityWriter;

  constructor(
    private readonly file: CodeFile,
    private readonly writing: Writing,
  ) {
    this.types = new TypeWriter(file, writing);
    this.entity = new EntityWriter(file, writing);
  }

  #isJsonData({ variable }: BeanField): boolean {
    return this.writing.references.jsonColumns.unconverted.has(variable);
  }

  #plainType(bean: Bean, field: BeanField): string {
    if (!this.#isJsonData(field)) return this.types.type(field.type, bean.type.typeParameters);
    const data = this.file.shared('plus', 'JsonData', false);
    const container = containerOf(field.type);
    if (container === 'set') return `${this.file.global('Set')}<${data}>`;
    return container === 'list' ? `${data}[]` : data;
  }

  /** A value for a field. Undefined if only Java can work it out, or if it is no JSON data where the field holds that. */
  valueFor(field: BeanField, expression: Expression, scope: JavaType): string | undefined {
    if (!this.#isJsonData(field)) return this.types.value(expression, field.type, scope);
    const scratch = new TypeWriter(new CodeFile(this.file.path, this.writing.names), this.writing);
    const value = scratch.value(expression, field.type, scope);
    return /^(null|\[\]|\{\}|new (globalThis\.)?Set\(\))$/.test(value ?? '') ? value : undefined;
  }

  /** A subclass may give a field of the same name another type, which TypeScript allows only within its parent's. */
  typeOf(bean: Bean, field: BeanField): string {
    const { name } = field.variable;
    const below = [...this.writing.reached.beans.values()].filter(
      (one) => one !== bean && one.parent && one.lineage.includes(bean),
    );
    const shadows = below.flatMap((one) =>
      one.fields.filter(({ owner, variable }) => owner === one.type && variable.name === name),
    );
    const all = [field, ...shadows];
    const types = new Set(all.map((one) => this.#plainType(bean, one)));
    const plain = types.has('unknown') ? 'unknown' : [...types].join(' | ');
    const type = all.every((one) => isPrimitive(one.type)) ? plain : orNull(plain);
    return bean.lazy.has(name) && type !== 'unknown' ? `${type} | ${this.file.global('Promise')}<${type}>` : type;
  }

  /** The value of a getter's idiom for null, if it can be written. */
  defaultOf(bean: Bean, { logic, field: variable, kind }: Accessor): string | undefined {
    const field = bean.field(variable?.name);
    return kind === 'get' && logic?.kind === 'default' && field
      ? this.valueFor(field, logic.value, field.owner)
      : undefined;
  }

  #firstExpression(bean: Bean, { variable, owner, type: use }: BeanField): readonly [Expression | undefined, JavaType] {
    for (const { type, emptyConstructor, ownAccessors } of bean.lineage) {
      const preset = emptyConstructor?.presets.get(variable.name);
      const logic = ownAccessors.find((one) => one.field === variable && one.logic?.kind === 'default')?.logic;
      if (preset) return [preset, type];
      // An object that is made on demand may be of this very class.
      if (logic?.kind === 'default' && logic.isStored && !variable.value && !use.declaration)
        return [logic.value, type];
      if (type === owner) break;
    }
    return [variable.value, owner];
  }

  firstValue(bean: Bean, field: BeanField): string {
    const [expression, scope] = this.#firstExpression(bean, field);
    const value = expression && this.valueFor(field, expression, scope);
    const { name, at } = field.variable;
    if (/passw|pwd|secret/i.test(name) && /^['"].+['"]$/.test(value ?? '')) {
      this.writing.notes.add(
        'logic',
        at,
        `the first value of ${field.owner.name}.${name} may be a secret, and is not copied`,
      );
      return 'null';
    }
    if (expression && value === undefined)
      this.writing.notes.add('logic', at, `only Java can work out the first value of ${field.owner.name}.${name}`);
    return value ?? this.types.zero(field.type);
  }

  /** An inherited field is declared again where the class gives it a type, a first value or a column. */
  isDeclaredIn(bean: Bean, field: BeanField): boolean {
    const { name } = field.variable;
    const above = bean.parent?.field(name);
    if (!isUsableName(name)) return false;
    return (
      this.entity.differsFromParent(bean, field) ||
      field.owner === bean.type ||
      above?.type.name !== field.type.name ||
      bean.emptyConstructor?.presets.has(name) === true
    );
  }

  column({ type }: BeanField, attributes: readonly string[] = []): string[] {
    const javaType = this.types.javaType(type);
    const item = /^(list|set)$/.test(javaType ?? '') && type.args[0] ? this.types.javaType(type.args[0]) : undefined;
    const entries = [
      ...(javaType === undefined ? [] : [`javaType: ${quoted(javaType)}`]),
      ...(item === undefined ? [] : [`ofType: ${quoted(item)}`]),
      ...attributes,
    ];
    return entries.length > 0 ? [`@${this.file.library('Column')}(${listed('{', entries, '}')})`] : [];
  }

  declaration(bean: Bean, field: BeanField): string[] {
    const { name, doc } = field.variable;
    const override = bean.parent?.field(name) ? 'override ' : '';
    const declared = `${override}${name}: ${this.typeOf(bean, field)} = ${this.firstValue(bean, field)};`;
    const { column, decorators } = this.entity.marks(bean, field);
    return [
      ...docComment(field.owner === bean.type ? doc : []),
      ...decorators,
      ...this.column(field, column),
      declared,
    ];
  }

  read(bean: Bean, { field, getter }: JsonProperty): string {
    const { name } = field.variable;
    if (!isUsableName(name)) return 'undefined';
    const [only] = getter?.method?.body ?? [];
    // A getter that gives a constant is how some classes hide a field.
    if (only?.kind === 'return' && only.value.kind === 'literal')
      return this.types.constant(only.value.value, field.type) ?? 'null';
    const isLazy = bean.lazy.has(name);
    const hasDefault = !isLazy && getter?.logic?.kind === 'default' && this.defaultOf(bean, getter) !== undefined;
    const value = isLazy
      ? this.file.json('loaded', 'this', quoted(name))
      : hasDefault
        ? `this.${getter.methodName}()`
        : `this.${name}`;
    const own = orNull(this.#plainType(bean, field));
    const isWidened = isLazy || ![own, own.replace(/ \| null$/, '')].includes(this.typeOf(bean, field));
    return isWidened ? `${value} as ${own}` : value;
  }

  initial(bean: Bean, { field }: JsonProperty, isTypeDefault: boolean): string {
    return isTypeDefault ? this.types.zero(field.type) : this.firstValue(bean, field);
  }
}
