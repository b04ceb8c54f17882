import type { Built } from '../../builder/build.js';
import { entriesOf } from '../../builder/config-file.js';
import type { Table } from '../../builder/declarations.js';
import { findByName, objectFactoryOf, pluginsOf } from '../../builder/extensions.js';
import { findStatic } from '../../expression/statics.js';
import type { Model } from '../../mapping/configuration.js';
import { allMappings, isJoined, type ResultMap, type SelectMapping } from '../../mapping/result-map.js';
import { allNodes, expressionsOf } from '../../scripting/names.js';
import { TybatisError, type Position } from '../../support/errors.js';
import { textsOf } from '../analysis/variants.js';
import { finding, type Finding } from '../findings.js';
import { isGeneratedXml } from '../generate/header.js';
import { partsOf } from './traps.js';

const label = ({ id }: ResultMap): string => `the result map ${id.replace(/\[\d+:/g, '[')}`;

function withoutIds({ resultMaps }: Model): Finding[] {
  const parents = [...resultMaps.values()].filter((map) => allMappings(map).some(({ kind }) => kind === 'joined'));
  const elements = parents
    .flatMap(allMappings)
    .flatMap((mapping) =>
      mapping.kind === 'joined' && mapping.collection ? (resultMaps.get(mapping.resultMap) ?? []) : [],
    );
  return [...new Set([...parents, ...elements])]
    .filter(
      (map) =>
        map.type.kind !== 'value' && !allMappings(map).some((mapping) => mapping.kind === 'column' && mapping.id),
    )
    .map((map) => {
      const message = `${label(map)} is ${isJoined(map, resultMaps) ? 'joined' : 'in a collection'} but has no <id>, so rows with equal values become one object`;
      return finding('warning', 'missing-id', map.at, message, 'mark its key column with <id>');
    });
}

function isBatched({ select, foreignColumns }: SelectMapping, { statements, dialect }: Model): boolean {
  const statement = statements.get(select);
  if (!statement || (dialect.lexicon.postgres && statement.statementType !== 'CALLABLE')) return true;
  const sql = textsOf(statement.body ?? [])
    .map(({ text }) => text)
    .join(' ');
  const takesList =
    /\bin\s*\(\s*#\{[^}]*\}\s*\)/i.test(sql) ||
    allNodes(statement.body ?? []).some((node) => node.kind === 'value' && node.operator);
  return foreignColumns.length > 0 && takesList && !/\b(limit|offset|fetch)\b/i.test(sql);
}

function onePerParent(model: Model): Finding[] {
  const selects = [...model.resultMaps.values()].flatMap(allMappings).filter((mapping) => mapping.kind === 'select');
  const hint = 'add foreignColumn, and have that statement take its key as in (#{key}) with no limit';
  return selects
    .filter((mapping) => !isBatched(mapping, model))
    .map(({ at, select }) => finding('warning', 'n-plus-one', at, `${select} may run once for each parent`, hint));
}

function unused({ entries, used, what }: Table): Finding[] {
  const idle = [...entries.values()].filter(({ id, element }) => !used.has(id) && !element.attributes.inherited);
  // What `generate` writes is there to choose from.
  const generated = new Set([...new Set(idle.map(({ element }) => element.at.file))].filter(isGeneratedXml));
  const own = idle.filter(({ element }) => !generated.has(element.at.file));
  return own.map(({ id, element }) =>
    finding(
      'warning',
      'unused',
      element.at,
      `the ${what} ${id} is not used`,
      'remove it, or check it together with the files that use it',
    ),
  );
}

/** The Java classes that the mappers name and that the application has not registered. */
function toSupply({ model, linker }: Built): Finding[] {
  const { setup, handlerUses } = linker;
  const supply = (at: Position, message: string, hint: string | undefined): Finding =>
    finding('note', 'to-supply', at, message, hint);
  const configured = entriesOf(setup.config, 'typeHandlers', 'typeHandler').map(
    ({ attributes, at }) => [attributes.handler ?? '', at] as const,
  );
  const handlers = [...new Map([...handlerUses, ...configured])].filter(([name]) => !model.types.hasHandler(name));
  const calls = new Map<string, { at: Position; members: Set<string> }>();
  for (const { expression, at } of [...model.statements.values()].flatMap(({ body = [] }) =>
    allNodes(body).flatMap(expressionsOf),
  )) {
    for (const node of partsOf(expression)) {
      if (node.kind !== 'static' || node.type === '' || findStatic(setup.options.statics ?? {}, node.type)) continue;
      calls.set(node.type, {
        at: calls.get(node.type)?.at ?? at,
        members: new Set([...(calls.get(node.type)?.members ?? []), node.name]),
      });
    }
  }
  const stores = Object.entries(setup.options.cacheStores ?? {});
  const caches = [...model.statements.values()].flatMap(({ cache }) =>
    cache?.type && !findByName(stores, cache.type) && !findByName(stores, 'default') ? cache : [],
  );
  const extensions = [pluginsOf, objectFactoryOf].flatMap((find) => {
    try {
      return (find(setup), []);
    } catch (error) {
      if (!(error instanceof TybatisError)) throw error;
      return supply({ file: error.file ?? '', line: error.line ?? 0 }, error.reason, error.hint);
    }
  });
  return [
    ...handlers.map(([name, at]) =>
      supply(
        at,
        `the type handler ${name} is not registered`,
        `pass typeHandlers: { '${name}': { toDatabase, fromDatabase } }`,
      ),
    ),
    ...[...calls].map(([name, { at, members }]) =>
      supply(at, `the class ${name} is not registered`, `pass statics: { '${name}': { ${[...members].join(', ')} } }`),
    ),
    ...caches.map(({ at, type }) =>
      supply(at, `the cache type ${type} is not registered`, `pass cacheStores: { '${type}': … }`),
    ),
    ...extensions,
  ];
}

function forOtherDatabases({ passedOver }: Table): Finding[] {
  return passedOver.map(({ id, element: { at, attributes } }) =>
    finding(
      'note',
      'unchecked',
      at,
      `not checked: it is for the databaseId ${attributes.databaseId}`,
      `pass --database-id ${attributes.databaseId}`,
      id,
    ),
  );
}

/** What can be said of the mappers as a whole. */
export function inventoryOf(built: Built): Finding[] {
  const { model, linker } = built;
  // What a broken statement, a provider or another database's statement would use is not known.
  const seesAllUses =
    linker.problems.errors.length === 0 &&
    linker.statements.elsewhere.size === 0 &&
    linker.annotated.providers.size === 0;
  return [
    ...withoutIds(model),
    ...onePerParent(model),
    ...(seesAllUses ? [linker.fragments, linker.resultMaps].flatMap(unused) : []),
    ...toSupply(built),
    ...forOtherDatabases(linker.statements),
  ];
}
