import { LRUCache } from 'lru-cache';
import type { BoundSql, SqlSource } from '../mapping/mapped-statement.js';
import { assertParameterCount } from '../sql/parameter-limit.js';
import { fromQuestionMarks } from '../sql/question-marks.js';
import { ANY_MARK, type SqlTemplate } from '../sql/template.js';
import { TybatisError } from '../support/errors.js';
import { kindOf, remember } from '../support/objects.js';
import { NamedParameters } from './parameter.js';
import type { Environment } from './scope.js';
import { SQL } from './sql-builder.js';

/** A statement language of the application's own. */
export interface Language {
  /** Called once for each statement, at load. The function that it gives writes SQL with a `?` for each value. */
  compile(text: string, statementId: string): (parameter: unknown) => BoundSql;
}

/** Writes a statement's SQL from the arguments of the call. */
export type Provider = (...args: never[]) => string | SQL;

const byText = <T extends object>(): LRUCache<string, T> =>
  new LRUCache({ max: 200, maxSize: 1_000_000, sizeCalculation: (_, text): number => text.length + 1 });

export function languageSource(
  language: Language,
  text: string,
  statementId: string,
  { dialect }: Environment,
): SqlSource {
  const [write, templates] = [language.compile(text, statementId), byText<SqlTemplate>()];
  return {
    render(parameter) {
      const { sql, values } =
        write(parameter instanceof NamedParameters ? Object.fromEntries(parameter) : parameter) ?? {};
      if (typeof sql !== 'string' || !Array.isArray(values) || ANY_MARK.test(sql)) {
        throw new TybatisError('callback-failed', 'a language must give { sql, values }');
      }
      if (values.length > dialect.parameterLimit) assertParameterCount(sql, '?', dialect);
      const template = remember(templates, sql, () => fromQuestionMarks(sql, [], dialect.lexicon));
      if (template.parameters.length === values.length)
        return { template, values: values.map((value: unknown) => value ?? null) };
      throw new TybatisError(
        'callback-failed',
        `the language gave ${values.length} values for ${template.parameters.length} placeholders`,
      );
    },
  };
}

export function providerSource(provider: Provider, compile: (text: string) => SqlSource): SqlSource {
  const sources = byText<SqlSource>();
  return {
    arity: provider.length,
    render(parameter) {
      const sql = provider(...((parameter instanceof NamedParameters ? parameter.args : [parameter]) as never[]));
      if (typeof sql !== 'string' && !(sql instanceof SQL)) {
        throw new TybatisError(
          'callback-failed',
          `a provider must give a string or an SQL builder, not ${kindOf(sql)}`,
        );
      }
      const text = sql.toString();
      return remember(sources, text, () => compile(text)).render(parameter);
    },
  };
}
