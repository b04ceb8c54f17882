// The getters and setters of a class: those in its source, and those that Lombok would write.

import { lastPart } from '../../../support/objects.js';
import { capitalize, decapitalize } from '../../../support/text.js';
import { returnedField } from '../java/constants.js';
import {
  annotationOf,
  instanceFields,
  type Expression,
  type JavaAnnotation,
  type JavaType,
  type Method,
  type Variable,
} from '../java/syntax.js';

/** What an accessor does besides giving or setting its field. Only the commonest idioms are known. */
export type Logic =
  | { readonly kind: 'trim' | 'unknown' }
  | { readonly kind: 'default'; readonly value: Expression; readonly isStored: boolean };

export interface Accessor {
  readonly kind: 'get' | 'set';
  readonly methodName: string;
  /** What follows `get`, `is` or `set`. */
  readonly stem: string;
  /** As MyBatis names it. */
  readonly property: string;
  /** Undefined if it has none of its own. */
  readonly field: Variable | undefined;
  readonly logic: Logic | undefined;
  readonly isPublic: boolean;
  readonly annotations: readonly JavaAnnotation[];
  /** Undefined if Lombok or a record writes it. */
  readonly method: Method | undefined;
}

const UNKNOWN: Logic = { kind: 'unknown' };
const isName = (expression: Expression | undefined, name: string): boolean =>
  expression?.kind === 'name' && expression.name.replace(/^this\./, '') === name;
const isNull = (expression: Expression): boolean => expression.kind === 'literal' && expression.value === null;

/** `==` or `!=`, if the test compares that name with null. */
function nullTest(test: Expression, name: string): string | undefined {
  const compares = test.kind === 'operation' && test.args.some(isNull) && test.args.some((arg) => isName(arg, name));
  return compares ? test.operator : undefined;
}

/** The branches of `name == null ? a : b`, in that order. */
function branchesOf(expression: Expression, name: string): readonly Expression[] {
  if (expression.kind !== 'operation' || expression.operator !== '?') return [];
  const [test, yes, no] = expression.args;
  const operator = nullTest(test, name);
  return operator === undefined ? [] : operator === '==' ? [yes, no] : [no, yes];
}

function getterLogic(method: Method, { name }: Variable): Logic | undefined {
  if (returnedField(method) === name) return undefined;
  const [first, second, ...rest] = method.body ?? [];
  if (first?.kind === 'return') {
    const [value, otherwise] = branchesOf(first.value, name);
    return isName(otherwise, name) ? { kind: 'default', value, isStored: false } : UNKNOWN;
  }
  const givesField = second?.kind === 'return' && isName(second.value, name) && rest.length === 0;
  if (!givesField || first.kind !== 'if' || nullTest(first.test, name) !== '==' || first.body.length !== 1)
    return UNKNOWN;
  const [only] = first.body;
  if (only.kind === 'return') return { kind: 'default', value: only.value, isStored: false };
  return only.kind === 'assign' && lastPart(only.target) === name
    ? { kind: 'default', value: only.value, isStored: true }
    : UNKNOWN;
}

function setterLogic({ body = [], parameters: [{ name }] }: Method, field: Variable): Logic | undefined {
  const [first, ...rest] = body;
  const isAll = rest.every((one) => one.kind === 'return' && one.value.kind === 'name');
  if (!isAll || first?.kind !== 'assign' || first.target.replace(/^this\./, '') !== field.name) return UNKNOWN;
  if (isName(first.value, name)) return undefined;
  const [ifNull, value = first.value] = branchesOf(first.value, name) as (Expression | undefined)[];
  const trims = value.kind === 'call' && value.name === 'trim' && isName(value.target, name);
  return trims && (!ifNull || isNull(ifNull)) ? { kind: 'trim' } : UNKNOWN;
}

function stemOf({ name, type, parameters, modifiers }: Method): string | undefined {
  const [, prefix, stem] = /^(get|is|set)(.+)/.exec(name) ?? [];
  if (!stem || modifiers.has('static') || parameters.length !== Number(prefix === 'set')) return undefined;
  if (prefix === 'is' && !/^[bB]oolean$/.test(type.name)) return undefined;
  return prefix === 'get' && type.name === 'void' ? undefined : stem;
}

