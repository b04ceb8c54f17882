import { allAnnotations } from '../support/annotations.js';
import { isMap, isSet, isUnsafeName, remember } from '../support/objects.js';
import { setterMethodsOf } from '../support/properties.js';

/** A class of the application's that rows can be mapped to. */
export type ResultClass<T = object> = (abstract new (...args: never[]) => T) & {
  /** The names of the constructor's parameters, for code that is minified. */
  readonly constructorParameters?: readonly string[];
};

/** What can be learnt about a class by looking at it and at one instance. */
export interface ClassShape {
  /** Fields and setters, by their names in lower case. */
  readonly properties: ReadonlyMap<string, string>;
  /** If not, it may have fields that the compiler has not defined, and takes any column. */
  readonly showsFields: boolean;
  /** Its properties, with those that can only be read. */
  readonly names: ReadonlySet<string>;
  /** The properties with an accessor or a `setX()` method. */
  readonly setters: ReadonlySet<string>;
  /** The name of each `setX()` method, by its property in lower case. */
  readonly setterMethods: ReadonlyMap<string, string>;
  readonly readOnly: ReadonlySet<string>;
  /** Fields that start as an array or a Set. */
  readonly collections: ReadonlyMap<string, 'list' | 'set'>;
  /** Fields that start as a Map. */
  readonly maps: ReadonlySet<string>;
  readonly parameters: readonly string[];
  /** The constructor takes one object, whose keys are the `parameters`. */
  readonly destructures: boolean;
  /** The constructor is where the values go, so it is not called empty. */
  readonly needsArguments: boolean;
}

const SOURCE_TOKEN =
  /\/\/.*|\/\*[^]*?\*\/|"(?:[^"\\]|\\[^])*"|'(?:[^'\\]|\\[^])*'|`(?:[^`\\]|\\[^])*`|(?<=[=(,:!&|?]\s*)\/(?:[^/\\\n[]|\\.|\[(?:[^\]\\\n]|\\.)*\])+\/|[\p{L}\p{N}_$#]+|\S/gu;

const nesting = (token: string): number => Number('([{'.includes(token)) - Number(')]}'.includes(token));

/** The first token of each item of the list that opens at `open`. */
function itemStarts(tokens: readonly string[], open: number): number[] {
  const starts: number[] = [];
  for (let at = open + 1, depth = 1; at < tokens.length; at++) {
    const first = depth === 1 && (at === open + 1 || tokens[at - 1] === ',');
    depth += nesting(tokens[at]);
    if (depth === 0) break;
    if (first && tokens[at] !== '.') starts.push(at);
  }
  return starts;
}

function readParameters(type: object | null): Pick<ClassShape, 'parameters' | 'destructures'> {
  if (typeof type !== 'function' || type.prototype === undefined) return { parameters: [], destructures: false };
  const tokens = (Function.prototype.toString.call(type).match(SOURCE_TOKEN) ?? []).filter((t) => !/^\/[/*]/.test(t));
  let depth = 0;
  const open = tokens.findIndex((token, at) => {
    const isOwn = depth === 1 && tokens[at - 1] === 'constructor' && tokens[at - 2] !== '.';
    depth += nesting(token);
    return token === '(' && (tokens[0] !== 'class' || isOwn);
  });
  const starts = open === -1 ? [] : itemStarts(tokens, open);
  const destructures = starts.length === 1 && tokens[starts[0]] === '{';
  if (Object.hasOwn(type, 'constructorParameters')) {
    return { parameters: (type as ResultClass).constructorParameters ?? [], destructures };
  }
  // No constructor, or one that a compiler made to pass everything on.
  const passesOn = open === -1 || (starts.length === 0 && (tokens[open + 1] === '.' || tokens.includes('arguments')));
  if (passesOn) return readParameters(Object.getPrototypeOf(type) as object | null);
  const names = (destructures ? itemStarts(tokens, starts[0]) : starts).map((at) => tokens[at]);
  return { parameters: names, destructures };
}

function inspect(type: ResultClass): ClassShape {
  const { parameters, destructures } = readParameters(type);
  let sample: object | undefined;
  try {
    sample = Reflect.construct(type, destructures ? [{}] : []) as object;
  } catch {
    // It insists on its arguments, so only they and its setters are known.
  }
  const fields = Object.entries(sample ?? {}).filter(([, value]) => typeof value !== 'function');
  const frozen = sample !== undefined && Object.isFrozen(sample);
  const setters = new Set<string>();
  const readOnly = new Set(frozen ? fields.map(([name]) => name) : []);
  for (let holder = type.prototype as object; holder && Object.getPrototypeOf(holder);) {
    for (const [name, member] of Object.entries(Object.getOwnPropertyDescriptors(holder))) {
      if ('get' in member && !setters.has(name) && !readOnly.has(name)) (member.set ? setters : readOnly).add(name);
    }
    holder = Object.getPrototypeOf(holder) as object;
  }
  // Below ES2022, TypeScript defines no field that lacks a default.
  const declared = allAnnotations(type).flatMap(({ name, member, isStatic }) =>
    name === 'Column' && !isStatic ? (member as string) : [],
  );
  const shown = [...fields.map(([name]) => name), ...setters, ...declared];
  const setterMethods = new Map<string, string>();
  for (const [key, { property, method }] of setterMethodsOf(type.prototype as object)) {
    const name = [...shown, ...readOnly].find((known) => known.toLowerCase() === key) ?? property;
    setterMethods.set(key, method);
    setters.add(name);
    readOnly.delete(name);
  }
  const names = [...shown, ...setters].filter((name) => !readOnly.has(name) && !isUnsafeName(name));
  const collections = new Map<string, 'list' | 'set'>();
  for (const [name, value] of fields) {
    if (Array.isArray(value) || isSet(value)) collections.set(name, isSet(value) ? 'set' : 'list');
  }
  // `constructor(init) { Object.assign(this, init) }` names no field, and is as good as no constructor.
  const known = new Set([...names, ...readOnly].map((name) => name.replace(/^_/, '').toLowerCase()));
  const namesFields = parameters.some((name) => known.has(name.replace(/^_/, '').toLowerCase()));
  const needsArguments =
    parameters.length > 0 && (!sample || destructures || (namesFields && (type.length > 0 || readOnly.size > 0)));
  const properties = new Map(names.map((name) => [name.toLowerCase(), name]));
  const maps = new Set(fields.flatMap(([name, value]) => (isMap(value) ? name : [])));
  return {
    ...{ properties, setters, setterMethods, readOnly, collections, maps, parameters, destructures, needsArguments },
    names: new Set([...names, ...readOnly, ...(needsArguments ? parameters : [])]),
    showsFields: fields.length > 0 || shown.length > declared.length,
  };
}

const shapes = new WeakMap<ResultClass, ClassShape>();

/** Inspects a class, which calls its constructor once with no arguments. */
export const shapeOf = (type: ResultClass): ClassShape => remember(shapes, type, () => inspect(type));
