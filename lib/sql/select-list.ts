import { splitAtCommas, type SqlToken } from './lexer.js';

const LIST_ENDS = new Set('from into where group having window order limit union intersect except ;'.split(' '));

/** The items of every select list and `returning` clause, outermost lists first. */
export function selectLists(tokens: readonly SqlToken[]): SqlToken[][][] {
  const lists: SqlToken[][] = [];
  for (const [at, { key, depth }] of tokens.entries()) {
    if (key !== 'select' && key !== 'returning') continue;
    let end = at + 1;
    for (; end < tokens.length && tokens[end].depth >= depth; end++) {
      const isName = ['.', 'as'].includes(tokens[end - 1].key);
      const isComparison = tokens[end - 1].key === 'distinct' && end > at + 2;
      if (tokens[end].depth === depth && LIST_ENDS.has(tokens[end].key) && !isName && !isComparison) break;
    }
    if (end > at + 1) lists.push(tokens.slice(at + 1, end));
  }
  return lists.sort((a, b) => a[0].depth - b[0].depth).map(splitAtCommas);
}
