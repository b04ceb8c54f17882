import { TybatisError } from '../support/errors.js';
import { WeakMemo } from '../support/memo.js';
import { remember } from '../support/objects.js';
import type { Dialect } from './dialect.js';
import { tokenize } from './lexer.js';
import { assertParameterCount, tooManyValues } from './parameter-limit.js';
import { splitStatements } from './statements.js';
import { countParameters, createTemplate, PARAMETER, type SqlTemplate } from './template.js';

/** One of the statements of a template, with the range of the values that are its own. */
export interface Sendable {
  readonly template: SqlTemplate;
  readonly from: number;
  readonly to: number;
}

function assertParametersAreCode({ text, parameters }: SqlTemplate, dialect: Dialect): void {
  const inside = tokenize(text, dialect.lexicon).find(
    (token) => token.kind !== 'parameter' && token.text.includes(PARAMETER),
  );
  if (!inside) return;
  const { property, at } = parameters[countParameters(text.slice(0, inside.start))];
  const isComment = inside.kind === 'comment';
  const hint = isComment
    ? 'use an XML comment, <!-- -->, to leave a line out'
    : `drop the quotes; to add text to a value, use <bind> or write concat('%', #{${property}}, '%')`;
  const reason = `#{${property}} is inside SQL ${isComment ? 'comment marks' : 'quotes'}, where nothing can be bound`;
  throw new TybatisError('invalid-mapper', reason, { at, hint });
}

function split(template: SqlTemplate, dialect: Dialect): Sendable[] {
  if (template.parameters.length > dialect.parameterLimit) assertParameterCount(template.text, PARAMETER, dialect);
  assertParametersAreCode(template, dialect);
  let to = 0;
  const parts = splitStatements(template.text, dialect.lexicon).map(({ text }) => {
    const from = to;
    to += countParameters(text);
    if (to - from > dialect.parameterLimit) throw tooManyValues(dialect.parameterLimit);
    const parameters = template.parameters.slice(from, to);
    return {
      template: text === template.text ? template : createTemplate(text, parameters, dialect.lexicon),
      from,
      to,
    };
  });
  if (parts.length > 0) return parts;
  throw new TybatisError('invalid-parameter', 'the statement has no SQL for this parameter');
}

const known = new WeakMemo<SqlTemplate, readonly Sendable[]>();

/** Checks that a template can be sent, and splits it if it holds several statements. */
export function sendableParts(template: SqlTemplate, dialect: Dialect): readonly Sendable[] {
  return known.get(template) ?? remember(known, template, () => split(template, dialect));
}
