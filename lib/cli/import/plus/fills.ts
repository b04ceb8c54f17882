// Follows a MetaObjectHandler's method for one entity, as far as it is plain.

import { lastPart } from '../../../support/objects.js';
import type { Context } from '../context.js';
import type { Expression, JavaType, Method, Statement, Statements } from '../java/syntax.js';
import type { Bean } from '../model/beans.js';
import type { FieldFill } from '../model/tables.js';

export type Write = 'insert' | 'update';

/** What following a handler needs to know of an entity. */
export interface FilledEntity {
  readonly bean: Bean;
  /** Whether a property's `@TableField` asks for a fill, without which the strict methods pass it over. */
  asks(property: string, write: Write): boolean;
}

/** When a statement runs: always, never, if one property is null, or as only Java can tell. */
type Condition = boolean | { readonly ifNull: string } | { readonly ifSet: string } | undefined;
type Call = Expression & { kind: 'call' };
/** What a property holds after some statements. */
type Filled = Pick<FieldFill, 'value' | 'prefers'>;

/** The positions of the property's name and of its value. */
const FILLERS: ReadonlyMap<string, readonly [property: number, value: number, overwrites: boolean]> = new Map([
  ['strictInsertFill', [1, 3, false]],
  ['strictUpdateFill', [1, 3, false]],
  ['fillStrategy', [1, 2, false]],
  ['strictFillStrategy', [1, 2, false]],
  ['setFieldValByName', [0, 1, true]],
  ['setInsertFieldValByName', [0, 1, true]],
  ['setUpdateFieldValByName', [0, 1, true]],
  ['setValue', [0, 1, true]],
]);

function not(condition: Condition): Condition {
  if (typeof condition !== 'object') return condition === undefined ? undefined : !condition;
  return 'ifNull' in condition ? { ifSet: condition.ifNull } : { ifNull: condition.ifSet };
}

function both(left: Condition, right: Condition): Condition {
  if (left === false || right === false) return false;
  if (left === true || right === true) return left === true ? right : left;
  return JSON.stringify(left) === JSON.stringify(right) ? left : undefined;
}

const isNull = (expression: Expression): boolean => expression.kind === 'literal' && expression.value === null;

export class FillMethod {
  /** By property. */
  readonly fills = new Map<string, FieldFill>();
  /** If not, it may fill other properties as well. */
  isUnderstood = true;
  readonly #locals = new Map<string, Expression>();
  /** For each read of a property that a local keeps, what the property had been given by then. */
  readonly #earlierReads = new Map<Expression, Filled | undefined>();
  /** That no `return` has been reached. */
  #isRunning: Condition = true;

  constructor(
    readonly method: Method,
    private readonly handler: JavaType,
    private readonly entity: FilledEntity,
    private readonly context: Context,
    /** Whether the handler calls the method at all. Undefined if only Java can tell. */
    isOpen: boolean | undefined,
  ) {
    this.#run(method.body ?? [], isOpen);
  }

  #resolved(expression: Expression): Expression {
    if (expression.kind === 'supplier') return this.#resolved(expression.value);
    return (expression.kind === 'name' ? this.#locals.get(expression.name) : undefined) ?? expression;
  }

  #text(expression: Expression | undefined): string | undefined {
    const value = expression && this.context.constants.valueOf(this.#resolved(expression), this.handler);
    return typeof value === 'string' ? value : undefined;
  }

