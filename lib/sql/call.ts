import type { Lexicon } from './dialect.js';
import { closerOf, codeTokens, splitAtCommas, unquote } from './lexer.js';
import { countParameters, type SqlTemplate } from './template.js';

export interface CallArgument {
  readonly text: string;
  /** The indexes of the parameters in it. */
  readonly parameters: readonly number[];
  /** Set if the argument is one OUT or INOUT parameter. */
  readonly mode: 'OUT' | 'INOUT' | undefined;
}

/** `{call name(…)}`, `{? = call name(…)}` or `call name(…)`. */
export interface Call {
  /** The first parameter takes the function's result. */
  readonly returns: boolean;
  readonly name: string;
  /** The name's parts as a catalogue stores them, if it folds unquoted ones to lower case. */
  readonly path: readonly string[];
  readonly args: readonly CallArgument[];
}

export function parseCall({ text, parameters }: SqlTemplate, lexicon: Lexicon): Call | undefined {
  const all = codeTokens(text, lexicon).filter((token) => token.key !== ';');
  const tokens = all[0]?.key === '{' && all.at(-1)?.key === '}' ? all.slice(1, -1) : all;
  const returns = tokens[0]?.kind === 'parameter' && tokens[1]?.key === '=';
  const first = returns ? 3 : 1;
  if (tokens[first - 1]?.key !== 'call' || tokens.length <= first) return undefined;
  const open = tokens.findIndex((token) => token.key === '(');
  if (open !== -1 && closerOf(tokens, open) !== tokens.length - 1) return undefined;

  const name = tokens.slice(first, open === -1 ? undefined : open);
  let next = Number(returns);
  const args = splitAtCommas(open === -1 ? [] : tokens.slice(open + 1, -1)).map((item): CallArgument => {
    const source = item.length > 0 ? text.slice(item[0].start, item[item.length - 1].end) : '';
    const indexes = Array.from({ length: countParameters(source) }, () => next++);
    const mode = indexes.length === 1 ? parameters[indexes[0]].mode : 'IN';
    return { text: source, parameters: indexes, mode: mode === 'IN' ? undefined : mode };
  });
  const path = name.filter((token) => token.key !== '.').map((token) => token.key || unquote(token));
  return { returns, name: name.map((token) => token.text).join(''), path, args };
}
