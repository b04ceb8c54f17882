import { capitalize } from '../../../support/text.js';
import { docComment, indented, keyOf, listed, quoted, spaced } from '../../code-text.js';
import { Member, type Value } from '../java/values.js';
import type { ResolvedUse } from '../java/project.js';
import { annotationOf, instanceFields, type JavaType } from '../java/syntax.js';
import { accessorsOf } from '../model/accessors.js';
import { jacksonName } from '../model/jackson.js';
import { CodeFile } from './code-file.js';
import { TypeWriter, type Writing } from './types.js';

/** The endings of the names that an enum's file exports beside it. */
export const ENUM_EXPORTS = { fields: 'Fields', handler: 'Handler', json: 'Json' } as const;

/** An enum is its constants' names. Tables beside it hold their fields, their codes and their JSON. */
export class EnumWriter {
  readonly #members: readonly Member[];

  constructor(
    private readonly type: JavaType,
    private readonly writing: Writing,
  ) {
    this.#members = type.constants.map((constant) => new Member(type, constant));
  }

  /** For each constant, what the field or the method with an annotation gives. */
  #marked(annotation: string): Value[] | undefined {
    const { constants } = this.writing;
    const field = instanceFields(this.type).find((one) => annotationOf(one, annotation));
    const types = [this.type, ...this.writing.project.ancestorsOf(this.type).map(({ type }) => type)];
    const name = types.flatMap(({ methods }) => methods).find((one) => annotationOf(one, annotation))?.name;
    if (field) return this.#members.map((member) => constants.fieldOf(member, field));
    return name === undefined ? undefined : this.#members.map((member) => constants.call(member, name));
  }

  /** All that it implements, through the project's own interfaces too. */
  get #interfaces(): ResolvedUse[] {
    const { project } = this.writing;
    return [{ type: this.type, bindings: undefined }, ...project.ancestorsOf(this.type)].flatMap(({ type, bindings }) =>
      project.parentsOf(type, bindings),
    );
  }

  /** What MyBatis-Plus stores for each constant. `IEnum` comes before `@EnumValue`, and a getter before its field. */
  get codes(): Value[] | undefined {
    const { constants } = this.writing;
    const coded = this.#interfaces.find(({ name }) => /(^|\.)IEnum$/.test(name));
    const field = instanceFields(this.type).find((one) => annotationOf(one, 'EnumValue'));
    const getter = coded ? 'getValue' : field && `get${capitalize(field.name)}`;
    const hasGetter = coded ?? this.type.methods.find(({ name, parameters }) => name === getter && !parameters.length);
    const codes =
      getter && hasGetter ? this.#members.map((member) => constants.call(member, getter)) : this.#marked('EnumValue');
    // A decimal is written as text in Java, but is compared by its value.
    const isDecimal = /\bBig(Decimal|Integer)$/.test((coded ? coded.args.at(0) : field?.type)?.name ?? '');
    const isShort = (code: Value): boolean => typeof code === 'string' && /^-?[\d.]{1,15}$/.test(code);
    return isDecimal ? codes?.map((code) => (isShort(code) ? Number(code) : code)) : codes;
  }

  /** An interface with no source may extend `IEnum`. */
  #noteUnknownInterface(): void {
    const { type } = this;
    const unknown = this.#interfaces.find(({ name, declaration }) => !declaration && name.includes('.'));
    const hasValue = [...type.methods, ...type.fields].some(({ name }) => name === 'getValue' || name === 'value');
    if (!unknown || !hasValue || this.codes) return;
    const said = `there is no source for ${unknown.name}, so ${type.name} is stored by name; if that is an IEnum, pass a handler`;
    this.writing.notes.add('handler', type.at, said);
  }

  get #shape(): string {
    return this.writing.constants.text(annotationOf(this.type, 'JsonFormat'), 'shape') ?? '';
  }

  /** Jackson writes something else than the names. */
  get hasJson(): boolean {
    const isRenamed = this.type.constants.some((constant) => annotationOf(constant, 'JsonProperty'));
    return isRenamed || this.#marked('JsonValue') !== undefined || /^(OBJECT|NUMBER)/.test(this.#shape);
  }

  #table(values: readonly string[]): string[] {
    return this.#members.map(({ constant }, index) => `${keyOf(constant.name)}: ${values[index]}`);
  }

  #json(print: (value: Value) => string): string[] {
    const { constants } = this.writing;
    const getters = accessorsOf(this.type, instanceFields(this.type)).filter(
      (one) =>
        one.kind === 'get' &&
        one.isPublic &&
        ![one, one.field].some((part) => part && annotationOf(part, 'JsonIgnore')),
    );
    const asObject = (member: Member): string =>
      listed(
        '{',
        getters.map(
          ({ stem, methodName }) => `${keyOf(jacksonName(stem))}: ${print(constants.call(member, methodName))}`,
        ),
        '}',
      );
    return (
      this.#marked('JsonValue')?.map(print) ??
      this.#members.map((member, ordinal) => {
        if (this.#shape === 'OBJECT') return asObject(member);
        const name = constants.text(annotationOf(member.constant, 'JsonProperty')) ?? member.constant.name;
        return this.#shape.startsWith('NUMBER') ? String(ordinal) : quoted(name);
      })
    );
  }

  #noteLogic(): void {
    const { type } = this;
    const { notes, constants } = this.writing;
    const [first] = this.#members as (Member | undefined)[];
    const methods = type.methods.filter(
      ({ name, parameters }) => parameters.length > 0 || !first || constants.call(first, name) === undefined,
    );
    if (methods.length > 0)
      notes.add(
        'logic',
        methods[0].at,
        `these methods of ${type.name} are left out: ${methods.map(({ name }) => name).join(', ')}`,
      );
    const serialiser = annotationOf(type, 'JsonSerialize');
    if (serialiser) notes.add('serialiser', serialiser.at, `the serialiser of ${type.name} is not applied`);
  }

  write(): string {
    const { type, writing } = this;
    const { notes, constants } = writing;
    const { name, path } = writing.names.of(type);
    const file = new CodeFile(path, writing.names);
    const types = new TypeWriter(file, writing);
    const print = (value: Value): string => {
      if (value === undefined)
        notes.add('logic', type.at, `only Java can work out some values of ${type.name}; they are undefined`);
      return types.constant(value instanceof Member ? value.constant.name : value) ?? 'undefined';
    };
    const exported = (suffix: string, open: string, values: readonly string[], close: string): string[] => [
      `export const ${file.own(type, true, suffix)} = ${listed(open, this.#table(values), close)};`,
    ];
    const members = type.constants.flatMap((one) => [...docComment(one.doc), `${one.name} = ${quoted(one.name)},`]);
    const groups = [[...docComment(type.doc), `export enum ${name} {`, ...indented(members), '}']];
    const fields = instanceFields(type);
    if (fields.length > 0) {
      const rows = this.#members.map((member) =>
        listed(
          '{',
          fields.map((field) => `${keyOf(field.name)}: ${print(constants.fieldOf(member, field))}`),
          '}',
        ),
      );
      groups.push(exported(ENUM_EXPORTS.fields, `${file.library('enumFields')}(${name}, {`, rows, '})'));
    }
    if (this.hasUsableCodes)
      groups.push(
        exported(
          ENUM_EXPORTS.handler,
          `${file.library('enumCodes')}({`,
          (this.codes ?? []).map(print),
          '}, { unknownAsNull: true })',
        ),
      );
    if (this.hasJson) groups.push(exported(ENUM_EXPORTS.json, '{', this.#json(print), '}'));
    this.#noteLogic();
    this.#noteUnknownInterface();
    return file.finish(spaced(groups));
  }

  get hasUsableCodes(): boolean {
    const { codes } = this;
    if (!codes) return false;
    const isUsable =
      codes.every((code) => code !== undefined && code !== null && !(code instanceof Member)) &&
      new Set(codes).size === codes.length;
    if (!isUsable)
      this.writing.notes.add(
        'handler',
        this.type.at,
        `the codes of ${this.type.name} are unknown or repeated; pass a handler for it under typeHandlers`,
      );
    return isUsable;
  }
}
