import { codeTokens, rewrite, unquote, type SqlToken } from '../../sql/lexer.js';
import { placesOf } from '../../sql/places.js';
import { selectLists } from '../../sql/select-list.js';
import { withBackslashes, type SqlTemplate } from '../../sql/template.js';
import { returningClause } from '../keys.js';
import type { Layout } from '../rows.js';
import type { WantedKeys } from '../seam.js';
import { POSTGRES } from './dialect.js';
import { lifetimeOf, type Lifetime } from './lifetime.js';
import { fold } from './tables.js';
import { slotOf, type Slot, type Typing } from './typing.js';

/** A template in PostgreSQL's terms, with what has been learnt about it. */
export interface PostgresStatement {
  readonly text: string;
  /** Where each `$n` is. */
  readonly offsets: readonly number[];
  readonly slots: readonly Slot[];
  /** Its result's shape is fixed, and it is no command. */
  readonly reusable: boolean;
  readonly lifetime: Lifetime;
  /** It may give a name to something new, which hides what the name meant before. */
  readonly makesNames: boolean;
  /** It may change tables, or which tables the names of later statements mean. */
  readonly changesSchema: boolean;
  /** How the SQL spells labels that the server folds. */
  readonly spellings: ReadonlyMap<string, string>;
  readonly typings: Typing[];
  readonly layouts: Map<string, Layout>;
}

const REUSABLE = new Set(['select', 'with', 'insert', 'update', 'delete', 'merge', 'values', 'table', '(']);
/** JDBC's `{d '…'}` and its kin. */
const ESCAPES: ReadonlyMap<string, string> = new Map(
  Object.entries({ d: 'date', t: 'time', ts: 'timestamp', fn: '', oj: '', escape: 'escape' }),
);

/** Commands after which every name and type means what it did before. */
const KEEPS_SCHEMA =
  /^(call|set|show|savepoint|release|notify|lock|fetch|close|truncate|vacuum|analyze|reindex|create (unique )?index)\b/;
const CHANGES_PATH = /search_path|^\s*set\b.*\b(role|schema|authorization)\b/is;

function changesSchema(tokens: readonly SqlToken[], text: string): boolean {
  const opening = tokens.slice(0, 3).map(({ key }) => key);
  if (opening[0] === 'select' && tokens.some(({ key, depth }) => key === 'into' && depth === 0)) return true;
  return CHANGES_PATH.test(text) || !(REUSABLE.has(opening[0]) || KEEPS_SCHEMA.test(opening.join(' ')));
}

function spellingsOf(tokens: readonly SqlToken[]): Map<string, string> {
  const spellings = new Map<string, string>();
  for (const item of selectLists(tokens).flat()) {
    const [before, last] = [item.at(-2), item.at(-1)];
    if (!last || (last.kind !== 'word' && last.kind !== 'name') || before?.key === ':' || last.key === 'end') continue;
    const isAlias = before !== undefined && before.key !== '.' && before.key !== 'distinct';
    // `SELECT ID` is a style of writing, not a name for the property.
    if (last.kind === 'word' && !isAlias && last.text === last.text.toUpperCase()) continue;
    const label = last.kind === 'name' ? unquote(last) : fold(last.text);
    if (!spellings.has(label)) spellings.set(label, unquote(last));
  }
  return spellings;
}

export function toStatement(template: SqlTemplate, keys: WantedKeys | undefined, escapes: boolean): PostgresStatement {
  const tokens = codeTokens(template.text, POSTGRES.dialect.lexicon);
  const offsets: number[] = [];
  let [shift, openEscapes, skip] = [0, 0, -1];
  const translate = (token: SqlToken, index: number): string | undefined => {
    const next = tokens[index + 1] as SqlToken | undefined;
    if (index === skip) return '';
    if (token.kind === 'parameter') {
      // `$1` would run into a word on either side.
      const lead = /[\w$\u0080-\uffff]/.test(template.text.charAt(token.start - 1)) ? ' ' : '';
      const trail = next?.start === token.end && next.kind !== 'symbol' ? ' ' : '';
      return `${lead}$${offsets.push(token.start + shift + 1)}${trail}`;
    }
    // JDBC's way to write the ? operator.
    if (token.key === '?' && next?.key === '?' && next.start === token.end) skip = index + 1;
    if (token.key === '}' && openEscapes-- > 0) return '';
    if (token.key !== '{' || !next || !ESCAPES.has(next.key)) return undefined;
    [skip, openEscapes] = [index + 1, Math.max(openEscapes, 0) + 1];
    return ` ${ESCAPES.get(next.key)}`;
  };
  const text = rewrite(template.text, tokens, (token, index) => {
    const changed = translate(token, index);
    shift += changed === undefined ? 0 : changed.length - token.text.length;
    return changed;
  });
  return {
    text: withBackslashes(text, escapes) + (keys ? returningClause(tokens, keys) : ''),
    offsets,
    slots: offsets.length > 0 ? placesOf(tokens).map((place, index) => slotOf(template.parameters[index], place)) : [],
    reusable: REUSABLE.has(tokens[0]?.key),
    lifetime: lifetimeOf(template, tokens),
    makesNames: /^(create|alter|do)$/.test(tokens[0]?.key),
    changesSchema: changesSchema(tokens, text),
    spellings: spellingsOf(tokens),
    typings: [],
    layouts: new Map(),
  };
}
