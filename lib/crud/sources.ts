// The sources of the built-in statements: from a call's parameter to its SQL.

import type { Resources } from '../executor/resources.js';
import { preparePlainWrite, type Write, type WriteAwaitingKey, type WriteSource } from '../executor/write.js';
import type { KeyGenerator, SqlSource, StatementModel } from '../mapping/mapped-statement.js';
import { NamedParameters } from '../scripting/parameter.js';
import type { BoundStatement } from '../sql/template.js';
import { isList, isMap, isPlain, kindOf } from '../support/objects.js';
import { Changes } from './changes.js';
import { equality, noClauses, type Clauses } from './clauses.js';
import { entityIn, invalid, isAbsent } from './entity-values.js';
import { InsertWrite, UpdateWrite } from './entity-writes.js';
import { NewRow } from './insert-sql.js';
import { QueryConditions } from './query-conditions.js';
import type { Table } from './table.js';
import { UpsertWrite } from './upsert.js';
import type { Draft } from './update-sql.js';

/** An argument that is the parameter itself, or is in it under MyBatis-Plus's name. */
export function argumentOf(table: Table, parameter: unknown, name: string, position = 0): unknown {
  if (typeof parameter !== 'object') return parameter;
  if (parameter instanceof NamedParameters) return parameter.has(name) ? parameter.get(name) : parameter.args[position];
  return isPlain(parameter) && Object.hasOwn(parameter, name) && !table.has(name) ? parameter[name] : parameter;
}

/** No query is one with no conditions. */
export function clausesIn(table: Table, query: unknown): Clauses {
  if (isAbsent(query)) return noClauses(table.entity);
  const { type } = table.entity;
  if (!(query instanceof QueryConditions))
    throw invalid(`a query is needed, not ${kindOf(query)}`, `start one with query(${type.name})`);
  const clauses = QueryConditions.clausesOf(query);
  const own = clauses.entity.type;
  if (own === type || own.prototype instanceof type || type.prototype instanceof own) return clauses;
  throw invalid(`the query is of ${own.name}, and the mapper of ${type.name}`);
}

/** The keys are properties, or as in MyBatis-Plus columns. */
export function clausesOfMap(table: Table, map: unknown): Clauses {
  if (!isMap(map) && !isPlain(map)) throw invalid(`a plain object or a Map is needed, not ${kindOf(map)}`);
  const terms = (isMap(map) ? [...map] : Object.entries(map)).map(([key, value]) => {
    const byColumn = table.has(key as string) ? undefined : table.columns.find(({ column }) => column === key);
    const { name } = byColumn ?? table.column(key);
    if (value === undefined) throw invalid(`the value for ${name} is undefined`);
    return equality(name, value);
  });
  return { ...noClauses(table.entity), terms };
}

/** `insert`, and `insertOrUpdate`. */
export class InsertSource implements WriteSource {
  /** A call that waits takes no key that came from its own statement's generator, but `insertOrUpdate` must. */
  #keys: KeyGenerator | undefined;

  constructor(
    private readonly table: Table,
    private readonly orUpdate: boolean,
  ) {}

  subjectOf(parameter: unknown): unknown {
    return argumentOf(this.table, parameter, 'et');
  }

  render(parameter: unknown): BoundStatement {
    return new NewRow(this.table, entityIn(this.table, this.subjectOf(parameter))).insert();
  }

  prepareWrite(resources: Resources, statement: StatementModel, parameter: unknown): Write {
    const { table } = this;
    const keys = this.orUpdate ? (this.#keys ??= statement.keys && { ...statement.keys }) : undefined;
    const call = { resources, statement, table, keys };
    const entity = entityIn(table, this.subjectOf(parameter));
    const given = this.orUpdate ? new Changes(table, entity) : undefined;
    if (given && !table.keys.some((key) => given.lacksKey(key))) return new UpsertWrite(call, entity);
    const row = new NewRow(table, entity);
    const write = new InsertWrite(call, row);
    // At once, so that a batch can go on to the rows that refer to this one.
    row.changes.apply();
    return write;
  }
}

/** An update or a delete. */
export class UpdateSource implements WriteSource {
  constructor(
    private readonly table: Table,
    private readonly draft: (parameter: unknown) => Draft,
  ) {}

  subjectOf(parameter: unknown): unknown {
    return argumentOf(this.table, parameter, 'et');
  }

  render(parameter: unknown): BoundStatement {
    return this.draft(parameter).bound;
  }

  prepareWrite(resources: Resources, statement: StatementModel, parameter: unknown): Write {
    return new UpdateWrite({ resources, statement, table: this.table }, parameter, this.draft(parameter));
  }
}

/** An insert or update of the mapper's own, whose entities get their assigned ids and their hooks' values first. */
export class FillingSource implements WriteSource {
  readonly arity?: number;

  constructor(
    private readonly table: Table,
    private readonly source: SqlSource,
  ) {
    if (source.arity !== undefined) this.arity = source.arity;
  }

  subjectOf(parameter: unknown): unknown {
    return parameter;
  }

  render(parameter: unknown): BoundStatement {
    return this.source.render(parameter);
  }

  #entitiesIn(parameter: unknown): Set<object> {
    const named = isMap(parameter)
      ? [...parameter.values()]
      : isPlain(parameter)
        ? Object.values(parameter)
        : [parameter];
    const all = named.flatMap((value) => (isList(value) ? [...value] : [value]));
    return new Set(all.filter((value): value is object => value instanceof this.table.entity.type));
  }

  prepareWrite(resources: Resources, statement: StatementModel, parameter: unknown): Write | WriteAwaitingKey {
    for (const entity of this.#entitiesIn(parameter)) {
      const changes = new Changes(this.table, entity);
      (statement.commandType === 'insert' ? changes.forInsert().asNewRow() : changes.forUpdate()).apply();
    }
    return preparePlainWrite(resources, statement, parameter);
  }
}
