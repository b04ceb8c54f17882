import { TybatisError } from '../../support/errors.js';
import type { Located } from '../nodes.js';

/** What a `${}` gave when its value came from the caller. */
export interface CallerText {
  readonly text: string;
  readonly source: Located;
  /** The mapper has a `(` right after the `${}`. */
  readonly isCalled?: boolean;
}

/** The error for a caller's text. It never shows the text, which may be a secret. */
export function refusal({ source }: CallerText, reason: string): TybatisError {
  return new TybatisError('unsafe-substitution', `the value of \${${source.text.trim()}} ${reason}`, {
    at: source.at,
    hint: 'bind the value with #{}, or wrap text that you trust in raw()',
  });
}

/** Inside `#{…}`, a caller's value can only choose a key. */
export function asKey(value: CallerText): string {
  if (!/[^\p{L}\p{N}\p{M}_ .$-]/u.test(value.text)) return value.text;
  throw refusal(value, 'stands inside #{} and is not a plain key');
}
