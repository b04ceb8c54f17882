import type { BoundSql, MappedStatement } from '../mapping/mapped-statement.js';
import type { Dialect } from '../sql/dialect.js';
import { assertParameterCount } from '../sql/parameter-limit.js';
import { fromQuestionMarks, toQuestionMarks } from '../sql/question-marks.js';
import { ANY_MARK, type BoundStatement, type SqlTemplate } from '../sql/template.js';
import { TybatisError } from '../support/errors.js';
import { remember } from '../support/objects.js';
import type { CallOptions } from './options.js';

/** A call on its way through the plugins. */
export interface Invocation {
  readonly statement: MappedStatement;
  readonly parameter: unknown;
  readonly options: CallOptions;
}

/** Runs the rest of the chain, with the same invocation or a changed one. */
export type Next<Result> = (invocation?: Invocation) => Promise<Result>;

/** Middleware, in the place of MyBatis's interceptors. The first plugin is the outermost. */
export interface Plugin {
  /** What `<plugin interceptor="…">` calls it. */
  readonly name?: string;
  /** Around `selectOne`, `selectList`, `selectMap` and `selectPage`. */
  query?(invocation: Invocation, next: Next<unknown[]>): Promise<unknown[]>;
  /** Around `insert`, `update` and `delete`. */
  update?(invocation: Invocation, next: Next<number>): Promise<number>;
  /** Sees the final SQL of every statement, nested selects and cursors included, and may give back another. */
  sql?(bound: BoundSql, statement: MappedStatement): BoundSql | undefined;
  /** Gets the `<property>` values from mybatis-config.xml. */
  setProperties?(properties: Readonly<Record<string, string>>): void;
}

export function intercept<Result>(
  plugins: readonly Plugin[],
  hook: 'query' | 'update',
  first: Invocation,
  last: (invocation: Invocation) => Promise<Result>,
): Promise<Result> {
  const step = async (index: number, invocation: Invocation): Promise<Result> => {
    if (index === plugins.length) return last(invocation);
    const next = (changed = invocation): Promise<Result> => step(index + 1, changed);
    if (!plugins[index][hook]) return next();
    const result: unknown = await plugins[index][hook]?.(invocation, next as Next<never>);
    if (hook === 'query' ? Array.isArray(result) : typeof result === 'number') return result as Result;
    throw new TybatisError('callback-failed', `a plugin's ${hook} gave no result`, {
      hint: 'return what next() gives',
    });
  };
  return step(0, first);
}

interface Rewrites {
  readonly shown: string;
  readonly results: Map<string, SqlTemplate>;
}

const rewrites = new WeakMap<SqlTemplate, Rewrites>();

/** Lets each plugin's `sql` change the text and the values. */
export function applySqlHooks(
  plugins: readonly Plugin[],
  bound: BoundStatement,
  statement: MappedStatement,
  dialect: Dialect,
): BoundStatement {
  const { lexicon } = dialect;
  const { shown, results } = remember(rewrites, bound.template, () => ({
    shown: toQuestionMarks(bound.template, lexicon),
    results: new Map(),
  }));
  let current: BoundSql = { sql: shown, values: bound.values };
  for (const plugin of plugins) current = plugin.sql?.(current, statement) ?? current;
  const { sql, values } = current;
  if (typeof sql !== 'string' || !Array.isArray(values) || ANY_MARK.test(sql.replaceAll('\x02', ''))) {
    throw new TybatisError(
      'callback-failed',
      "a plugin's sql must give { sql, values } or nothing, and cannot be async",
    );
  }
  if (sql !== shown && !results.has(sql)) assertParameterCount(sql, '?', dialect);
  if (results.size > 16) results.clear();
  const template =
    sql === shown
      ? bound.template
      : remember(results, sql, () => fromQuestionMarks(sql, bound.template.parameters, lexicon));
  if (template.parameters.length !== values.length) {
    throw new TybatisError(
      'callback-failed',
      `a plugin gave ${values.length} values for ${template.parameters.length} placeholders`,
    );
  }
  return { template, values: values.map((value: unknown) => value ?? null) };
}
