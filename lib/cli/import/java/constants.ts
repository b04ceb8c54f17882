import { lastPart, narrow } from '../../../support/objects.js';
import { decapitalize } from '../../../support/text.js';
import { EnumField } from './enum-fields.js';
import type { JavaProject } from './project.js';
import {
  annotationOf,
  instanceFields,
  type Constant,
  type Expression,
  type JavaAnnotation,
  type JavaType,
  type Method,
  type Variable,
} from './syntax.js';
import { Member, type Value } from './values.js';

const MOST_STEPS = 50;
const LIBRARY_CONSTANTS: ReadonlyMap<string, Constant> = new Map<string, Constant>([
  ['Boolean.TRUE', true],
  ['Boolean.FALSE', false],
  ['Integer.MAX_VALUE', 2 ** 31 - 1],
  ['Integer.MIN_VALUE', -(2 ** 31)],
  ['Long.MAX_VALUE', 2n ** 63n - 1n],
  ['Long.MIN_VALUE', -(2n ** 63n)],
  ['BigDecimal.ZERO', 0],
  ['BigDecimal.ONE', 1],
  ['BigDecimal.TEN', 10],
  ['StringUtils.EMPTY', ''],
  ['Constants.WRAPPER', 'ew'],
  ['Constants.ENTITY', 'et'],
  ['Constants.COLL', 'coll'],
  ['Constants.COLUMN_MAP', 'cm'],
  ['Constants.LIST', 'list'],
]);
const BOXES = /^(Boolean|Byte|Short|Integer|Long|Float|Double|String|BigDecimal|BigInteger)$/;

/** The field that a method gives back, if that is all that it does. */
export function returnedField({ body }: Method): string | undefined {
  const value = body?.length === 1 && body[0].kind === 'return' ? body[0].value : undefined;
  return value?.kind === 'name' ? value.name.replace(/^(this|super)\./, '') : undefined;
}

function operate(operator: string, values: readonly Value[]): Value {
  const [left, right] = values;
  if (values.some((value) => value === undefined || value instanceof Member)) return undefined;
  if (operator === '+' && values.some((value) => typeof value === 'string')) return values.map(String).join('');
  if (values.length === 1 && operator === '-' && typeof left === 'bigint') return narrow(-left);
  if (typeof left !== 'number') return undefined;
  if (values.length === 1) return operator === '-' ? 0 - left : undefined;
  if (typeof right !== 'number') return undefined;
  const result = { '+': left + right, '-': left - right, '*': left * right }[operator];
  return result !== undefined && Math.abs(result) <= Number.MAX_SAFE_INTEGER ? result : undefined;
}

/** Works out the expressions that need no running program. */
export class Constants {
  #depth = 0;

  constructor(private readonly project: JavaProject) {}

  valueOf(expression: Expression | undefined, scope: JavaType): Value {
    if (!expression || this.#depth > MOST_STEPS) return undefined;
    this.#depth++;
    const value = this.#evaluate(expression, scope);
    this.#depth--;
    return value;
  }

  #evaluate(expression: Expression, scope: JavaType): Value {
    if (expression.kind === 'literal') return expression.value;
    if (expression.kind === 'name') return this.#named(expression.name, scope);
    if (expression.kind === 'operation') return this.#operation(expression, scope);
    if (expression.kind === 'new') return this.#boxed(expression.name, expression.args, scope);
    if (expression.kind !== 'call') return undefined;
    const { target, name, args } = expression;
    if (name === 'valueOf' && target?.kind === 'name') return this.#boxed(target.name, args, scope);
    const member = this.valueOf(target, scope);
    return member instanceof Member && args.length === 0 ? this.call(member, name) : undefined;
  }

