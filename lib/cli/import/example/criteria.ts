// The methods of the Criteria class of one of MyBatis Generator's Examples.

import type { Position } from '../../../support/errors.js';
import { lastPart, remember } from '../../../support/objects.js';
import type { Context } from '../context.js';
import { UNKNOWN_TYPE, type JavaProject, type ResolvedUse } from '../java/project.js';
import { instanceFields, type Expression, type JavaType, type Method, type Operands } from '../java/syntax.js';
import { containerOf } from '../model/scalars.js';
import { editOfGroupMethod } from './edits.js';

/** A method that adds one criterion, and does nothing else. */
export interface CriterionMethod {
  readonly method: Method;
  readonly owner: JavaType;
  readonly condition: string;
  readonly values: Operands;
  /** The type of each value, or of the items of a list. */
  readonly type: ResolvedUse;
  readonly isList: boolean;
  /** `java.sql.Date` or `java.sql.Time`, if only that part of a Date is bound. */
  readonly datePart: string | undefined;
  /** The list that takes it, if its column has a type handler. */
  readonly list: string | undefined;
}

/** A column that has just Generator's usual methods, so that one line can stand for them. */
export interface UsualColumn {
  /** What its methods have after `and`. */
  readonly name: string;
  readonly sql: string;
  readonly hasLike: boolean;
  readonly equalTo: CriterionMethod;
}

interface Declared {
  readonly method: Method;
  readonly owner: JavaType;
}

/** Each method's ending, its operator and the number of its values. */
type Form = readonly [ending: string, operator: string, count: number];

const FORMS: readonly Form[] = [
  ['IsNull', 'is null', 0],
  ['IsNotNull', 'is not null', 0],
  ['EqualTo', '=', 1],
  ['NotEqualTo', '<>', 1],
  ['GreaterThan', '>', 1],
  ['GreaterThanOrEqualTo', '>=', 1],
  ['LessThan', '<', 1],
  ['LessThanOrEqualTo', '<=', 1],
  ['In', 'in', 1],
  ['NotIn', 'not in', 1],
  ['Between', 'between', 2],
  ['NotBetween', 'not between', 2],
];
const LIKE_FORMS: readonly Form[] = [
  ['Like', 'like', 1],
  ['NotLike', 'not like', 1],
];
const ADDER = /^add(\w*?)Criterion(?:ForJDBC(Date|Time))?$/;
const SHARED = /^(isValid|get\w*Criteria)$/;

export const isThis = (expression: Expression | undefined): boolean =>
  expression?.kind === 'name' && expression.name === 'this';

const passesOn = ({ values, method: { parameters } }: CriterionMethod): boolean =>
  values.length === parameters.length &&
  values.every((value, at) => value.kind === 'name' && value.name === parameters[at].name);

/** The class of an Example's groups, and those that it extends. Empty unless they have Generator's list `criteria`. */
export function criteriaClasses(example: JavaType, project: JavaProject): JavaType[] {
  const groups = example.fields.find(({ name }) => name === 'oredCriteria');
  const type = groups && project.resolve(groups.type, example).args[0]?.declaration;
  const lineage = type ? [type, ...project.ancestorsOf(type).map((ancestor) => ancestor.type)] : [];
  return lineage.some(({ fields }) => fields.some(({ name }) => name === 'criteria')) ? lineage : [];
}

export class CriteriaClass {
  /** The lists of the columns that have type handlers. */
  readonly lists: readonly string[];
  readonly columns: UsualColumn[] = [];
  /** The methods that no column stands for, by name. */
  readonly others = new Map<string, CriterionMethod>();
  /** The methods that replace one of a parent class's. */
  readonly overrides: Method[] = [];
  /** Where the code that all conditions pass through was changed by hand. */
  editedAt: Position | undefined;
  readonly #leftOut = new Set<Method>();
  /** Looking a type up is slow, and a class has hundreds of methods. */
  readonly #types = new Map<string, ResolvedUse>();

  constructor(
    private readonly example: JavaType,
    private readonly context: Context,
  ) {
    const lineage = criteriaClasses(example, context.project);
    const fields = lineage.flatMap(instanceFields).map(({ name }) => name);
    this.lists = fields.filter((name) => name.endsWith('Criteria') && name !== 'allCriteria');
    const byName = new Map<string, Declared[]>();
    for (const owner of lineage.toReversed()) {
      for (const at of owner.blocks) this.#noteEdit('this initialiser', at);
      for (const method of owner.constructors) this.#checkShared(method);
      for (const method of owner.methods) {
        if (ADDER.test(method.name) || SHARED.test(method.name)) this.#checkShared(method);
        else remember(byName, method.name, () => []).push({ method, owner });
      }
    }
    for (const namesakes of byName.values()) this.#add(namesakes, byName);
    for (const name of [...this.others.keys()]) this.#gather(name);
  }

