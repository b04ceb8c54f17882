import {
  createStatement,
  type CacheDefinition,
  type CommandType,
  type KeyGenerator,
  type StatementModel,
} from '../mapping/mapped-statement.js';
import type { ResultMap } from '../mapping/result-map.js';
import { namesRead, readsConditions } from '../scripting/names.js';
import { PastingSource } from '../scripting/pasting.js';
import { mapperError } from '../support/errors.js';
import { splitList } from '../support/objects.js';
import { choiceOf, flagOf, integerOf } from '../xml/grammar.js';
import { elementsOf, type XmlElement } from '../xml/tree.js';
import type { BuiltIns } from './built-ins.js';
import type { Declaration } from './declarations.js';
import type { Linker } from './linker.js';
import { methodResultType } from './mapper-classes.js';
import { KnockOn } from './problems.js';
import { withProperties } from './properties.js';
import type { ResultMapBuilder } from './result-maps.js';
import { compileStatement } from './statement-source.js';

export interface StatementParts {
  readonly linker: Linker;
  readonly maps: ResultMapBuilder;
  readonly caches: ReadonlyMap<string, CacheDefinition>;
  readonly builtIns: BuiltIns;
}

function resultMapsOf(declaration: Declaration, { maps, linker }: StatementParts): ResultMap[] {
  const { id, element, namespaces } = declaration;
  const implied = element.name === 'selectKey' ? 'object' : methodResultType(declaration, linker);
  const { resultMap, resultType = implied } = element.attributes;
  if (resultMap === undefined) return resultType === undefined ? [] : [maps.ofType(id, resultType, element.at)];
  return splitList(resultMap).map((reference) => maps.named(reference, namespaces, element.at));
}

function selectKeyOf({ element }: Declaration, { setup }: Linker): XmlElement | undefined {
  const all = elementsOf(element, 'selectKey').map((child) => withProperties(child, setup.properties));
  const matching = (databaseId: string | undefined): XmlElement[] =>
    all.filter(({ attributes }) => attributes.databaseId === databaseId);
  const [chosen, second] = (
    matching(setup.databaseId).length > 0 ? matching(setup.databaseId) : matching(undefined)
  ) as (XmlElement | undefined)[];
  if (second)
    throw mapperError(
      second.at,
      'the statement already has a <selectKey>',
      'give each its own databaseId',
      'duplicate-id',
    );
  return chosen;
}

function keysOf(declaration: Declaration, parts: StatementParts): KeyGenerator | undefined {
  const { id, element } = declaration;
  const selectKey = selectKeyOf(declaration, parts.linker);
  const { keyProperty, keyColumn } = (selectKey ?? element).attributes;
  const keys = { properties: splitList(keyProperty), columns: splitList(keyColumn) };
  if (keys.columns.length > 0 && keys.columns.length < keys.properties.length) {
    throw mapperError((selectKey ?? element).at, 'keyColumn names fewer columns than keyProperty names properties');
  }
  if (!selectKey) {
    const generated =
      flagOf(element, 'useGeneratedKeys') ??
      (element.name === 'insert' && parts.linker.setup.settings.useGeneratedKeys);
    return generated && keys.properties.length > 0 ? keys : undefined;
  }
  const attributes = { ...selectKey.attributes, lang: element.attributes.lang, useCache: 'false' };
  const statement = buildStatement(
    { ...declaration, id: `${id}!selectKey`, element: { ...selectKey, attributes } },
    parts,
  );
  return { ...keys, select: { statement, order: choiceOf(selectKey, 'order', ['BEFORE', 'AFTER']) ?? 'AFTER' } };
}

type OwnParts = Pick<StatementModel, 'source' | 'body' | 'resultMaps'>;

function builtInParts(
  declaration: Declaration,
  parts: StatementParts,
): (OwnParts & Pick<StatementModel, 'keys'>) | undefined {
  const builtIn = parts.builtIns.partsOf(declaration);
  if (!builtIn) return undefined;
  if (declaration.element.name !== 'select') return { ...builtIn, resultMaps: [] };
  return { ...builtIn, resultMaps: builtIn.resultMap ? [builtIn.resultMap] : resultMapsOf(declaration, parts) };
}

function writtenParts(declaration: Declaration, commandType: CommandType, parts: StatementParts): OwnParts {
  const { id, element } = declaration;
  const { linker, builtIns } = parts;
  const resultMaps = linker.problems.attempt(element.at, () => resultMapsOf(declaration, parts), id);
  // Two-way SQL needs its result, but other SQL may have faults of its own to report.
  if (!resultMaps && element.attributes.lang === 'two-way') throw new KnockOn();
  const { source, body } = compileStatement(declaration, resultMaps?.[0], linker);
  if (!resultMaps) throw new KnockOn();
  const findNames = (): Map<string, unknown> | null => (body && readsConditions(body) ? namesRead(body) : null);
  const pasting = new PastingSource(source, findNames, linker.environment, commandType);
  return { source: builtIns.withHooks(pasting, commandType, declaration), body, resultMaps };
}

export function buildStatement(declaration: Declaration, parts: StatementParts): StatementModel {
  const { id, element, namespaces } = declaration;
  const { linker, caches } = parts;
  const { settings } = linker.setup;
  const commandType = (element.name === 'selectKey' ? 'select' : element.name) as CommandType;
  const isSelect = commandType === 'select';
  const builtIn = builtInParts(declaration, parts);
  const { source, body, resultMaps } = builtIn ?? writtenParts(declaration, commandType, parts);
  choiceOf(element, 'resultSetType', ['FORWARD_ONLY', 'SCROLL_INSENSITIVE', 'SCROLL_SENSITIVE', 'DEFAULT']);
  const [timeout = settings.defaultStatementTimeout, fetchSize = 0] = [
    integerOf(element, 'timeout'),
    integerOf(element, 'fetchSize'),
  ];
  return createStatement({
    id,
    commandType,
    resultMaps,
    at: element.at,
    source,
    body,
    builtIn: builtIn !== undefined,
    statementType: choiceOf(element, 'statementType', ['STATEMENT', 'PREPARED', 'CALLABLE']) ?? 'PREPARED',
    resultSets: splitList(element.attributes.resultSets),
    resultOrdered: (flagOf(element, 'resultOrdered') ?? false) && !resultMaps[0]?.aggregate,
    keys: isSelect || builtIn ? builtIn?.keys : keysOf(declaration, parts),
    cache: caches.get(namespaces[0]),
    useCache: flagOf(element, 'useCache') ?? isSelect,
    flushCache: flagOf(element, 'flushCache') ?? !isSelect,
    affectData: flagOf(element, 'affectData') ?? false,
    timeoutMs: Math.max(0, timeout) * 1000,
    fetchSize: fetchSize > 0 ? fetchSize : Math.ceil(settings.defaultFetchSize),
  });
}
