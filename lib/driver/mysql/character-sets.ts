// Text travels as utf8mb4. A session in any other character set would turn some of it into `?`, and say nothing.

import { codeTokens, splitAtCommas, type SqlToken } from '../../sql/lexer.js';
import { MYSQL } from './dialect.js';

const UTF8 = /^utf8(mb[34])?(?=_|$)/i;
const SETS_CHARACTERS =
  /^(?:(?:session |local |@ @ (?:session \. |local \. )?)?`?(?:character_set_(?:client|results|connection)|collation_connection)`? (?:: )?=|names|charset|char(?:acter)? set) /i;

/** The utf8mb4 form of the name of a UTF-8 character set or collation. Nothing for any other. */
export function widened(name: string): string | undefined {
  return UTF8.test(name) ? name.replace(UTF8, 'utf8mb4') : undefined;
}

export function warnOfCharacterSet(parameter: string): void {
  process.emitWarning(
    `text travels as utf8mb4, so another character set has no effect in this parameter of the database URL: ${parameter}`,
    'TybatisWarning',
  );
}

/** Nothing for an assignment that asks for a character set other than UTF-8. */
function inUtf8mb4(text: string, tokens: readonly SqlToken[]): string | undefined {
  const spaced = tokens.map((token) => token.text).join(' ');
  const target = SETS_CHARACTERS.exec(spaced)?.[0];
  if (target === undefined) return text.slice(tokens[0].start, tokens[tokens.length - 1].end);
  const names = spaced.slice(target.length).split(/ collate /i);
  const wide = names.map((name) => widened(/^['"`]?(\w+)['"`]?$/.exec(name)?.[1] ?? ''));
  if (wide.includes(undefined)) return undefined;
  return `${text.slice(tokens[0].start, tokens[target.split(' ').length - 2].end)} ${wide.join(' collate ')}`;
}

/** The assignments of `sessionVariables`, with commas between them, as far as they keep the session in utf8mb4. */
export function keepingUtf8mb4(assignments: string): string {
  const all = splitAtCommas(codeTokens(assignments, MYSQL.dialect.lexicon))
    .filter((tokens) => tokens.length > 0)
    .map((tokens) => inUtf8mb4(assignments, tokens));
  if (all.includes(undefined)) warnOfCharacterSet('sessionVariables');
  return all.filter(Boolean).join(', ');
}
