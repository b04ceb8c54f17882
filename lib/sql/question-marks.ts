import type { Lexicon } from './dialect.js';
import { codeTokens, rewrite } from './lexer.js';
import { createTemplate, PARAMETER, type ParameterMapping, type SqlTemplate } from './template.js';

/** A `?` that is an operator is shown doubled, as in JDBC, so that every single one is a parameter. */
export function toQuestionMarks({ text }: SqlTemplate, lexicon: Lexicon): string {
  const alone = (at: number): boolean => text[at - 1] !== '?' && text[at + 1] !== '?';
  const doubled = rewrite(text, codeTokens(text, lexicon), ({ key, start }) =>
    key === '?' && alone(start) ? '??' : undefined,
  );
  return doubled.replaceAll(PARAMETER + PARAMETER, '? ?').replaceAll(PARAMETER, '?');
}

/** Reads SQL that the application wrote. The `known` mappings are kept if there are as many `?`. */
export function fromQuestionMarks(sql: string, known: readonly ParameterMapping[], lexicon: Lexicon): SqlTemplate {
  const unnamed: ParameterMapping[] = [];
  const text = rewrite(sql, codeTokens(sql, lexicon), ({ key, start }) => {
    if (key !== '?' || sql[start - 1] === '?' || sql[start + 1] === '?') return undefined;
    unnamed.push({ property: '?', mode: 'IN' });
    return PARAMETER;
  });
  return createTemplate(text, unnamed.length === known.length ? known : unnamed, lexicon);
}
