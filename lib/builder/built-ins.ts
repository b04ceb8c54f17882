// Gives each BaseMapper the statements that its own files and decorators do not.

import type { MapperBase } from '../crud/base-mapper.js';
import { BUILT_INS, obstacleTo, OLD_NAMES, type BuiltIn, type BuiltInName } from '../crud/built-ins.js';
import { sampleOf } from '../crud/samples.js';
import { FillingSource } from '../crud/sources.js';
import { requireEntity, Table } from '../crud/table.js';
import type { MapperDeclaration } from '../decorators/annotated.js';
import { element } from '../decorators/elements.js';
import { assertSettable } from '../decorators/entities.js';
import type { CommandType, KeyGenerator, SqlSource, StatementDefinition } from '../mapping/mapped-statement.js';
import type { BuiltInMethods } from '../mapping/mapper.js';
import type { ColumnMapping, ResultMap } from '../mapping/result-map.js';
import { allAnnotations, findAnnotation } from '../support/annotations.js';
import { within } from '../support/errors.js';
import { remember } from '../support/objects.js';
import type { Declaration } from './declarations.js';
import type { Linker } from './linker.js';

const NAMES = Object.keys(BUILT_INS) as BuiltInName[];

/** The parts in which a built-in statement differs from one that is written. */
export type BuiltInParts = Pick<StatementDefinition, 'source' | 'body' | 'keys'> & {
  /** Undefined if it gives no entities. */
  readonly resultMap: ResultMap | undefined;
};

function entityMap({ entity, columns }: Table): ResultMap {
  const { type, at, skipNulls } = entity;
  for (const column of columns) assertSettable(column, at);
  const mappings = columns.map(({ name, column, id, matchesCase }): ColumnMapping => ({
    ...{ kind: 'column', property: name, column, id, matchesCase, at },
    ...{ valueType: undefined, jdbcType: undefined, implied: true, precise: true },
  }));
  const resolved = { kind: 'class', name: type.name, class: type } as const;
  return Object.freeze({
    id: type.name,
    type: resolved,
    constructorArgs: [],
    mappings,
    mirrorsRow: true,
    setsNulls: !skipNulls,
    at,
  });
}

function generatedKeys({ keys, environment }: Table): KeyGenerator | undefined {
  const generated = keys.filter((key) => key.generated === true);
  if (generated.length === 0) return undefined;
  const folds = environment.dialect.lexicon.postgres;
  return {
    yieldsToCaller: true,
    properties: generated.map(({ name }) => name),
    columns: generated.map(({ column, foldsCase }) => (folds && foldsCase ? column.toLowerCase() : column)),
    precise: true,
  };
}

export class BuiltIns {
  /** By mapper class. */
  readonly methods = new Map<object, BuiltInMethods>();
  readonly #statements = new Map<string, { readonly table: Table; readonly builtIn: BuiltIn }>();
  readonly #byNamespace = new Map<string, Table>();
  readonly #maps = new Map<Table, ResultMap>();

  constructor(private readonly linker: Linker) {
    const { annotated, problems } = linker;
    for (const mapper of annotated.mappers) problems.attempt(mapper.root.at, () => this.#declare(mapper));
  }

  /** That of a parent's namespace counts too, unless it is the parent's own built-in one. */
  #replacement(name: string | undefined, { namespaces }: MapperDeclaration): string | undefined {
    const ids = name === undefined ? [] : namespaces.map((namespace) => `${namespace}.${name}`);
    return ids.find((id) => this.linker.statements.entries.has(id) && !this.#statements.has(id));
  }

  #declare(mapper: MapperDeclaration): void {
    const { type, namespaces } = mapper;
    const { environment, statements } = this.linker;
    const base = findAnnotation<MapperBase>(allAnnotations(type), 'BaseMapper');
    if (!base) return;
    const { at, value } = base;
    const entity = within(at, () => requireEntity(value.entity, environment.settings, 'BaseMapper'));
    const table = Table.of(entity.type, environment);
    this.#byNamespace.set(namespaces[0], table);
    const ids = new Map<string, string>();
    for (const name of NAMES) {
      const builtIn: BuiltIn = BUILT_INS[name];
      const replacement = this.#replacement(name, mapper) ?? this.#replacement(OLD_NAMES[name], mapper);
      if (replacement) ids.set(name, replacement);
      if (replacement || obstacleTo(name, entity) || (value.readOnly && builtIn.commandType !== 'select')) continue;
      const id = `${namespaces[0]}.${name}`;
      const attributes = { id: name, builtIn: true, resultType: builtIn.resultType ?? 'Row' };
      statements.add({ id, namespaces, element: element(builtIn.commandType, at, attributes) });
      this.#statements.set(id, { table, builtIn });
      ids.set(name, id);
    }
    this.methods.set(type, { entity, ids });
  }

  /** Nothing unless the statement is built in. */
  partsOf({ id }: Declaration): BuiltInParts | undefined {
    const found = this.#statements.get(id);
    if (!found) return undefined;
    const { table, builtIn } = found;
    const { commandType, resultType } = builtIn;
    const givesEntities = commandType === 'select' && resultType === undefined;
    return {
      source: builtIn.source(table),
      body: sampleOf(table, commandType),
      keys: commandType === 'insert' ? generatedKeys(table) : undefined,
      resultMap: givesEntities ? remember(this.#maps, table, () => entityMap(table)) : undefined,
    };
  }

  /** As in MyBatis-Plus, a mapper's own inserts and updates also assign ids and run the hooks. */
  withHooks(source: SqlSource, commandType: CommandType, { namespaces }: Declaration): SqlSource {
    const table =
      commandType === 'insert' || commandType === 'update' ? this.#byNamespace.get(namespaces[0]) : undefined;
    return table ? new FillingSource(table, source) : source;
  }
}