  /** A long text is a deep tree of `+`, so its left side is walked without recursion. */
  #operation(expression: Expression, scope: JavaType): Value {
    const steps: (Expression & { kind: 'operation' })[] = [];
    let first = expression;
    for (; first.kind === 'operation'; first = first.args[0]) steps.unshift(first);
    return steps.reduce(
      (left, { operator, args }) => operate(operator, [left, ...args.slice(1).map((arg) => this.valueOf(arg, scope))]),
      this.valueOf(first, scope),
    );
  }

  #boxed(type: string, args: readonly Expression[], scope: JavaType): Value {
    return BOXES.test(lastPart(type)) && args.length === 1 ? this.valueOf(args[0], scope) : undefined;
  }

  #ofType(holder: JavaType, name: string): Value {
    for (const type of [holder, ...this.project.ancestorsOf(holder).map((ancestor) => ancestor.type)]) {
      const constant = type.constants.find((one) => one.name === name);
      if (constant) return new Member(type, constant);
      const field = type.fields.find((one) => one.name === name);
      if (field)
        return type.kind === 'interface' || field.modifiers.has('final') ? this.valueOf(field.value, type) : undefined;
    }
    return undefined;
  }

  #named(written: string, scope: JavaType): Value {
    const name = lastPart(written);
    const { imports } = scope.file;
    const holders: (JavaType | undefined)[] = [];
    if (name !== written) holders.push(this.project.lookUp(written.slice(0, -name.length - 1), scope));
    else {
      for (let holder: JavaType | undefined = scope; holder; holder = holder.outer) holders.push(holder);
      const imported = imports.filter((one) => [name, '*'].includes(lastPart(one)));
      holders.push(...imported.map((one) => this.project.find(one.slice(0, one.lastIndexOf('.')))));
    }
    const values = holders.map((holder) => holder && this.#ofType(holder, name));
    const full = imports.find((one) => lastPart(one) === written) ?? written;
    const found = values.findIndex((value) => value !== undefined);
    return found === -1 ? LIBRARY_CONSTANTS.get(full.split('.').slice(-2).join('.')) : values[found];
  }

  /** What one of an enum's fields holds for a constant. */
  fieldOf({ type, constant }: Member, field: Variable): Value {
    return new EnumField(type, field, (expression) => this.valueOf(expression, type)).valueFor(constant.args);
  }

  /** What a constant's method without arguments gives. */
  call(member: Member, name: string, depth = 0): Value {
    const { type, constant } = member;
    if (constant.overrides.includes(name) || depth > MOST_STEPS) return undefined;
    const fieldNamed = (wanted: string | undefined): Variable | undefined =>
      instanceFields(type).find((one) => one.name === wanted);
    const methodIn = ({ methods }: JavaType): Method | undefined =>
      methods.find((one) => one.name === name && one.parameters.length === 0 && one.body);
    const implied = fieldNamed(decapitalize(name.replace(/^(get|is)(?=\p{Lu})/u, '')));
    // Lombok's getter comes before an interface's default.
    const hasGetter = implied && (annotationOf(type, 'Getter') ?? annotationOf(implied, 'Getter'));
    const interfaces = hasGetter ? [] : this.project.ancestorsOf(type).map((ancestor) => ancestor.type);
    const method = [type, ...interfaces].map(methodIn).find(Boolean);
    if (!method && (name === 'name' || name === 'toString')) return constant.name;
    if (name === 'ordinal') return type.constants.indexOf(constant);
    const field = method ? fieldNamed(returnedField(method)) : implied;
    if (field) return this.fieldOf(member, field);
    const [only] = method?.body ?? [];
    const inner = only?.kind === 'return' && only.value.kind === 'call' ? only.value : undefined;
    const isOwn = inner && (!inner.target || (inner.target.kind === 'name' && inner.target.name === 'this'));
    return isOwn && inner.args.length === 0 ? this.call(member, inner.name, depth + 1) : undefined;
  }

  /** An annotation's attribute. A constant of a library's enum is given by its name. */
  attribute(annotation: JavaAnnotation | undefined, name = 'value'): Value {
    return this.attributes(annotation, name)[0];
  }

  /** The same for an attribute that is an array. */
  attributes(annotation: JavaAnnotation | undefined, name = 'value'): Value[] {
    const written = annotation?.values.get(name);
    if (!annotation || !written) return [];
    return (written.kind === 'array' ? written.args : [written]).map((item) => {
      if (item.kind === 'class') return this.project.fullNameOf(item.name, annotation.scope);
      const value = this.valueOf(item, annotation.scope);
      const isLibraryEnum = value === undefined && item.kind === 'name' && /^[A-Z_\d]+$/.test(lastPart(item.name));
      return isLibraryEnum && !TEXT_ATTRIBUTES.test(`${annotation.name}.${name}`) ? lastPart(item.name) : value;
    });
  }

  text(annotation: JavaAnnotation | undefined, name = 'value'): string | undefined {
    const value = this.attribute(annotation, name);
    return typeof value === 'string' && value !== '' ? value : undefined;
  }
}

/** These take text, so a name that is not found there is no enum's constant. */
const TEXT_ATTRIBUTES =
  /^((Select|Insert|Update|Delete|Param|JsonProperty|JsonIgnoreProperties|ResultMap|MapKey)\.value|\w+\.(pattern|timezone|statement|column|property|select))$/;
