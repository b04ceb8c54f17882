import { lastPart } from '../../../support/objects.js';
import {
  annotationOf,
  instanceFields,
  type Expression,
  type JavaType,
  type Method,
  type Variable,
} from '../java/syntax.js';

/** A constructor, by the fields that it sets. */
export interface Constructor {
  readonly parameters: readonly Variable[];
  /** The field that each parameter goes to. */
  readonly targets: readonly (string | undefined)[];
  /** What it gives other fields. */
  readonly presets: ReadonlyMap<string, Expression>;
  readonly hasLogic: boolean;
  /** Undefined if Lombok, a record or the compiler writes it. */
  readonly method: Method | undefined;
}

const ofFields = (parameters: readonly Variable[]): Constructor => ({
  ...{ parameters, presets: new Map(), hasLogic: false, method: undefined },
  targets: parameters.map(({ name }) => name),
});

function ofMethod(method: Method, fields: readonly Variable[]): Constructor {
  const { parameters, body = [] } = method;
  const positionOf = (value: Expression): number =>
    parameters.findIndex(({ name }) => value.kind === 'name' && value.name === name);
  const isField = (name: string): boolean => fields.some((field) => field.name === name);
  const targets = parameters.map(({ name }) => (isField(name) ? name : undefined));
  const presets = new Map<string, Expression>();
  let hasLogic = false;
  for (const statement of body) {
    if (statement.kind === 'assign' && isField(lastPart(statement.target))) {
      const position = positionOf(statement.value);
      if (position === -1) presets.set(lastPart(statement.target), statement.value);
      else targets[position] = lastPart(statement.target);
    } else if (statement.kind === 'super' || statement.kind === 'this') {
      hasLogic ||= statement.args.some((arg) => positionOf(arg) === -1);
    } else hasLogic = true;
  }
  return { parameters, targets, presets, hasLogic: hasLogic || targets.includes(undefined), method };
}

/** `fields` are those of the class and those that it inherits. */
export function constructorsOf(type: JavaType, fields: readonly Variable[]): Constructor[] {
  const own = instanceFields(type);
  const has = (...names: string[]): boolean => annotationOf(type, ...names) !== undefined;
  const isFinal = (field: Variable): boolean => field.modifiers.has('final') || has('Value');
  const all = own.filter((field) => !(isFinal(field) && field.value && !annotationOf(field, 'Default')));
  const required = own.filter((field) => !field.value && (isFinal(field) || annotationOf(field, 'NonNull')));
  const found = type.constructors.map((method) => ofMethod(method, fields));
  if (type.kind === 'record' && !found.some(({ parameters }) => parameters.length === own.length))
    found.unshift(ofFields(own));
  if (has('NoArgsConstructor')) found.push(ofFields([]));
  if (has('AllArgsConstructor')) found.push(ofFields(all));
  if (has('RequiredArgsConstructor')) found.push(ofFields(required));
  if (found.length > 0) return found;
  return [ofFields(has('Builder', 'Value') ? all : has('Data') ? required : [])];
}
