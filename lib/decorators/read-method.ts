import type { MapperClass, Shape } from '../mapping/mapper.js';
import type { Settings } from '../mapping/settings.js';
import type { Language, Provider } from '../scripting/languages.js';
import { findAnnotation, type Annotation } from '../support/annotations.js';
import { mapperError, within, type Position } from '../support/errors.js';
import { findMember } from '../support/objects.js';
import { oneOf } from '../support/suggest.js';
import type { EnumType } from '../types/enums.js';
import type { XmlElement } from '../xml/tree.js';
import { keyFor, type Annotated, type MethodDeclaration } from './annotated.js';
import type {
  OptionsAttributes,
  ProviderAttributes,
  ProviderContext,
  ProviderReference,
  SelectKeyAttributes,
  SqlText,
  TypeReference,
} from './annotations.js';
import { element, known, resultMapElement, typeName } from './elements.js';
import type { Signature } from './returns.js';
import { aggregateOf } from './strategies.js';

interface Written {
  readonly sql?: SqlText;
  readonly provider?: ProviderReference;
  readonly attributes?: ProviderAttributes;
}

/** A field of a mapper class, with its decorators. */
export interface Method {
  readonly mapper: MapperClass;
  readonly name: string;
  readonly signature: Signature;
  readonly annotations: readonly Annotation[];
  /** Its decorators are on a class that the mapper extends. */
  readonly inherited: boolean;
}

const STATEMENT = /^(Select|Insert|Update|Delete)(Provider)?$/;
const REPEATABLE = /^(Options|SelectKey|Result|Arg)$/;
/** What a method can have when its statement is in XML. */
const WITHOUT_SQL = /^(MapKey|Flush|ResultType|EnumParams)$/;
const SHAPE_TYPES: Partial<Record<Shape, string>> = { count: 'int', boolean: 'boolean' };
const ATTRIBUTES = 'databaseId affectData aggregateStrategy ensureResult include exclude excludeNull';
const OPTIONS =
  'useCache flushCache resultSetType statementType fetchSize timeout useGeneratedKeys keyProperty keyColumn resultSets resultOrdered allowEmptyWhere databaseId';

// Not a space, as in MyBatis, so that a `--` comment ends with its line.
const joined = (sql: SqlText | undefined): string | undefined =>
  sql === undefined ? undefined : [sql].flat().join('\n');

function providerOf(reference: ProviderReference, name: string, at: Position): Provider {
  if (typeof reference === 'function') return reference;
  const { type, method = [name, 'provideSql'].find((candidate) => findMember(type, candidate)) ?? name } = known(
    'a provider',
    reference,
    'type method databaseId',
  );
  const owner =
    typeof type === 'function' && !findMember(type, method) ? (Reflect.construct(type, []) as object) : type;
  const found: unknown = findMember(owner, method)?.value;
  if (typeof found !== 'function') throw mapperError(at, `the provider has no method ${method}`);
  return (found as Provider).bind(owner);
}

/** Binding takes one from the function's `length`, which then still counts the method's arguments. */
function withContext(provider: Provider, context: ProviderContext | undefined): Provider {
  return context ? provider.bind(undefined, Object.freeze(context) as never) : provider;
}

function selectKeyElement({ value, at }: Annotation<SelectKeyAttributes>, annotated: Annotated): XmlElement {
  const { statement, before, resultType, ...rest } = known(
    '@SelectKey',
    value,
    'statement keyProperty keyColumn before resultType statementType databaseId',
  );
  return element('selectKey', at, {
    ...rest,
    script: joined(statement),
    order: before ? 'BEFORE' : 'AFTER',
    resultType: typeName(resultType, annotated),
  });
}

function optionsFor(
  all: readonly Annotation[],
  databaseId: string | undefined,
): Omit<OptionsAttributes, 'flushCache'> & { flushCache?: string | undefined } {
  const options = all
    .filter(({ name }) => name === 'Options')
    .map(({ value }) => known('@Options', value as OptionsAttributes, OPTIONS));
  const chosen =
    options.find((one) => one.databaseId === databaseId) ?? options.find((one) => one.databaseId === undefined) ?? {};
  return { ...chosen, flushCache: chosen.flushCache === 'DEFAULT' ? undefined : chosen.flushCache?.toString() };
}

function assertConsistent({ name, signature: { names, at }, annotations }: Method): void {
  const twice = annotations.find(
    (one) => !STATEMENT.test(one.name) && !REPEATABLE.test(one.name) && findAnnotation(annotations, one.name) !== one,
  );
  if (twice) throw mapperError(twice.at, `${name} has @${twice.name} twice`);
  if (new Set(names).size < names.length || names.some((one) => typeof one !== 'string' || one === ''))
    throw mapperError(at, `the parameters of ${name} need a name each, and no name twice`);
  const hasSql = annotations.some((one) => STATEMENT.test(one.name));
  const idle = hasSql ? findAnnotation(annotations, 'Flush') : annotations.find((one) => !WITHOUT_SQL.test(one.name));
  if (idle)
    throw mapperError(
      idle.at,
      `@${idle.name} has no effect on ${name}`,
      hasSql ? 'a @Flush method has no SQL' : 'add @Select or the like; a statement in XML says this itself',
    );
}

