// Follows a MetaObjectHandler's method for one entity, as far as it is plain.

import { lastPart } from '../../../support/objects.js';
import type { Context } from '../context.js';
import type { Expression, JavaType, Method, Statement, Statements } from '../java/syntax.js';
import type { Bean } from '../model/beans.js';
import type { FieldFill } from '../model/tables.js';

export interface HandlerFill extends FieldFill {
  /** It fills only a field whose `@TableField` asks for that. */
  readonly isStrict: boolean;
}

/** When a statement runs: always, never, if one property is null, or as only Java can tell. */
type Condition = boolean | { readonly ifNull: string } | { readonly ifSet: string } | undefined;
type Call = Expression & { kind: 'call' };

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
  return left === true ? right : right === true ? left : undefined;
}

const isNull = (expression: Expression): boolean => expression.kind === 'literal' && expression.value === null;

export class FillMethod {
  /** By property. */
  readonly fills = new Map<string, HandlerFill>();
  /** If not, it may fill other properties as well. */
  isUnderstood = true;
  readonly #locals = new Map<string, Expression>();
  /** That no `return` has been reached. */
  #isRunning: Condition = true;

  constructor(
    readonly method: Method,
    private readonly handler: JavaType,
    private readonly bean: Bean,
    private readonly context: Context,
  ) {
    this.#run(method.body ?? [], true);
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
    return this.#isEntity(target) ? this.bean.fields.map(({ variable }) => variable.name).find(isOf) : undefined;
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
    return property === undefined ? undefined : { ifNull: property };
  }

  #isInstance({ subject, type, variable }: Expression & { kind: 'instanceof' }): Condition {
    if (!this.#isEntity(subject)) return undefined;
    const { project } = this.context;
    const wanted = project.lookUp(type, this.handler);
    if (variable !== undefined) this.#locals.set(variable, this.#resolved(subject));
    return (
      wanted && (wanted === this.bean.type || project.ancestorsOf(this.bean.type).some((one) => one.type === wanted))
    );
  }

  #condition(written: Expression): Condition {
    const test = this.#resolved(written);
    if (test.kind === 'instanceof') return this.#isInstance(test);
    if (test.kind === 'call' && test.args.length === 1) {
      const property = /^has[GS]etter$/.test(test.name) ? this.#text(test.args[0]) : undefined;
      if (property !== undefined) return this.bean.field(property) !== undefined;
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
  #preference(written: Expression): { readonly prefers?: string; readonly expression: Expression } {
    const expression = this.#resolved(written);
    if (expression.kind !== 'operation' || expression.operator !== '?') return { expression };
    const [test, yes, no] = expression.args;
    const condition = this.#condition(test);
    if (typeof condition !== 'object') return { expression };
    const [prefers, kept, other] = 'ifSet' in condition ? [condition.ifSet, yes, no] : [condition.ifNull, no, yes];
    return this.#propertyRead(kept) === prefers ? { prefers, expression: this.#resolved(other) } : { expression };
  }

  #record(property: string, written: Expression, when: Condition, overwrites: boolean, isStrict = false): void {
    const { prefers, expression } = this.#preference(written);
    const isGuarded = typeof when === 'object' && 'ifNull' in when && when.ifNull === property;
    const keepsOwn = isGuarded || !overwrites;
    if (keepsOwn && this.fills.has(property)) return;
    const isKnown = (when === true || isGuarded) && !(keepsOwn && (prefers ?? property) !== property);
    const value = isKnown ? { expression, scope: this.handler } : undefined;
    this.fills.set(property, { value, prefers: keepsOwn ? property : prefers, isStrict, at: this.method.at });
  }

  /** A strict fill passes over a field of another type than it names. */
  #fitsType(property: string, { args }: Call): boolean {
    const named = args.find((arg) => arg.kind === 'class')?.name;
    const own = this.bean.field(property)?.type.name;
    return named === undefined || own === undefined || lastPart(named) === own.replace(/.*[.$]/, '');
  }

  #call(call: Call, when: Condition): void {
    const { target, name, args } = call;
    // The handler's methods, and chained setters, give their own object back.
    if (target?.kind === 'call' && !this.#isEntity(target)) this.#call(target, when);
    const setter = args.length === 1 ? this.#accessed(call, 'set') : undefined;
    if (setter !== undefined) return this.#record(setter, args[0], when, true);
    const [propertyAt = 0, valueAt = 0, overwrites = false] = FILLERS.get(name) ?? [];
    const property = FILLERS.has(name) ? this.#text(args[propertyAt]) : undefined;
    const value = args.at(args[valueAt]?.kind === 'class' ? valueAt - 1 : valueAt);
    if (property === undefined || !value) {
      this.isUnderstood &&= target?.kind === 'name' && /^(log|logger|System\.out)$/i.test(target.name);
      return;
    }
    const hasOwnStrategy = !overwrites && this.handler.methods.some((one) => /fillStrategy$/i.test(one.name));
    if (this.#fitsType(property, call))
      this.#record(property, value, hasOwnStrategy ? undefined : when, overwrites, /Insert|Update/.test(name));
  }

  #step(statement: Statement, when: Condition): void {
    if (statement.kind === 'local') this.#locals.set(statement.name, this.#resolved(statement.value));
    else if (statement.kind === 'assign') this.#locals.set(statement.target, { kind: 'other' });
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
