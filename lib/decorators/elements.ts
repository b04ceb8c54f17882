import { assertKnownOptions } from '../executor/options.js';
import { findAnnotation, type Annotation } from '../support/annotations.js';
import { mapperError, TybatisError, type Position } from '../support/errors.js';
import { isPlain, kindOf } from '../support/objects.js';
import { globalTypeName } from '../types/java-types.js';
import type { XmlElement } from '../xml/tree.js';
import { keyFor, type Annotated } from './annotated.js';
import type {
  ArgAttributes,
  CaseAttributes,
  ColumnAttributes,
  OneOrMore,
  ResultAttributes,
  ResultsAttributes,
  TypeReference,
} from './annotations.js';
import type { Ranked } from './metadata.js';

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

export function typeName(type: TypeReference | undefined, annotated: Annotated): string | undefined {
  if (type === undefined || typeof type === 'string') return type;
  if (typeof type !== 'function' && (typeof type !== 'object' || type === null))
    throw new TybatisError('invalid-mapper', `${kindOf(type)} is not a type`);
  return globalTypeName(type) ?? keyFor(annotated.types, type);
}

const COLUMN = 'column javaType jdbcType typeHandler';
const RESULT = `${COLUMN} id property one many`;

/** `Result` and `Arg` give decorators, whose fields are their attributes. */
const listOf = <T extends object>(items: OneOrMore<T>): T[] =>
  ([items].flat() as T[]).map((item) => (typeof item === 'function' ? { ...(item as T) } : item));

function columnAttributes(
  { column, javaType, jdbcType, typeHandler }: ColumnAttributes,
  annotated: Annotated,
): Attributes {
  const handler = typeof typeHandler === 'object' ? keyFor(annotated.handlers, typeHandler) : typeHandler;
  return { column, jdbcType, javaType: typeName(javaType, annotated), typeHandler: handler };
}

function resultElement(result: ResultAttributes, at: Position, annotated: Annotated): XmlElement {
  const { id, property, one, many } = known('Result', result, RESULT);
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
  results: OneOrMore<ResultAttributes>,
  args: OneOrMore<ArgAttributes>,
  at: Position,
  annotated: Annotated,
): XmlElement[] {
  const argElements = listOf(args).map((arg) => {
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
    ...listOf(results).map((result) => resultElement(result, at, annotated)),
  ];
}

function discriminatorElement(
  { value, at }: Annotation<ColumnAttributes & { cases: OneOrMore<CaseAttributes> }>,
  annotated: Annotated,
): XmlElement {
  const cases = listOf(known('@TypeDiscriminator', value, `${COLUMN} cases`).cases).map((one) => {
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

/** A decorator that holds a list, or else the items that are repeated on the method in its place. */
function listed<Value>(all: readonly Annotation[], list: string, item: string): Annotation<Value> | undefined {
  const whole = findAnnotation<Value>(all, list);
  const items = all.filter(({ name }) => name === item) as Annotation<Ranked<unknown>>[];
  if (items.length === 0) return whole;
  if (whole) throw mapperError(items[0].at, `the method has both @${item} and @${list}`, `move it into @${list}`);
  items.sort((a, b) => a.value.rank - b.value.rank);
  return { ...items[0], value: items.map(({ value }) => value.attributes) as Value };
}

interface NamedResults {
  readonly id?: string;
  readonly value?: OneOrMore<ResultAttributes>;
}

/** Both a `Result` and `@Results` have an `id`, so their other attributes tell them apart. */
function namedResults(given: ResultsAttributes): NamedResults {
  const isNamed = isPlain(given) && Object.keys(given).every((key) => key === 'id' || !RESULT.split(' ').includes(key));
  return isNamed ? known('@Results', given, 'id value') : { value: given as OneOrMore<ResultAttributes> };
}

/** The `<resultMap>` that a method's `@Results`, `@ConstructorArgs` and `@TypeDiscriminator` make, if it has any. */
export function resultMapElement(
  method: string,
  all: readonly Annotation[],
  common: Attributes,
  annotated: Annotated,
): XmlElement | undefined {
  const results = listed<ResultsAttributes>(all, 'Results', 'Result');
  const args = listed<OneOrMore<ArgAttributes>>(all, 'ConstructorArgs', 'Arg');
  const discriminator = findAnnotation<Parameters<typeof discriminatorElement>[0]['value']>(all, 'TypeDiscriminator');
  const at = (results ?? args ?? discriminator)?.at;
  if (!at) return undefined;
  const { id = `${method}-Results`, value = [] } = namedResults(results?.value ?? []);
  const children = [
    ...mappingElements(value, args?.value ?? [], at, annotated),
    ...(discriminator ? [discriminatorElement(discriminator, annotated)] : []),
  ];
  return element('resultMap', at, { ...common, id }, children);
}