function enumsOf({ name, signature: { names }, annotations }: Method): (EnumType | undefined)[] | undefined {
  const annotation = findAnnotation<Readonly<Record<string, EnumType>>>(annotations, 'EnumParams');
  if (!annotation) return undefined;
  const enums = new Map(Object.entries(annotation.value));
  for (const [key, type] of enums) {
    if (typeof type !== 'object' || type === null) throw mapperError(annotation.at, `the type of "${key}" is no enum`);
    if (names.length === 0 ? enums.size > 1 : !names.includes(key))
      throw mapperError(
        annotation.at,
        `${name} has no parameter "${key}"`,
        names.length > 0 ? oneOf(key, names) : 'name its parameters',
      );
  }
  return names.length === 0 ? [...enums.values()] : names.map((key) => enums.get(key));
}

export interface MethodContext {
  readonly annotated: Annotated;
  readonly settings: Settings;
  readonly databaseId: string | undefined;
}

/** A method, and the elements that a mapper file would have for it. */
export function readMethod(
  method: Method,
  { annotated, settings, databaseId }: MethodContext,
): [MethodDeclaration, XmlElement[]] {
  assertConsistent(method);
  const { mapper, name, signature, annotations } = method;
  const valueOf = <T>(annotation: string): T | undefined => findAnnotation<T>(annotations, annotation)?.value;
  const declaredType = findAnnotation<TypeReference>(annotations, 'ResultType');
  if (declaredType && !declaredType.value)
    throw mapperError(declaredType.at, '@ResultType is given undefined', 'the class may be in a circular import');
  const inherited = method.inherited ? 'true' : undefined;
  const resultType = typeName(declaredType?.value, annotated) ?? SHAPE_TYPES[signature.shape] ?? 'Row';
  const resultMap = resultMapElement(name, annotations, { type: resultType, inherited }, annotated);
  const language = valueOf<string | Language>('Lang');
  const selectKeys = annotations
    .filter((one) => one.name === 'SelectKey')
    .map((one) => selectKeyElement(one as Annotation<SelectKeyAttributes>, annotated));
  const written = annotations.filter((one) => STATEMENT.test(one.name)) as Annotation<Written>[];
  const statementOf = ({
    name: decorator,
    value: { sql, provider, attributes = {} },
    at,
  }: Annotation<Written>): XmlElement => {
    const { aggregateStrategy, context, ...own } = known(
      `@${decorator}`,
      attributes,
      provider ? `${ATTRIBUTES} context` : ATTRIBUTES,
    );
    const given = context ? { mapperType: mapper, mapperMethod: name, databaseId } : undefined;
    const tag = decorator.replace('Provider', '').toLowerCase();
    const root = aggregateStrategy && aggregateOf(aggregateStrategy, settings).root.entity.type;
    if (
      'aggregateStrategy' in attributes &&
      (!root || tag !== 'select' || resultMap || valueOf('ResultMap') || (declaredType?.value ?? root) !== root)
    ) {
      throw mapperError(
        at,
        "an aggregateStrategy belongs on a select whose result is the strategy's root, with no other result map",
      );
    }
    if (tag === 'select' && selectKeys.length > 0) throw mapperError(selectKeys[0].at, '@SelectKey belongs on a write');
    const mapped =
      typeName(aggregateStrategy, annotated) ?? valueOf<string[]>('ResultMap')?.join() ?? resultMap?.attributes.id;
    return element(
      tag,
      at,
      {
        ...{
          ...optionsFor(annotations, databaseId),
          ...own,
          id: name,
          inherited,
          decorated: true,
          script: joined(sql),
        },
        ...(tag === 'select' ? { resultMap: mapped, resultType } : {}),
        databaseId: own.databaseId ?? (typeof provider === 'object' ? provider.databaseId : undefined),
        provider: provider && keyFor(annotated.providers, withContext(providerOf(provider, name, at), given)),
        lang: typeof language === 'object' ? keyFor(annotated.languages, language) : language,
      },
      selectKeys,
    );
  };
  const statements = written.map((one) => within(one.at, () => statementOf(one)));
  const ensureResult = written.some(({ value }) => value.attributes?.ensureResult);
  const declaration = {
    name,
    ...signature,
    at: written.at(0)?.at ?? signature.at,
    enums: enumsOf(method),
    mapKey: valueOf<string>('MapKey'),
    flush: valueOf<boolean>('Flush'),
    ensureResult,
    resultType,
    loneResultType: written.length === 0 ? declaredType?.at : undefined,
  };
  return [declaration, [...(resultMap ? [resultMap] : []), ...statements]];
}