  #isEntity(expression: Expression | undefined): boolean {
    const value = expression && this.#resolved(expression);
    return value?.kind === 'call' && value.name === 'getOriginalObject';
  }

  /** The property of a getter or a setter that is called on the entity. */
  #accessed({ target, name }: Call, prefix: 'get' | 'set'): string | undefined {
    const isOf = (property: string): boolean => name.toLowerCase() === prefix + property.toLowerCase();
    return this.#isEntity(target) ? this.entity.bean.fields.map(({ variable }) => variable.name).find(isOf) : undefined;
  }

  #propertyRead(expression: Expression): string | undefined {
    const value = this.#resolved(expression);
    if (value.kind !== 'call') return undefined;
    return /^get(FieldValByName|Value)$/.test(value.name) ? this.#text(value.args[0]) : this.#accessed(value, 'get');
  }

  #whetherNull(subject: Expression): Condition {
    const isMetaObject = subject.kind === 'name' && subject.name === this.method.parameters[0]?.name;
    if (isMetaObject || this.#isEntity(subject)) return false;
    const property = this.#propertyRead(subject);
    return property === undefined ? undefined : this.#nullness(property, this.#filledAt(subject, property));
  }

  /** What the handler had given a property when an expression read it. */
  #filledAt(read: Expression, property: string): Filled | undefined {
    const call = this.#resolved(read);
    return this.#earlierReads.has(call) ? this.#earlierReads.get(call) : this.fills.get(property);
  }

  #rememberReads(expression: Expression): void {
    const property = expression.kind === 'call' ? this.#propertyRead(expression) : undefined;
    if (property !== undefined) this.#earlierReads.set(expression, this.fills.get(property));
    for (const arg of 'args' in expression ? expression.args : []) this.#rememberReads(arg);
  }

  /** When a property is null, in terms of the values that the caller gave. */
  #nullness(property: string, filled: Filled | undefined): Condition {
    if (!filled) return { ifNull: property };
    const { value, prefers } = filled;
    if (!value) return undefined;
    const { expression, scope } = value;
    const constant = this.context.constants.valueOf(expression, scope);
    if (constant === null) return prefers === undefined ? true : { ifNull: prefers };
    const isClock = expression.kind === 'call' && /^(now|currentTimeMillis)$/.test(expression.name);
    return constant !== undefined || expression.kind === 'new' || isClock ? false : undefined;
  }

  #isInstance({ subject, type, variable }: Expression & { kind: 'instanceof' }): Condition {
    if (!this.#isEntity(subject)) return undefined;
    const { project } = this.context;
    const wanted = project.lookUp(type, this.handler);
    if (variable !== undefined) this.#locals.set(variable, this.#resolved(subject));
    return (
      wanted &&
      (wanted === this.entity.bean.type ||
        project.ancestorsOf(this.entity.bean.type).some((one) => one.type === wanted))
    );
  }

  #condition(written: Expression): Condition {
    const test = this.#resolved(written);
    if (test.kind === 'instanceof') return this.#isInstance(test);
    if (test.kind === 'call' && test.args.length === 1) {
      const property = /^has[GS]etter$/.test(test.name) ? this.#text(test.args[0]) : undefined;
      if (property !== undefined) return this.entity.bean.field(property) !== undefined;
      if (test.name === 'isNull') return this.#whetherNull(test.args[0]);
      return /^(nonNull|isNotNull)$/.test(test.name) ? not(this.#whetherNull(test.args[0])) : undefined;
    }
    if (test.kind !== 'operation') return undefined;
    const [left, right] = test.args;
    if (test.operator === '!') return not(this.#condition(left));
    if (test.operator === '&&') return both(this.#condition(left), this.#condition(right));
    if (test.operator === '||') return not(both(not(this.#condition(left)), not(this.#condition(right))));
    if (!/^[=!]=$/.test(test.operator) || !test.args.some(isNull)) return undefined;
    const condition = this.#whetherNull(isNull(left) ? right : left);
    return test.operator === '==' ? condition : not(condition);
  }

  /** `a.getB() != null ? a.getB() : other` prefers b. */
  #valueOf(written: Expression): Filled {
    const expression = this.#resolved(written);
    const plain: Filled = { value: { expression, scope: this.handler }, prefers: undefined };
    const copied = this.#propertyRead(expression);
    if (copied !== undefined) return this.#filledAt(expression, copied) ?? plain;
    if (expression.kind !== 'operation' || expression.operator !== '?') return plain;
    const [test, yes, no] = expression.args;
    const condition = this.#condition(test);
    if (typeof condition === 'boolean') return this.#valueOf(condition ? yes : no);
    if (!condition) return plain;
    const [prefers, kept, other] = 'ifSet' in condition ? [condition.ifSet, yes, no] : [condition.ifNull, no, yes];
    const fallback = this.#valueOf(other);
    return this.#propertyRead(kept) === prefers && fallback.prefers === undefined ? { ...fallback, prefers } : plain;
  }

  /** What a property holds if it is given `next` only under a condition. Undefined if no hook can say that. */
  #combined(property: string, next: Filled, when: Condition): Filled | undefined {
    if (typeof when !== 'object') return when ? next : undefined;
    const before = this.fills.get(property);
    if ('ifSet' in when)
      return when.ifSet === property && !before && this.#nullness(property, next) === true ? next : undefined;
    const keepsOwn = !before || (before.value !== undefined && before.prefers === property);
    const isGuarded = when.ifNull === property && keepsOwn && (next.prefers ?? property) === property;
    return isGuarded ? { value: next.value, prefers: property } : undefined;
  }

  #record(property: string, next: Filled, when: Condition): void {
    if (when === false) return;
    const unknown: Filled = { value: undefined, prefers: property };
    const { value, prefers } = this.#combined(property, next, when) ?? unknown;
    this.fills.set(property, { value, prefers, at: this.method.at });
  }

  /** A strict fill passes over a field of another type than it names. */
  #fitsType(property: string, { args }: Call): boolean {
    const named = args.find((arg) => arg.kind === 'class')?.name;
    const own = this.entity.bean.field(property)?.type.name;
    return named === undefined || own === undefined || lastPart(named) === own.replace(/.*[.$]/, '');
  }

  #call(call: Call, when: Condition): void {
    const { target, name, args } = call;
    // The handler's methods, and chained setters, give their own object back.
    if (target?.kind === 'call' && !this.#isEntity(target)) this.#call(target, when);
    const setter = args.length === 1 ? this.#accessed(call, 'set') : undefined;
    if (setter !== undefined) return this.#record(setter, this.#valueOf(args[0]), when);
    const [propertyAt = 0, valueAt = 0, overwrites = false] = FILLERS.get(name) ?? [];
    const property = FILLERS.has(name) ? this.#text(args[propertyAt]) : undefined;
    const value = args.at(args[valueAt]?.kind === 'class' ? valueAt - 1 : valueAt);
    if (property === undefined || !value) {
      this.isUnderstood &&= target?.kind === 'name' && /^(log|logger|System\.out)$/i.test(target.name);
      // The call may change the object, as `setTime` does a date.
      if (target?.kind === 'name' && this.#locals.get(target.name)?.kind === 'new')
        this.#locals.set(target.name, { kind: 'other' });
      return;
    }
    const strictFor = /Insert|Update/.exec(name)?.[0].toLowerCase() as Write | undefined;
    if (!this.#fitsType(property, call) || (strictFor && !this.entity.asks(property, strictFor))) return;
    const next = this.#valueOf(value);
    // The handler's own methods never store null.
    if (name !== 'setValue' && this.#nullness(property, next) === true) return;
    if (overwrites) return this.#record(property, next, when);
    const hasOwnStrategy = this.handler.methods.some((one) => /fillStrategy$/i.test(one.name));
    const isEmpty = this.#nullness(property, this.fills.get(property));
    this.#record(property, next, hasOwnStrategy ? undefined : both(when, isEmpty));
  }

  #step(statement: Statement, when: Condition): void {
    if (statement.kind === 'local') {
      this.#rememberReads(statement.value);
      this.#locals.set(statement.name, this.#resolved(statement.value));
    } else if (statement.kind === 'assign') this.#locals.set(statement.target, { kind: 'other' });
    else if (statement.kind === 'block') this.#run(statement.body, when);
    else if (statement.kind === 'return') this.#isRunning = both(this.#isRunning, not(when));
    else if (statement.kind === 'expression' && statement.value.kind === 'call') this.#call(statement.value, when);
    else if (statement.kind === 'if' || statement.kind === 'ifElse') {
      const condition = this.#condition(statement.test);
      this.#run(statement.body, both(when, condition));
      if (statement.kind === 'ifElse') this.#run(statement.otherwise, both(when, not(condition)));
    } else this.isUnderstood = false;
  }

  #run(statements: Statements, condition: Condition): void {
    for (const statement of statements) {
      const when = both(condition, this.#isRunning);
      if (when !== false) this.#step(statement, when);
    }
  }
}
