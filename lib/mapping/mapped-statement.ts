import type { SqlNode } from '../scripting/nodes.js';
import type { BoundStatement } from '../sql/template.js';
import { locate, type Position } from '../support/errors.js';
import type { ResultMap } from './result-map.js';

/** SQL with `?` for each value, and the values as they are before a driver converts them. */
export interface BoundSql {
  readonly sql: string;
  readonly values: readonly unknown[];
}

/** A statement's body, compiled. */
export interface SqlSource {
  render(parameter: unknown): BoundStatement;
  /** For a provider: how many arguments it takes. */
  readonly arity?: number;
}

/** The element that declared a statement. */
export type CommandType = 'select' | 'insert' | 'update' | 'delete';

/** Where a write's keys come from, and which properties of the parameter take them. */
export interface KeyGenerator {
  /** A key that the caller has set since the call stays. */
  readonly yieldsToCaller?: boolean;
  readonly properties: readonly string[];
  readonly columns: readonly string[];
  /** A timestamp keeps its microseconds. */
  readonly precise?: boolean;
  /** Absent for keys that the database generates. */
  readonly select?: { readonly statement: StatementModel; readonly order: 'BEFORE' | 'AFTER' };
}

/** A `<cache>`. */
export interface CacheDefinition {
  readonly namespace: string;
  readonly type: string | undefined;
  readonly eviction: 'LRU' | 'FIFO';
  readonly size: number;
  readonly flushInterval: number | undefined;
  readonly readOnly: boolean;
  readonly blocking: boolean;
  readonly properties: Readonly<Record<string, string>>;
  readonly at: Position;
}

/** A loaded statement. */
export interface MappedStatement {
  /** With its namespace. */
  readonly id: string;
  readonly commandType: CommandType;
  readonly file: string;
  readonly line: number;
  /** Renders the statement for a parameter, with no database. */
  getBoundSql(parameter?: unknown): BoundSql;
}

export interface StatementDefinition {
  readonly id: string;
  readonly commandType: CommandType;
  readonly at: Position;
  readonly source: SqlSource;
  /** What the source was compiled from, unless the application's own code writes the SQL. */
  readonly body: readonly SqlNode[] | undefined;
  /** It comes from a `BaseMapper`, and its body is only a sample of its SQL. */
  readonly builtIn?: boolean;
  readonly statementType: 'STATEMENT' | 'PREPARED' | 'CALLABLE';
  readonly resultMaps: readonly ResultMap[];
  readonly resultSets: readonly string[];
  readonly resultOrdered: boolean;
  readonly keys: KeyGenerator | undefined;
  readonly cache: CacheDefinition | undefined;
  readonly useCache: boolean;
  readonly flushCache: boolean;
  readonly affectData: boolean;
  readonly timeoutMs: number;
  readonly fetchSize: number;
}

/** A statement with all that running it takes. Applications see only the `MappedStatement` in it. */
export interface StatementModel extends StatementDefinition, MappedStatement {}

export function render(statement: StatementDefinition, parameter: unknown): BoundStatement {
  try {
    return statement.source.render(parameter);
  } catch (error) {
    throw inStatement(error, statement);
  }
}

export function inStatement(error: unknown, statement: StatementDefinition): Error {
  return locate(error, { at: statement.at, statementId: statement.id });
}

export function createStatement(definition: StatementDefinition): StatementModel {
  return Object.freeze({
    ...definition,
    ...definition.at,
    getBoundSql(parameter?: unknown): BoundSql {
      const { template, values } = render(definition, parameter);
      return { sql: template.sql, values };
    },
  });
}
