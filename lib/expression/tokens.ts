import { TybatisError } from '../support/errors.js';
import { limitExceeded, LIMITS } from '../support/limits.js';
import { narrow } from '../support/objects.js';
import type { Expression } from './ast.js';

export interface Token {
  readonly kind: 'name' | 'symbol' | 'literal' | 'end';
  /** For an operator word such as `gte`, the symbol that it stands for. */
  readonly text: string;
  readonly source: string;
  readonly literal?: Expression;
}

const OPERATOR_WORDS: ReadonlyMap<string, string> = new Map(
  Object.entries({
    and: '&&',
    or: '||',
    not: '!',
    eq: '==',
    neq: '!=',
    lt: '<',
    lte: '<=',
    gt: '>',
    gte: '>=',
    band: '&',
    bor: '|',
    xor: '^',
    shl: '<<',
    shr: '>>',
    ushr: '>>>',
    in: 'in',
    instanceof: 'instanceof',
  }),
);

const ESCAPES: Readonly<Record<string, string>> = { n: '\n', t: '\t', r: '\r', b: '\b', f: '\f' };
const NAME = /[\p{L}_$][\p{L}\p{N}\p{M}_$]*/uy;
const NUMBER =
  /0[xX][0-9a-fA-F]+[lLhH]?|(?:\d+\.(?![A-Za-z_]{2})\d*|\.\d+|\d+)(?:[eE][+-]?\d+)?(?:[lLhHdDfFbB](?!\w))?/y;
const SYMBOL = />>>|[=!]==|<<|>>|[<>=!]=|<>|&&|\|\||[-+*/%&|^~!<>=?:.,()[\]{}#@]/y;

export function syntaxError(text: string, reason: string, hint?: string): TybatisError {
  const shown = text.length > 200 ? `${text.slice(0, 200)}…` : text;
  return new TybatisError('invalid-expression', `${reason} in "${shown.trim()}"`, { hint });
}

function numberLiteral(source: string, text: string): Expression {
  if (!/^0x/i.test(source) && /[.edfb]/i.test(source)) {
    return { kind: 'literal', value: parseFloat(source), floating: true };
  }
  const digits = source.replace(/[lh]$/i, '');
  if (/^0\d*[89]/.test(digits)) throw syntaxError(text, `${source} is not an octal number`, 'drop the leading zero');
  return { kind: 'literal', value: narrow(BigInt(digits.replace(/^0(?=\d)/, '0o'))) };
}

function stringEnd(text: string, start: number): number {
  for (let at = start + 1; at < text.length; at += text[at] === '\\' ? 2 : 1) {
    if (text[at] === text[start]) return at + 1;
  }
  throw syntaxError(text, 'a string is not closed', `end it with ${text[start]}`);
}

function unescape(body: string, text: string): string {
  return body.replace(/\\(u[0-9a-fA-F]{4}|[0-3]?[0-7]{1,2}|[^])/g, (_, escape: string) => {
    if (escape.length === 5) return String.fromCharCode(parseInt(escape.slice(1), 16));
    if (/[0-7]/.test(escape)) return String.fromCharCode(parseInt(escape, 8));
    if ('\\\'"`'.includes(escape)) return escape;
    if (Object.hasOwn(ESCAPES, escape)) return ESCAPES[escape];
    throw syntaxError(text, `\\${escape} is not an escape`, 'write \\\\ for a backslash');
  });
}

function wordToken(source: string): Token {
  if (source === 'null' || source === 'true' || source === 'false') {
    const value = source === 'null' ? null : source === 'true';
    return { kind: 'literal', text: source, source, literal: { kind: 'literal', value } };
  }
  const symbol = OPERATOR_WORDS.get(source);
  return { kind: symbol ? 'symbol' : 'name', text: symbol ?? source, source };
}

export function tokenize(text: string): Token[] {
  const tokens: Token[] = [];
  let at = 0;
  const match = (pattern: RegExp): string | undefined => {
    pattern.lastIndex = at;
    return pattern.exec(text)?.[0];
  };
  const next = (): Token => {
    if (text[at] === '"' || text[at] === "'") {
      const source = text.slice(at, stringEnd(text, at));
      const value = unescape(source.slice(1, -1), text);
      return { kind: 'literal', text: source, source, literal: { kind: 'literal', value } };
    }
    const word = match(NAME);
    if (word) return wordToken(word);
    const number = match(NUMBER);
    if (number) return { kind: 'literal', text: number, source: number, literal: numberLiteral(number, text) };
    const symbol = match(SYMBOL);
    if (symbol) return { kind: 'symbol', text: symbol, source: symbol };
    throw syntaxError(text, `the character ${JSON.stringify(text[at])} is not expected`);
  };
  while (at < text.length) {
    if (text.charCodeAt(at) <= 32) {
      at++;
      continue;
    }
    if (tokens.length === LIMITS.expressionTokens) {
      throw limitExceeded('the number of tokens in an expression', LIMITS.expressionTokens, 'split it with <bind>');
    }
    const token = next();
    tokens.push(token);
    at += token.source.length;
  }
  tokens.push({ kind: 'end', text: '', source: '' });
  return tokens;
}