function writtenAccessor(method: Method, fields: readonly Variable[]): Accessor | [] {
  const stem = stemOf(method);
  if (stem === undefined) return [];
  const kind = method.parameters.length === 0 ? 'get' : 'set';
  const [first] = method.body ?? [];
  const assigned = first?.kind === 'assign' && method.body?.length === 1 ? lastPart(first.target) : undefined;
  const used = kind === 'get' ? returnedField(method) : assigned;
  const type = kind === 'get' ? method.type : method.parameters[0].type;
  const namesake = fields.find(({ name }) => name.toLowerCase() === stem.toLowerCase());
  const field =
    fields.find(({ name }) => name === used) ??
    // A getter of another type only shares the field's name.
    (namesake &&
    (kind === 'set' || namesake.type.name.slice(0, 3).toLowerCase() === type.name.slice(0, 3).toLowerCase())
      ? namesake
      : undefined);
  const isAbstract = method.body === undefined;
  const logic = isAbstract ? undefined : !field ? UNKNOWN : (kind === 'get' ? getterLogic : setterLogic)(method, field);
  const { name: methodName, annotations, modifiers } = method;
  return {
    kind,
    methodName,
    stem,
    property: decapitalize(stem),
    field,
    logic,
    isPublic: modifiers.has('public'),
    annotations,
    method,
  };
}

function levelOf(annotation: JavaAnnotation): string {
  const value = annotation.values.get('value');
  return value?.kind === 'name' && annotation.name !== 'Data' ? lastPart(value.name) : 'PUBLIC';
}

function isFluent(field: Variable, type: JavaType): boolean {
  const value = (annotationOf(field, 'Accessors') ?? annotationOf(type, 'Accessors'))?.values.get('fluent');
  return value?.kind === 'literal' && value.value === true;
}

/** Undefined if `@Accessors` lists prefixes and the field has none of them. */
function withoutPrefix(field: Variable, type: JavaType): string | undefined {
  const value = (annotationOf(field, 'Accessors') ?? annotationOf(type, 'Accessors'))?.values.get('prefix');
  const prefixes = (value?.kind === 'array' ? value.args : value ? [value] : []).map((one) =>
    one.kind === 'literal' ? String(one.value) : '',
  );
  const fits = (prefix: string): boolean =>
    field.name.startsWith(prefix) && !(/\p{L}$/u.test(prefix) && /^\p{Ll}/u.test(field.name.slice(prefix.length)));
  const prefix = prefixes.length === 0 ? '' : prefixes.find(fits);
  return prefix === undefined ? undefined : field.name.slice(prefix.length);
}

function impliedAccessor(kind: Accessor['kind'], field: Variable, type: JavaType): Accessor | [] {
  const common = { kind, field, logic: undefined, method: undefined };
  if (type.kind === 'record') {
    const { name } = field;
    const annotations = type.methods.find((one) => one.name === name && one.parameters.length === 0)?.annotations ?? [];
    return kind === 'get'
      ? { ...common, methodName: name, stem: name, property: name, isPublic: true, annotations }
      : [];
  }
  const own = kind === 'get' ? 'Getter' : 'Setter';
  const asked =
    annotationOf(field, own) ??
    annotationOf(type, own) ??
    annotationOf(type, 'Data', ...(kind === 'get' ? ['Value'] : []));
  if (!asked || levelOf(asked) === 'NONE' || isFluent(field, type) || (kind === 'set' && field.modifiers.has('final')))
    return [];
  const isFlag = field.type.name === 'boolean';
  const name = withoutPrefix(field, type);
  if (name === undefined) return [];
  const stem = capitalize(isFlag ? name.replace(/^is(?=\p{Lu})/u, '') : name);
  const methodName = (kind === 'set' ? 'set' : isFlag ? 'is' : 'get') + stem;
  const isWritten = type.methods.some(
    (method) =>
      stemOf(method)?.toLowerCase() === stem.toLowerCase() && method.parameters.length === Number(kind === 'set'),
  );
  const copied = [...asked.values].filter(([name]) => name.startsWith('onMethod')).map(([, value]) => value);
  const annotations = copied.flatMap(annotationsIn);
  return isWritten
    ? []
    : { ...common, methodName, stem, property: decapitalize(stem), isPublic: levelOf(asked) === 'PUBLIC', annotations };
}

/** Lombok's `onMethod` takes them alone, in an array, or inside `@__`. */
function annotationsIn(expression: Expression): JavaAnnotation[] {
  if (expression.kind === 'array') return expression.args.flatMap(annotationsIn);
  if (expression.kind !== 'annotation') return [];
  const { annotation } = expression;
  return annotation.name.startsWith('_') ? [...annotation.values.values()].flatMap(annotationsIn) : [annotation];
}

/** `fields` are those of the class and then those that it inherits. */
export function accessorsOf(type: JavaType, fields: readonly Variable[]): Accessor[] {
  const implied = instanceFields(type).flatMap((field) =>
    [impliedAccessor('get', field, type), impliedAccessor('set', field, type)].flat(),
  );
  return [...type.methods.flatMap((method) => writtenAccessor(method, fields)), ...implied];
}
