import { parseExpression } from '../../expression/parser.js';
import type { Lexicon } from '../../sql/dialect.js';
import { eachToken } from '../../sql/lexer.js';
import { locate, TybatisError, type Position } from '../../support/errors.js';
import { limitExceeded, LIMITS } from '../../support/limits.js';
import { positionIn } from '../../xml/tree.js';

/** A comment that is a directive. The groups are the word after `%`, or else `#` or `^`, and the rest. */
export const DIRECTIVE = /^\/\*(?:%(!|\w*)|([#^])|(?=[\s\p{L}_$@"']))([^]*)\*\/$/u;

function expressionExcess(text: string): TybatisError | undefined {
  // A shorter expression cannot reach a limit.
  if (text.length < LIMITS.expressionDepth) return undefined;
  try {
    parseExpression(text);
  } catch (error) {
    // Other faults are left to the parser, which can explain them better.
    if (error instanceof TybatisError && error.code === 'limit-exceeded') return error;
  }
  return undefined;
}

/** Checks the directives against the limits, before the parser takes the memory for every token of the statement. */
export function assertLimits(text: string, at: Position, lexicon: Lexicon): void {
  let level = 0;
  let count = 0;
  for (const token of eachToken(text, lexicon)) {
    const match = token.kind === 'comment' ? DIRECTIVE.exec(token.text) : null;
    if (!match || match[1] === '!') continue;
    const [, word, , rest] = match;
    count++;
    if (word === 'if' || word === 'for') level++;
    if (word === 'end') level--;
    let excess = expressionExcess(word === 'for' ? rest.slice(rest.indexOf(':') + 1) : rest);
    if (level > LIMITS.xmlDepth)
      excess = limitExceeded('the nesting of blocks', LIMITS.xmlDepth, 'flatten the statement');
    if (count > LIMITS.statementDirectives) {
      excess = limitExceeded('the number of directives', LIMITS.statementDirectives, 'split the statement');
    }
    if (excess) throw locate(excess, { at: positionIn(at, text, token.start) });
  }
}
