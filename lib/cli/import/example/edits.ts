// Tells the methods that Generator writes in every Example from those that someone has changed.

import type { Expression, Method, Statement } from '../java/syntax.js';

/** A body as text, with `P` for any parameter, `L` for any local, and `?` for what the syntax does not keep. */
class Outline {
  readonly #variables = new Map<string, string>();

  constructor(private readonly method: Method) {
    for (const { name } of method.parameters) this.#variables.set(name, 'P');
  }

  #name(name: string): string {
    return this.#variables.get(name) ?? name.replace(/^this\./, '');
  }

  #expression(value: Expression): string {
    const args = 'args' in value ? value.args.map((arg) => this.#expression(arg)) : [];
    if (value.kind === 'name') return this.#name(value.name);
    if (value.kind === 'literal') return typeof value.value === 'string' ? 'TEXT' : String(value.value);
    if (value.kind === 'new') return `new ${value.name.replace(/.*\./, '')}(${args.join()})`;
    if (value.kind === 'operation') return args.length === 1 ? value.operator + args[0] : args.join(value.operator);
    if (value.kind !== 'call') return '?';
    const target = value.target ? `${this.#expression(value.target)}.` : '';
    return `${target === 'this.' ? '' : target}${value.name}(${args.join()})`;
  }

  #statement(statement: Statement): string {
    if (statement.kind === 'local') this.#variables.set(statement.name, 'L');
    switch (statement.kind) {
      case 'local':
        return `L=${this.#expression(statement.value)}`;
      case 'assign':
        return `${this.#name(statement.target)}=${this.#expression(statement.value)}`;
      case 'return':
        return `return ${this.#expression(statement.value)}`;
      case 'expression':
        return this.#expression(statement.value);
      case 'if':
        return `if(${this.#expression(statement.test)}){${statement.body.map((one) => this.#statement(one)).join(';')}}`;
      case 'super':
        return 'super';
      default:
        return '?';
    }
  }

  get lines(): string[] {
    return (this.method.body ?? []).map((statement) => this.#statement(statement));
  }
}

/** Each statement of a method, in a form that does not depend on its variables' names. */
export const outlineOf = (method: Method): string[] => new Outline(method).lines;

const NEW_GROUP = String.raw`L=createCriteriaInternal\(\)`;
const ADD_GROUP = String.raw`oredCriteria\.add\(L\)`;
const NEW_CRITERIA = String.raw`new \w*Criteria\((this)?\)`;

/** The bodies of an Example's own methods. Some plugins make the setters fluent, or give a group its Example. */
const BODIES: ReadonlyMap<string, RegExp> = new Map(
  Object.entries({
    setOrderByClause: 'orderByClause=P(;return this)?',
    getOrderByClause: 'return orderByClause',
    setDistinct: 'distinct=P(;return this)?',
    isDistinct: 'return distinct',
    getOredCriteria: 'return oredCriteria',
    or: String.raw`oredCriteria\.add\(P\)|${NEW_GROUP};${ADD_GROUP};return L`,
    createCriteria: String.raw`${NEW_GROUP};if\(oredCriteria\.(size\(\)==0|isEmpty\(\))\)\{${ADD_GROUP}\};return L`,
    createCriteriaInternal: `L=${NEW_CRITERIA};return L|return ${NEW_CRITERIA}`,
  }).map(([name, body]) => [name, new RegExp(`^(${body})$`)]),
);

export const isExampleMethod = ({ name }: Method): boolean => BODIES.has(name);

export const isEditedExampleMethod = (method: Method): boolean =>
  BODIES.get(method.name)?.test(outlineOf(method).join(';')) === false;

const IS_MISSING = String.raw`(P==null|P\.size\(\)==0|P\.isEmpty\(\))`;
const GUARD = String.raw`if\(${IS_MISSING}(\|\|${IS_MISSING})*\)`;
const HAS_ITEMS = String.raw`(\w*[cC]riteria\.size\(\)>0|!\w*[cC]riteria\.isEmpty\(\))`;

/** The statements of a group's constructors, adders and getters. The `?` of a guard is its `throw`. */
const GROUP_STATEMENT = new RegExp(
  `^(${[
    String.raw`super|example=P|allCriteria=null|\w*[cC]riteria=new ArrayList\(\)`,
    String.raw`${GUARD}\{\?\}`,
    String.raw`\w*[cC]riteria\.add\(new Criterion\(P(,P){0,2}(,TEXT)?\)\)`,
    String.raw`addCriterion\(P(,L|(,new (Date|Time)\(P\.getTime\(\)\)){1,2}),P\)`,
    String.raw`L=new ArrayList\(\)|L=P\.iterator\(\)`,
    String.raw`return (\w*[cC]riteria|${HAS_ITEMS}(\|\|${HAS_ITEMS})*)`,
    String.raw`if\(allCriteria==null\)\{allCriteria=new ArrayList\(\)(;allCriteria\.addAll\(\w+\))*\}`,
  ].join('|')})$`,
);
const SKIPS_NULL = new RegExp(String.raw`^${GUARD}\{return \?\}$`);

/** How a group's constructor, adder or getter differs from Generator's, if it does. */
export function editOfGroupMethod(method: Method): 'skipsNull' | 'other' | undefined {
  // Only the adders of dates have a loop, which converts a list.
  const isLoop = (line: string): boolean => line === '?' && method.name.includes('ForJDBC');
  const foreign = outlineOf(method).filter((line) => !GROUP_STATEMENT.test(line) && !isLoop(line));
  if (foreign.length === 0) return undefined;
  return foreign.every((line) => SKIPS_NULL.test(line)) ? 'skipsNull' : 'other';
}