  #note(at: Position, text: string): void {
    this.context.notes.add('example', at, text);
  }

  #noteEdit(what: string, at: Position): void {
    this.editedAt ??= at;
    this.#note(at, `${what} is not as Generator writes it; ${this.example.name} makes no criteria until you port it`);
  }

  #checkShared(method: Method): void {
    const { name, at } = method;
    const edit = editOfGroupMethod(method);
    if (edit === 'other') this.#noteEdit(name, at);
    else if (edit) this.#note(at, `${name} of ${this.example.name} skipped a null value, which now throws`);
  }

  /** Whether it passes its parameters on as they are, for the column that its name's `IsNull` tests. */
  #isGenerated({ method, owner }: Declared, all: ReadonlyMap<string, readonly Declared[]>): boolean {
    const read = this.#read(method, owner);
    if (!read || !passesOn(read)) return false;
    return [...FORMS, ...LIKE_FORMS].some(([ending, operator, count]) => {
      const test = method.name.endsWith(ending) ? all.get(`${method.name.slice(0, -ending.length)}IsNull`) : undefined;
      const condition = test && this.#read(test[0].method, test[0].owner)?.condition;
      return read.values.length === count && read.condition === condition?.replace(/is null$/, operator);
    });
  }

  /** A class has one method of a name: Generator's, or the last override of it. `namesakes` start at the top class. */
  #add(namesakes: readonly Declared[], all: ReadonlyMap<string, readonly Declared[]>): void {
    const signature = ({ method }: Declared): string => method.parameters.map(({ type }) => lastPart(type.name)).join();
    const highest = namesakes.filter(({ owner }) => owner === namesakes[0].owner);
    const original =
      (highest.length > 1
        ? (highest.find((one) => this.#isGenerated(one, all)) ??
          highest.find(({ method, owner }) => this.#read(method, owner)))
        : undefined) ?? highest[0];
    const versions = namesakes.filter((one) => signature(one) === signature(original));
    const { method, owner } = versions[versions.length - 1];
    const leaveOut = ({ name, at }: Method, why: string): void =>
      this.#note(at, `${name} of ${this.example.name} is left out: ${why}`);
    for (const other of namesakes) if (!versions.includes(other)) leaveOut(other.method, 'it is an overload');
    if (versions.length > 1) this.overrides.push(method);
    const read = this.#read(method, owner);
    if (read) return void this.others.set(method.name, read);
    this.#leftOut.add(method);
    leaveOut(method, 'it is more than one addCriterion with a constant condition');
  }

  isLeftOut(method: Method): boolean {
    return this.#leftOut.has(method);
  }

  #typeOf(value: Expression | undefined, { parameters }: Method, owner: JavaType): ResolvedUse {
    const type = parameters.find(({ name }) => value?.kind === 'name' && value.name === name)?.type;
    if (!type) return UNKNOWN_TYPE;
    return remember(this.#types, JSON.stringify(type), () => this.context.project.resolve(type, owner));
  }

  #read(method: Method, owner: JavaType): CriterionMethod | undefined {
    const [first, last, ...rest] = method.body ?? [];
    const call = first?.kind === 'expression' && first.value.kind === 'call' ? first.value : undefined;
    const isAll = rest.length === 0 && (!last || (last.kind === 'return' && isThis(last.value)));
    const adder = call && isAll && (!call.target || isThis(call.target)) ? ADDER.exec(call.name) : null;
    if (!call || !adder || ![1, 3, 4].includes(call.args.length)) return undefined;
    const [, property, part] = adder;
    const condition = this.context.constants.valueOf(call.args[0], owner);
    const list = this.lists.find((name) => name.toLowerCase() === `${property.toLowerCase()}criteria`);
    if (typeof condition !== 'string' || (property !== '' && !list)) return undefined;
    // The last argument names the property for Java's messages.
    const values = call.args.slice(1, -1);
    const type = this.#typeOf(values[0], method, owner);
    const isList = values.length === 1 && containerOf(type) === 'list' && /\bin\s*$/i.test(condition);
    const datePart = part ? `java.sql.${part}` : undefined;
    const itemType = isList ? (type.args[0] ?? UNKNOWN_TYPE) : type;
    return { method, owner, condition, values, type: itemType, isList, datePart, list };
  }

  #hasForm({ name, sql, equalTo }: Omit<UsualColumn, 'hasLike'>, [ending, operator, count]: Form): boolean {
    const found = this.others.get(`and${name}${ending}`);
    if (found?.condition !== `${sql} ${operator}` || found.values.length !== count) return false;
    const bindsAlike = found.list === equalTo.list && found.datePart === equalTo.datePart;
    return passesOn(found) && (count === 0 || bindsAlike);
  }

  /** Replaces the methods of one column, given the name of its `EqualTo`. */
  #gather(methodName: string): void {
    const equalTo = this.others.get(methodName);
    const name = /^and(.+)EqualTo$/.exec(methodName)?.[1];
    if (!name || !equalTo?.condition.endsWith(' =')) return;
    const column = { name, sql: equalTo.condition.slice(0, -2), equalTo };
    if (!FORMS.every((form) => this.#hasForm(column, form))) return;
    const hasLike = LIKE_FORMS.every((form) => this.#hasForm(column, form));
    for (const [ending] of hasLike ? [...FORMS, ...LIKE_FORMS] : FORMS) this.others.delete(`and${name}${ending}`);
    this.columns.push({ ...column, hasLike });
  }

  /** The types that its methods take. */
  get uses(): ResolvedUse[] {
    const ofOthers = [...this.others.values()].flatMap(({ method, owner }) =>
      method.parameters.map(({ type }) => this.context.project.resolve(type, owner)),
    );
    return [...this.columns.map(({ equalTo }) => equalTo.type), ...ofOthers];
  }
}
