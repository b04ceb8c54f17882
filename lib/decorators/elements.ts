import { assertKnownOptions } from '../executor/options.js';
import { findAnnotation, type Annotation } from '../support/annotations.js';
import { TybatisError, type Position } from '../support/errors.js';
import { kindOf } from '../support/objects.js';
import type { XmlElement } from '../xml/tree.js';
import { keyFor, type Annotated } from './annotated.js';
import type {
  ArgAttributes,
  CaseAttributes,
  ColumnAttributes,
  ResultAttributes,
  TypeReference,
} from './annotations.js';

type Attributes = Readonly<Record<string, string | number | boolean | readonly string[] | undefined>>;

export function element(
  name: string,
  at: Position,
  given: Attributes,
  children: readonly XmlElement[] = [],
): XmlElement {
  const attributes = Object.fromEntries(
    Object.entries(given).flatMap(([key, value]) => (value === undefined ? [] : [[key, String(value)]])),
  );
  return { kind: 'element', name, attributes, children, at };
}

/** Plain JavaScript has no compiler to catch a misspelt attribute. */
export function known<T extends object>(what: string, attributes: T, names: string): T {
  assertKnownOptions(attributes, names.split(' '), what);
  return attributes;
}

const BUILT_IN_TYPES: ReadonlyMap<string, string> = new Map(
  Object.entries({
    String: 'string',
    Number: 'double',
    Boolean: 'boolean',
    Date: 'date',
    Buffer: 'byte[]',
    Array: 'list',
    Set: 'set',
    Map: 'map',
    Object: 'Row',
  }),
);

export function typeName(type: TypeReference | undefined, annotated: Annotated): string | undefined {
  if (type === undefined || typeof type === 'string') return type;
  if (typeof type !== 'function' && (typeof type !== 'object' || type === null))
    throw new TybatisError('invalid-mapper', `${kindOf(type)} is not a type`);
  const isGlobal = typeof type === 'function' && (globalThis as Record<string, unknown>)[type.name] === type;
  return (isGlobal ? BUILT_IN_TYPES.get(type.name) : undefined) ?? keyFor(annotated.types, type);
}

const COLUMN = 'column javaType jdbcType typeHandler';

function columnAttributes(
  { column, javaType, jdbcType, typeHandler }: ColumnAttributes,
  annotated: Annotated,
): Attributes {
  const handler = typeof typeHandler === 'object' ? keyFor(annotated.handlers, typeHandler) : typeHandler;
  return { column, jdbcType, javaType: typeName(javaType, annotated), typeHandler: handler };
}

function resultElement(result: ResultAttributes, at: Position, annotated: Annotated): XmlElement {
  const { id, property, one, many } = known('Result', result, `${COLUMN} id property one many`);
  const attributes = { property, ...columnAttributes(result, annotated) };
  const relation = one ?? many;
  if (!relation) return element(id ? 'id' : 'result', at, attributes);
  const { fetchType, ...rest } = known(
    one ? 'One' : 'Many',
    relation,
    'select resultMap columnPrefix fetchType foreignColumn',
  );
  if ((one && many) || !property || (!rest.select && !rest.resultMap)) {
    throw new TybatisError(
      'invalid-mapper',
      'a Result with one or many needs a property, and one relation with a select or a resultMap',
    );
  }
  return element(one ? 'association' : 'collection', at, {
    ...attributes,
    ...rest,
    fetchType: fetchType === 'DEFAULT' ? undefined : fetchType,
  });
}

function mappingElements(
  results: readonly ResultAttributes[],
  args: readonly ArgAttributes[],
  at: Position,
  annotated: Annotated,
): XmlElement[] {
  const argElements = args.map((arg) => {
    const { id, name, select, resultMap, columnPrefix } = known(
      'Arg',
      arg,
      `${COLUMN} id name select resultMap columnPrefix`,
    );
    return element(id ? 'idArg' : 'arg', at, {
      name,
      select,
      resultMap,
      columnPrefix,
      ...columnAttributes(arg, annotated),
    });
  });
  return [
    element('constructor', at, {}, argElements),
    ...results.map((result) => resultElement(result, at, annotated)),
  ];
}

function discriminatorElement(
  { value, at }: Annotation<ColumnAttributes & { cases: readonly CaseAttributes[] }>,
  annotated: Annotated,
): XmlElement {
  const cases = known('@TypeDiscriminator', value, `${COLUMN} cases`).cases.map((one) => {
    const {
      value: text,
      type,
      results = [],
      constructArgs = [],
    } = known('Case', one, 'value type results constructArgs');
    return element(
      'case',
      at,
      { value: text, resultType: typeName(type, annotated) },
      mappingElements(results, constructArgs, at, annotated),
    );
  });
  return element('discriminator', at, columnAttributes(value, annotated), cases);
}

/** The `<resultMap>` that a method's `@Results`, `@ConstructorArgs` and `@TypeDiscriminator` make, if it has any. */
export function resultMapElement(
  method: string,
  all: readonly Annotation[],
  common: Attributes,
  annotated: Annotated,
): XmlElement | undefined {
  const results = findAnnotation<{ id?: string; value?: readonly ResultAttributes[] }>(all, 'Results');
  const args = findAnnotation<readonly ArgAttributes[]>(all, 'ConstructorArgs');
  const discriminator = findAnnotation<Parameters<typeof discriminatorElement>[0]['value']>(all, 'TypeDiscriminator');
  const at = (results ?? args ?? discriminator)?.at;
  if (!at) return undefined;
  const { id = `${method}-Results`, value = [] } = known('@Results', results?.value ?? {}, 'id value');
  const children = [
    ...mappingElements(value, args?.value ?? [], at, annotated),
    ...(discriminator ? [discriminatorElement(discriminator, annotated)] : []),
  ];
  return element('resultMap', at, { ...common, id }, children);
}
