import type { Lexicon } from '../../sql/dialect.js';
import { codeTokens, rewrite, type SqlToken } from '../../sql/lexer.js';
import { TybatisError } from '../../support/errors.js';

const SINGLE = new Set(
  'select from where having set update delete limit offset fetch returning window union intersect except'.split(' '),
);
const PAIRS: ReadonlyMap<string, RegExp> = new Map(
  Object.entries({
    group: /^by$/,
    order: /^by$/,
    for: /^(update|share|no|key)$/,
    on: /^(conflict|duplicate)$/,
    lock: /^in$/,
    do: /^(update|nothing)$/,
    option: /^\($/,
  }),
);

/** The first word of the clause that starts at a token, if one does. */
export function clauseAt(tokens: readonly SqlToken[], at: number): string | undefined {
  const [before, key, after] = [tokens[at - 1]?.key, tokens[at].key, tokens[at + 1]?.key ?? ''];
  if (before === '.' || before === 'as' || (key === 'from' && before === 'distinct')) return undefined;
  // Where they are not reserved, these may be the names of columns.
  if (/^(offset|window|fetch|set)$/.test(key) && /^([=<>!.,]|is|in|like|between)$/.test(after)) return undefined;
  if (key === 'lock' && tokens[at + 2]?.key !== 'share') return undefined;
  return SINGLE.has(key) || PAIRS.get(key)?.test(after) ? key : undefined;
}

const isOperator = (token: SqlToken | undefined): boolean => token?.key === 'and' || token?.key === 'or';

/** Takes out what directives that wrote nothing have left behind: operators, parentheses and whole clauses. */
export function removeEmptyClauses(text: string, lexicon: Lexicon, allowEmptyWhere: boolean): string {
  const tokens = codeTokens(text, lexicon);
  const kept: SqlToken[] = [];
  /** The verb of the statement at each depth of parentheses. */
  const verbs: string[] = [];
  const last = (back = 1): string => kept.at(-back)?.key ?? '';
  const endClause = (depth: number): void => {
    while (isOperator(kept.at(-1))) kept.pop();
    if (last() === 'where' && !allowEmptyWhere && /^(update|delete)$/.test(verbs[depth] ?? '')) {
      const hint = 'if that is meant, set allowEmptyWhere on the statement';
      throw new TybatisError('unsafe-write', `the where is empty, so this would ${verbs[depth]} every row`, { hint });
    }
    if (last() === 'where' || last() === 'having') kept.pop();
    else if (last() === 'by' && /^(group|order)$/.test(last(2))) kept.length -= 2;
  };
  for (const [at, token] of tokens.entries()) {
    const { key, depth } = token;
    const clause = clauseAt(tokens, at);
    if (clause || key === ';' || key === ')') endClause(key === ')' ? depth + 1 : depth);
    if (/^(select|update|delete)$/.test(clause ?? '') && tokens[at - 1]?.key !== 'for') verbs[depth] = key;
    if (key === '(') verbs[depth + 1] = '';
    if (key === ')' && last() === '(' && /^(where|having|and|or|not|\()$/.test(last(2))) {
      kept.length -= last(2) === 'not' ? 2 : 1;
    } else if (!isOperator(token)) kept.push(token);
    // Of two operators in a row, `or` binds less tightly and so is the one that still has both its sides.
    else if (isOperator(kept.at(-1))) kept[kept.length - 1] = key === 'or' ? token : kept[kept.length - 1];
    else if (!/^(where|having|by|\()$/.test(last())) kept.push(token);
  }
  endClause(0);
  const keep = new Set(kept);
  return rewrite(text, tokens, (token) => (keep.has(token) ? undefined : ' '));
}
