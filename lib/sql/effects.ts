import { remember } from '../support/objects.js';
import type { Lexicon } from './dialect.js';
import { codeTokens, type SqlToken } from './lexer.js';
import type { SqlTemplate } from './template.js';

/** What running a piece of SQL does besides giving rows, as far as its text shows. */
export interface Effects {
  readonly writes: boolean;
  /** `for update` and the like. */
  readonly locks: boolean;
  /** It calls a function that belongs to one server or session, such as `nextval`. */
  readonly stateful: boolean;
}

const READING = new Set(['select', 'with', 'values', 'table', 'show', 'explain', 'describe', 'desc', 'pragma', '(']);
const WRITING = new Set(['insert', 'update', 'delete', 'merge', 'replace']);
const STATEFUL =
  /^(nextval|setval|currval|lastval|last_insert_id|(get|release)_lock|set_config|pg_notify|pg_\w*advisory\w+)$/;

function startsLock(tokens: readonly SqlToken[], at: number): boolean {
  const [key, next] = [tokens[at].key, tokens[at + 1]?.key];
  return (key === 'for' && ['update', 'share', 'no', 'key'].includes(next)) || (key === 'lock' && next === 'in');
}

function startsWrite(tokens: readonly SqlToken[], at: number): boolean {
  const [before, key, after] = [tokens[at - 1]?.key ?? ';', tokens[at].key, tokens[at + 1]?.key];
  if (before === ';' && key !== ';' && !READING.has(key)) return true;
  // `insert(` and `replace(` are string functions.
  return key === 'into' || (WRITING.has(key) && ['(', ')', 'analyze'].includes(before) && after !== '(');
}

const known = new WeakMap<SqlTemplate, Effects>();

export function effectsOf(template: SqlTemplate, lexicon: Lexicon): Effects {
  return (
    known.get(template) ??
    remember(known, template, () => {
      const tokens = codeTokens(template.text, lexicon);
      return {
        writes: tokens.some((_, at) => startsWrite(tokens, at)),
        locks: tokens.some((_, at) => startsLock(tokens, at)),
        stateful: tokens.some(
          ({ key }, at) => STATEFUL.test(key) || (key === 'next' && tokens[at + 1]?.key === 'value'),
        ),
      };
    })
  );
}
