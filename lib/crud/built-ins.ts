// The statements that a BaseMapper has.

import type { EntityModel } from '../mapping/aggregate.js';
import type { CommandType, SqlSource } from '../mapping/mapped-statement.js';
import type { Shape } from '../mapping/mapper.js';
import { NamedParameters } from '../scripting/parameter.js';
import type { BoundStatement } from '../sql/template.js';
import { isPlain } from '../support/objects.js';
import type { Clauses } from './clauses.js';
import { entityIn, holdsKey, keyIn, keyOf, keysOf } from './entity-values.js';
import { SelectById, selectByIds, selectCount, selectExists, selectPage, selectRows } from './select-sql.js';
import { argumentOf, clausesIn, clausesOfMap, InsertSource, UpdateSource } from './sources.js';
import type { Table } from './table.js';
import { draftDelete, draftUpdate, type Draft } from './update-sql.js';

export interface BuiltIn {
  readonly commandType: CommandType;
  readonly shape: Shape;
  /** What MyBatis-Plus calls its parameters. */
  readonly names: readonly string[];
  /** Of a select that gives no entities. */
  readonly resultType?: string;
  readonly needsKey?: boolean;
  readonly source: (table: Table) => SqlSource;
}

function byQuery(
  shape: Shape,
  write: (table: Table, clauses: Clauses) => BoundStatement,
  resultType?: string,
): BuiltIn {
  const source = (table: Table): SqlSource => ({
    render: (parameter) => write(table, clausesIn(table, argumentOf(table, parameter, 'ew'))),
  });
  return { commandType: 'select', shape, names: ['ew'], source, ...(resultType && { resultType }) };
}

function selectBy(name: string, write: (table: Table, argument: unknown) => BoundStatement): BuiltIn {
  const source = (table: Table): SqlSource => ({
    render: (parameter) => write(table, argumentOf(table, parameter, name)),
  });
  return { commandType: 'select', shape: 'list', names: [name], source };
}

function writeBy(commandType: CommandType, name: string, draft: (table: Table, argument: unknown) => Draft): BuiltIn {
  const source = (table: Table): SqlSource =>
    new UpdateSource(table, (parameter) => draft(table, argumentOf(table, parameter, name)));
  return { commandType, shape: 'count', names: [name], source };
}

function inserting(orUpdate: boolean): BuiltIn {
  return { commandType: 'insert', shape: 'count', names: ['et'], source: (table) => new InsertSource(table, orUpdate) };
}

function selectByIdSource(table: Table): SqlSource {
  const select = new SelectById(table);
  return { render: (parameter) => select.render(parameter instanceof NamedParameters ? parameter.args[0] : parameter) };
}

function updateById(table: Table, given: unknown): Draft {
  const entity = entityIn(table, given);
  return draftUpdate(table, entity, { key: keyIn(table, entity) });
}

function update(table: Table, parameter: unknown): Draft {
  const isNamed = parameter instanceof NamedParameters;
  const both = isNamed ? [parameter.args.at(-2), parameter.args.at(-1)] : [undefined, parameter];
  const [entity, query] = isPlain(parameter) ? [parameter.et, parameter.ew] : both;
  return draftUpdate(table, entityIn(table, entity ?? {}), { clauses: clausesIn(table, query) });
}

function deleteById(table: Table, key: unknown): Draft {
  return draftDelete(table, { key: keyOf(table, key) }, holdsKey(table, key) ? key : { [table.keys[0].name]: key });
}

const keyed = (builtIn: BuiltIn): BuiltIn => ({ ...builtIn, needsKey: true });

export const BUILT_INS = {
  selectById: keyed({ commandType: 'select', shape: 'one', names: ['id'], source: selectByIdSource }),
  selectByIds: keyed(selectBy('coll', selectByIds)),
  selectByMap: selectBy('cm', (table, map) => selectRows(table, clausesOfMap(table, map))),
  selectOne: byQuery('one', selectRows),
  selectList: byQuery('list', selectRows),
  selectMaps: byQuery('list', selectRows, 'map'),
  selectObjs: byQuery('list', selectRows, 'object'),
  selectPage: byQuery('page', selectPage),
  selectCount: byQuery('count', selectCount, 'int'),
  exists: byQuery('boolean', selectExists, 'boolean'),
  insert: inserting(false),
  insertOrUpdate: keyed(inserting(true)),
  updateById: keyed(writeBy('update', 'et', updateById)),
  update: {
    commandType: 'update',
    shape: 'count',
    names: ['et', 'ew'],
    source: (table): SqlSource => new UpdateSource(table, (parameter) => update(table, parameter)),
  },
  deleteById: keyed(writeBy('delete', 'id', deleteById)),
  deleteByIds: keyed(writeBy('delete', 'coll', (table, keys) => draftDelete(table, { keys: keysOf(table, keys) }))),
  deleteByMap: writeBy('delete', 'cm', (table, map) => draftDelete(table, { clauses: clausesOfMap(table, map) })),
  delete: writeBy('delete', 'ew', (table, query) => draftDelete(table, { clauses: clausesIn(table, query) })),
} satisfies Record<string, BuiltIn>;

export type BuiltInName = keyof typeof BUILT_INS;

/** The ids that older versions of MyBatis-Plus gave two of them. A mapper's statement may have either. */
export const OLD_NAMES: Partial<Record<BuiltInName, string>> = {
  selectByIds: 'selectBatchIds',
  deleteByIds: 'deleteBatchIds',
};

/** Why an entity cannot have a statement, or nothing if it can. */
export function obstacleTo(name: BuiltInName, { type, properties }: EntityModel): string | undefined {
  const builtIn: BuiltIn = BUILT_INS[name];
  if (builtIn.needsKey && !properties.some(({ id }) => id)) return `${type.name} has no @Id`;
  const hasNothing = name === 'updateById' && !properties.some(({ updatable }) => updatable);
  return hasNothing ? `${type.name} has no column to update besides its key` : undefined;
}
