import { docComment, listed, quoted, spaced } from '../../code-text.js';
import { annotationOf } from '../java/syntax.js';
import type { Accessor } from '../model/accessors.js';
import type { Bean, BeanField } from '../model/beans.js';
import type { Constructor } from '../model/constructors.js';
import { isActiveRecord } from '../plus/library.js';
import { block, CodeFile } from './code-file.js';
import { FieldWriter, isUsableName } from './fields.js';
import { variableName } from './names.js';
import { JsonWriter } from './to-json.js';
import { orNull, type Writing } from './types.js';

const OBJECT_METHODS = /^(toString|equals|hashCode|canEqual|clone)$/;
/** What Java's `trim()` takes away. */
const BLANKS = String.raw`/^[\0- ]+|[\0- ]+$/g`;

/** Writes the class of a bean or a record. */
export class BeanWriter {
  readonly #file: CodeFile;
  readonly #fields: FieldWriter;
  readonly #aliasNames: string[] = [];

  constructor(
    private readonly bean: Bean,
    private readonly writing: Writing,
  ) {
    this.#file = new CodeFile(writing.names.of(bean.type).path, writing.names);
    this.#fields = new FieldWriter(this.#file, writing);
  }

  #override(has: (accessor: Accessor, holder: Bean) => boolean): string {
    const isInherited = this.bean.parent?.lineage.some((holder) => holder.ownAccessors.some((one) => has(one, holder)));
    return isInherited ? 'override ' : '';
  }

  /** A result map may name them as Java does. Otherwise they have their fields' names, by which columns find them. */
  #parameterNames({ parameters, targets }: Constructor): string[] {
    const areNamed = this.bean.constructorUses.some(({ names }) => names.length > 0);
    return parameters.map((parameter, index) => {
      const given = this.writing.constants.text(annotationOf(parameter, 'Param')) ?? parameter.name;
      const isOnly = targets.indexOf(targets[index]) === targets.lastIndexOf(targets[index]);
      return variableName(areNamed || !isOnly ? given : (targets[index] ?? given));
    });
  }

  #superCall(own: Constructor): string[] {
    const { parent } = this.bean;
    if (!parent) return [];
    const holder = parent.lineage.find((one) => one.mappedConstructor);
    const required = holder && !holder.emptyConstructor ? (holder.mappedConstructor as Constructor).targets : [];
    const args = required.map((target) => {
      const position = target === undefined ? -1 : own.targets.indexOf(target);
      const field = this.bean.field(target);
      if (position !== -1) return this.#parameterNames(own)[position];
      return field ? this.#fields.firstValue(this.bean, field) : 'null';
    });
    return [`super(${args.join(', ')});`];
  }

  /** Its parameters have defaults if Java has a constructor without any too. */
  #writeConstructor(): string[] {
    const { bean } = this;
    const needsCall = bean.parent?.mappedConstructor && !bean.parent.emptyConstructor;
    const chosen = bean.mappedConstructor ?? (needsCall ? bean.emptyConstructor : undefined);
    if (!chosen) return [];
    const body = this.#superCall(chosen);
    const parameters = this.#parameterNames(chosen).map((local, index) => {
      const field = bean.field(chosen.targets[index]);
      if (!field || !isUsableName(field.variable.name))
        return `${local}: unknown${bean.emptyConstructor ? ' = null' : ''}`;
      const zero = this.#fields.types.zero(field.type);
      const declared = `${local}: ${this.#fields.typeOf(bean, field)}`;
      body.push(
        `this.${field.variable.name} = ${local}${bean.emptyConstructor && zero === 'null' ? '' : ` ?? ${zero}`};`,
      );
      return bean.emptyConstructor ? `${declared} = ${this.#fields.firstValue(bean, field)}` : declared;
    });
    for (const [name, expression] of chosen.parameters.length > 0 && !bean.emptyConstructor ? chosen.presets : []) {
      const value = this.#fields.valueFor(bean.field(name) as BeanField, expression, bean.type);
      if (value !== undefined) body.push(`this.${name} = ${value};`);
      else
        this.writing.notes.add(
          'logic',
          chosen.method?.at ?? bean.type.at,
          `only Java can work out what this constructor gives ${name}`,
        );
    }
    return block(listed('constructor(', parameters, ')'), body);
  }

  /** MyBatis knows a property by its accessors, whose name may not be their field's. */
  #aliases(): string[][] {
    const { bean } = this;
    const { words } = this.writing.references;
    const isAlias = ({ property, field, kind }: Accessor, holder: Bean): boolean => {
      if (!field || holder.field(property) || !isUsableName(property) || !isUsableName(field.name)) return false;
      return words.has(property) || (kind === 'set' && property.toLowerCase() !== field.name.toLowerCase());
    };
    const aliases = new Map(bean.ownAccessors.filter((one) => isAlias(one, bean)).map((one) => [one.property, one]));
    this.#aliasNames.push(...aliases.keys());
    return [...aliases].flatMap(([property, accessor]) => {
      const field = bean.field(accessor.field?.name) as BeanField;
      const type = this.#fields.typeOf(bean, field);
      const override = this.#override((one, holder) => one.property === property && isAlias(one, holder));
      return [
        [
          ...this.#fields.column(field),
          ...block(`${override}get ${property}(): ${type}`, [`return this.${field.variable.name};`]),
        ],
        block(`${override}set ${property}(value: ${type})`, [`this.${field.variable.name} = value;`]),
      ];
    });
  }

  /** A statement must not take a property that only Java computes for null. */
  #refusingGetter(accessor: Accessor): string[] {
    const { bean } = this;
    const { words } = this.writing.references;
    const refuses = ({ kind, field, logic, property, methodName }: Accessor, holder: Bean): boolean =>
      kind === 'get' &&
      !field &&
      !!logic &&
      (words.has(property) || words.has(methodName)) &&
      !holder.field(property) &&
      isUsableName(property);
    const below = [...this.writing.reached.beans.values()].filter((one) => one.lineage.includes(bean));
    const clashes = below.some(
      (one) =>
        one.field(accessor.property) ??
        one.ownAccessors.some(({ property, field }) => field && property === accessor.property),
    );
    if (
      !refuses(accessor, bean) ||
      clashes ||
      bean.ownAccessors.find((one) => one.kind === 'get' && one.property === accessor.property) !== accessor
    )
      return [];
    const { file, line } = accessor.method?.at ?? bean.type.at;
    const override = this.#override((one, holder) => one.property === accessor.property && refuses(one, holder));
    const message = `${bean.type.name}.${accessor.methodName}() is still to be ported from ${file}:${line}`;
    return block(`${override}get ${accessor.property}(): unknown`, [`throw new Error(${quoted(message)});`]);
  }

  #logic(accessor: Accessor): string[] {
    const { bean } = this;
    const { logic, method, methodName } = accessor;
    const field = bean.field(accessor.field?.name);
    if (!logic || !method) return [];
    const note = (said: string): void =>
      this.writing.notes.add('logic', method.at, `${bean.type.name}.${methodName} ${said}`);
    const fallback = this.#fields.defaultOf(bean, accessor);
    const override = this.#override((one) => one.methodName === methodName && one.logic?.kind === logic.kind);
    if (field && logic.kind === 'trim')
      return block(`${override}${methodName}(value: string | null): void`, [
        `this.${field.variable.name} = value?.replace(${BLANKS}, '') ?? null;`,
      ]);
    if (field && logic.kind === 'default' && fallback !== undefined) {
      if (!logic.isStored) note('is carried over for JSON, but statements read the field itself');
      return block(
        `${override}${methodName}(): ${orNull(this.#fields.typeOf(bean, field)).replace(/( \| null)+$/, ' | null')}`,
        [
          logic.isStored
            ? `return (this.${field.variable.name} ??= ${fallback});`
            : `return this.${field.variable.name} ?? ${fallback};`,
        ],
      );
    }
    note(
      field
        ? `has logic that is left out; the field ${field.variable.name} is used, and shows, as it is`
        : 'has no field, and is left out',
    );
    return this.#refusingGetter(accessor);
  }

  #noteTheRest(): void {
    const { type, superclass, ownAccessors, mappedConstructor, emptyConstructor, constructorUses, fields } = this.bean;
    const { notes } = this.writing;
    const others = type.methods.filter(
      (method) => !OBJECT_METHODS.test(method.name) && !ownAccessors.some((one) => one.method === method),
    );
    for (const { name, at } of others) notes.add('logic', at, `${type.name}.${name} is left out`);
    for (const at of type.blocks) notes.add('logic', at, `this block of ${type.name} is left out`);
    for (const { method, hasLogic } of [mappedConstructor ?? [], emptyConstructor ?? []].flat())
      if (method && hasLogic)
        notes.add('logic', method.at, `this constructor of ${type.name} has logic that is left out`);
    if (constructorUses.some((use) => this.bean.constructorFor(use) !== mappedConstructor))
      notes.add(
        'other',
        type.at,
        `result maps call several constructors of ${type.name}, and only the first is carried over`,
      );
    if (superclass && isActiveRecord(superclass, type))
      notes.add('method', type.at, `the methods that ${type.name} inherits from Model are left out; call its mapper`);
    else if (superclass && !this.bean.isMap && !superclass.declaration && superclass.name !== 'Object')
      notes.add('other', type.at, `there is no source for ${superclass.name}, so ${type.name} lacks its properties`);
    for (const { variable } of fields.filter(({ owner }) => owner === type)) {
      if (!isUsableName(variable.name))
        notes.add('other', variable.at, `a class cannot have the field ${variable.name}`);
    }
  }

  write(): string {
    const { bean, writing } = this;
    const { type, parent, superclass } = bean;
    const [file, fields] = [this.#file, this.#fields];
    const scratch = (): JsonWriter => {
      const other = new CodeFile(file.path, writing.names);
      return new JsonWriter(other, new FieldWriter(other, writing), writing);
    };
    const members = spaced([
      ...bean.fields
        .filter((field) => fields.isDeclaredIn(bean, field))
        .map((field) => fields.declaration(bean, field)),
      this.#writeConstructor(),
      ...this.#aliases(),
      ...bean.ownAccessors.map((accessor) => this.#logic(accessor)),
      new JsonWriter(file, fields, writing).write(bean, scratch),
    ]);
    const variables =
      type.typeParameters.length > 0 ? `<${type.typeParameters.map((name) => `${name} = unknown`).join(', ')}>` : '';
    const heritage =
      parent && superclass
        ? ` extends ${file.own(parent.type, true)}${fields.types.typeArguments(superclass, type.typeParameters)}`
        : '';
    const head = `export class ${writing.names.of(type).name}${variables}${heritage}`;
    this.#noteTheRest();
    return file.finish(
      spaced([
        [...docComment(type.doc), ...fields.entity.onClass(bean), ...block(head, members)],
        fields.entity.afterClass(bean, this.#aliasNames),
      ]),
    );
  }
}
