// Writes the constructor and `clear` of an Example, and refusals for the methods that were changed by hand.

import type { Position } from '../../../support/errors.js';
import { quoted } from '../../code-text.js';
import type { Expression, JavaType, Method, Statement } from '../java/syntax.js';
import type { Bean } from '../model/beans.js';
import { block, type CodeFile } from '../write/code-file.js';
import { isUsableName } from '../write/fields.js';
import { throwNotPorted } from '../write/not-ported.js';
import { TypeWriter, type Writing } from '../write/types.js';
import { isEditedExampleMethod, outlineOf } from './edits.js';

export const SHARED_FIELDS = /^(orderByClause|distinct|oredCriteria)$/;
/** A statement reads the field in place of one of these, so no call would meet a refusal. */
const GETTER = /^(get|is)/;
const USUAL_RESETS = ['this.oredCriteria.length = 0;', 'this.orderByClause = null;', 'this.distinct = false;'];

const fieldName = (target: string): string => target.replace(/^this\./, '');

export class OwnMethodWriter {
  readonly #type: JavaType;
  readonly #types: TypeWriter;

  constructor(
    private readonly bean: Bean,
    private readonly file: CodeFile,
    private readonly writing: Writing,
  ) {
    this.#type = bean.type;
    this.#types = new TypeWriter(file, writing);
  }

  #refuse(member: string, at: Position, thrower = 'it'): string {
    const what = `${this.#type.name}${member}`;
    this.writing.notes.add('example', at, `${what} is not as Generator writes it; ${thrower} throws until you port it`);
    return throwNotPorted(what, at);
  }

  #refusing(name: string, at: Position): string[] {
    const access = name === 'createCriteriaInternal' ? 'protected ' : '';
    const result = /^(or|create)/.test(name) ? `${this.writing.names.of(this.#type).name}Criteria` : 'void';
    return block(`${access}override ${name}(..._args: unknown[]): ${result}`, [this.#refuse(`.${name}`, at)]);
  }

  /** Undefined if only Java can work the value out. */
  #assignment(name: string, value: Expression): string | undefined {
    if (name === 'oredCriteria') return value.kind === 'new' && value.args.length === 0 ? USUAL_RESETS[0] : undefined;
    const constant = this.writing.constants.valueOf(value, this.#type);
    // The source's own text is trusted, as a mapper's is.
    if (name === 'orderByClause' && typeof constant === 'string')
      return `this.orderByClause = ${this.file.library('raw')}(${quoted(constant)});`;
    const field = isUsableName(name) ? this.bean.field(name) : undefined;
    const written = field && this.#types.value(value, field.type, this.#type);
    return written && `this.${name} = ${written};`;
  }

  /** A body that only gives fields their values. Undefined for any other. */
  #assignments(method: Method): string[] | undefined {
    const outline = outlineOf(method);
    const port = (statement: Statement, index: number): string | undefined | [] => {
      if (/^(super|return this)$/.test(outline[index])) return [];
      if (outline[index] === 'oredCriteria.clear()') return USUAL_RESETS[0];
      return statement.kind === 'assign' ? this.#assignment(fieldName(statement.target), statement.value) : undefined;
    };
    const lines = (method.body ?? []).flatMap(port);
    return lines.every((line) => line !== undefined) ? lines : undefined;
  }

  writeConstructor(): string[] {
    const type = this.#type;
    const refuse = (member: string, at: Position): string => this.#refuse(member, at, `new ${type.name}()`);
    const lines = [
      ...type.fields.flatMap(({ name, value, at }) =>
        value && SHARED_FIELDS.test(name) ? (this.#assignment(name, value) ?? refuse(`.${name}`, at)) : [],
      ),
      ...type.blocks.map((at) => refuse("'s initialiser", at)),
      ...type.constructors
        .filter(({ parameters }) => parameters.length === 0)
        .flatMap((method) => this.#assignments(method) ?? refuse("'s constructor", method.at)),
      ...type.methods
        .filter((method) => GETTER.test(method.name) && isEditedExampleMethod(method))
        .map(({ name, at }) => refuse(`.${name}`, at)),
    ];
    for (const { at } of type.constructors.filter(({ parameters }) => parameters.length > 0))
      this.writing.notes.add('example', at, `this constructor of ${type.name} is left out`);
    // A new Example starts so anyway, unless an earlier line has changed it.
    const first = lines.findIndex((line) => !USUAL_RESETS.includes(line));
    const body = first === -1 ? [] : lines.slice(first).filter((line) => line !== USUAL_RESETS[0]);
    const refusal = body.find((line) => line.startsWith('throw'));
    return body.length > 0 ? block('constructor()', ['super();', ...(refusal ? [refusal] : body)]) : [];
  }

  writeClear(): string[] {
    const method = this.#type.methods.find(({ name, parameters }) => name === 'clear' && parameters.length === 0);
    if (!method) return [];
    const lines = this.#assignments(method);
    if (!lines) return this.#refusing('clear', method.at);
    if (!USUAL_RESETS.every((line) => lines.includes(line))) return block('override clear(): void', lines);
    const others = lines.filter((line) => !USUAL_RESETS.includes(line));
    return others.length > 0 ? block('override clear(): void', ['super.clear();', ...others]) : [];
  }

  /** By name, each method that was changed. One with Generator's name and other parameters is only an overload. */
  writeEdited(): Map<string, string[]> {
    const type = this.#type;
    const written = new Map<string, string[]>();
    for (const method of type.methods.filter((one) => !GETTER.test(one.name) && isEditedExampleMethod(one))) {
      const { name, at, parameters } = method;
      const taken = parameters.map((parameter) => parameter.type.name).join();
      const usual = { or: /^(\w*Criteria)?$/, setOrderByClause: /^String$/, setDistinct: /^[bB]oolean$/ }[name] ?? /^$/;
      if (usual.test(taken)) written.set(name, this.#refusing(name, at));
      else this.writing.notes.add('example', at, `this overload of ${type.name}.${name} is left out`);
    }
    return written;
  }
}
