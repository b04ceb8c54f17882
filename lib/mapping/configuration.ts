import type { Dialect } from '../sql/dialect.js';
import { TybatisError } from '../support/errors.js';
import { kindOf, lastPart, remember } from '../support/objects.js';
import { didYouMean } from '../support/suggest.js';
import type { TypeRegistry } from '../types/registry.js';
import type { MappedStatement, StatementModel } from './mapped-statement.js';
import type { BuiltInMethods, MapperClass, MethodModel } from './mapper.js';
import type { ResultMaps } from './result-map.js';
import type { Settings } from './settings.js';

/** Everything that was loaded. It never changes. */
export interface Configuration {
  readonly settings: Settings;
  readonly databaseId: string | undefined;
  /** The full id of every statement. */
  readonly statementIds: readonly string[];
  /** Finds a statement by its full id, or by a short id that only one namespace has. */
  getMappedStatement(id: string): MappedStatement;
  hasStatement(id: string): boolean;
}

export interface ModelParts {
  readonly settings: Settings;
  readonly databaseId: string | undefined;
  readonly dialect: Dialect;
  readonly types: TypeRegistry;
  readonly statements: ReadonlyMap<string, StatementModel>;
  readonly resultMaps: ResultMaps;
  readonly mappers: ReadonlyMap<MapperClass, readonly MethodModel[]>;
  readonly builtIns: ReadonlyMap<object, BuiltInMethods>;
  /** The `databaseId`s of statements that exist only for other databases. */
  readonly elsewhere: ReadonlyMap<string, readonly string[]>;
}

/** The configuration as the library's other parts see it. */
export interface Model extends Configuration, ModelParts {
  /** The ids of the statements in each namespace. */
  readonly namespaces: ReadonlyMap<string, readonly string[]>;
  getMappedStatement(id: string): StatementModel;
}

export function createModel(parts: ModelParts): Model {
  const { statements, elsewhere, databaseId } = parts;
  const byShortId = new Map<string, StatementModel[]>();
  const namespaces = new Map<string, string[]>();
  for (const statement of statements.values()) {
    remember(namespaces, statement.id.slice(0, statement.id.lastIndexOf('.')), () => []).push(statement.id);
    const short = lastPart(statement.id);
    if (!byShortId.get(short)?.push(statement)) byShortId.set(short, [statement]);
  }

  const byShort = (id: string): StatementModel => {
    if (typeof id !== 'string') {
      throw new TybatisError('invalid-argument', `a statement id is a string, not ${kindOf(id)}`);
    }
    const matches = byShortId.get(id) ?? [];
    if (matches.length === 1) return matches[0];
    if (matches.length > 1) {
      const hint = `write one of: ${matches.map((match) => match.id).join(', ')}`;
      throw new TybatisError('ambiguous-statement', `several namespaces have a statement "${id}"`, { hint });
    }
    const others = elsewhere.get(id);
    const hint = others
      ? `it exists for databaseId ${others.join(', ')}, and the databaseId is ${databaseId ?? 'not set'}`
      : didYouMean(id, id.includes('.') ? statements.keys() : byShortId.keys());
    throw new TybatisError('unknown-statement', `there is no statement "${id}"`, { hint });
  };

  return Object.freeze({
    ...parts,
    namespaces,
    statementIds: Object.freeze([...statements.keys()]),
    getMappedStatement: (id: string) => statements.get(id) ?? byShort(id),
    hasStatement: (id: string) => statements.has(id) || byShortId.get(id)?.length === 1,
  });
}
