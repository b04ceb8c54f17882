import { codeTokens, scanSql, type SqlToken } from '../../sql/lexer.js';
import { BACKSLASH, PARAMETER, withBackslashes, type SqlTemplate } from '../../sql/template.js';
import { remember } from '../../support/objects.js';
import { Layouts } from './columns.js';
import { MYSQL } from './dialect.js';
import { quoteFunctionNames } from './function-names.js';
import { parseInsert, type Insert } from './insert.js';
import { aliasFor, unaliasedItems, type Unaliased } from './labels.js';
import { Places, type Equality, type Place } from './places.js';
import { withTextGuards, type Guarded, type Insertion } from './text-guard.js';

const WRITES = new Set(['insert', 'update', 'delete', 'replace']);
const QUERIES = new Set(['select', 'with', '(']);
/** Besides queries and writes, these leave alone all that a prepared statement has taken from its session. */
const KEEPS_SESSION = new Set(['call', 'do', 'show', 'savepoint', 'release', 'commit', 'rollback']);
/** A statement of many thousands of values is rarely seen twice, and is quicker sent as text. */
const MOST_BOUND = 2000;
const MOST_GUARDED_FORMS = 16;

const { lexicon } = MYSQL.dialect;

/** SQL that is ready for its values. */
export class Sql {
  /** The text between the parameters. */
  readonly parts: readonly string[];
  /** With `?`. */
  readonly text: string;

  /** Each value is kept apart from a word or a string beside it, but not from a prefix as in `N'…'`. */
  constructor(marked: string) {
    this.parts = quoteFunctionNames(marked)
      .split(PARAMETER)
      .map((part, index, parts) => {
        const lead = index > 0 && /^[\w'"]|^$/.test(part) ? ' ' : '';
        const needsGap = index < parts.length - 1 && /[\w'"]/.test(part.slice(-1)) && !/\W[nxb]$/i.test(part.slice(-2));
        return lead + part + (needsGap ? ' ' : '');
      });
    this.text = this.parts.join('?');
  }

  with(literals: readonly string[]): string {
    const { parts } = this;
    let text = parts[0];
    for (let index = 1; index < parts.length; index++) text += literals[index - 1] + parts[index];
    return text;
  }
}

/** Whether every parameter is outside quotes and comments, and all of those end, in this backslash mode. */
function isSound(text: string, backslashEscapes: boolean): boolean {
  for (const token of scanSql(text, { ...lexicon, backslashEscapes })) {
    if (token.unclosed || (token.kind !== 'parameter' && token.text.includes(PARAMETER))) return false;
  }
  return true;
}

function commandOf(text: string): string {
  for (const token of scanSql(text, lexicon)) if (token.kind !== 'comment') return token.key;
  return '';
}

/** What reading all of a statement shows. */
interface Reading {
  readonly places: readonly Place[];
  readonly equalities: readonly Equality[];
  readonly unaliased: readonly Unaliased[];
  readonly insert: Insert | undefined;
  readonly answersOnce: boolean;
  readonly isClosed: boolean;
}

/** A template in MySQL's terms. One without values is read only on demand, for a script's may be huge. */
export class MySqlStatement {
  readonly sql: Sql;
  readonly layouts = new Layouts();
  readonly isQuery: boolean;
  readonly isCall: boolean;
  readonly isPreparable: boolean;
  /** After it, as after `use` or `set sql_mode`, what was prepared may mean something else than its text now does. */
  readonly outdatesPrepared: boolean;
  /** Its text, or where its quotes end, depends on whether a backslash escapes. */
  readonly needsBackslashMode: boolean;
  /** In the backslash mode that it was made for, a value that is written into its text stays a value. */
  readonly takesLiterals: boolean;
  readonly places: readonly Place[];
  readonly equalities: readonly Equality[];
  /** A result of it has had a FLOAT column. */
  givesFloats = false;
  /** Its columns have shown that it cannot share a text with other selects. */
  goesAlone = false;
  readonly #isWrite: boolean;
  readonly #guardedForms = new Map<string, Sql>();
  #reading: Reading | undefined;

  constructor(
    readonly template: SqlTemplate,
    readonly escapes: boolean,
  ) {
    const { text, parameters } = template;
    const command = commandOf(text);
    const hasValues = parameters.length > 0;
    this.sql = new Sql(withBackslashes(text, escapes));
    this.#isWrite = WRITES.has(command);
    this.isQuery = QUERIES.has(command);
    this.isCall = command === 'call';
    const isData = this.isQuery || this.#isWrite;
    // No write: MariaDB does not prepare one anew for every trigger that is made later.
    this.isPreparable = (this.isQuery || (this.isCall && hasValues)) && parameters.length <= MOST_BOUND;
    this.outdatesPrepared = !isData && !KEEPS_SESSION.has(command) && !/^\s*set\s+@\w+\s*=[^,]*$/i.test(text);
    const mayBeMisread = hasValues && text.includes('\\');
    this.takesLiterals = !mayBeMisread || isSound(text, escapes);
    this.needsBackslashMode =
      text.includes(BACKSLASH) || (mayBeMisread && !(isSound(text, true) && isSound(text, false)));
    this.places = hasValues ? this.#read().places : [];
    this.equalities = hasValues ? this.#read().equalities : [];
  }

  #read(): Reading {
    if (this.#reading) return this.#reading;
    const { text } = this.template;
    const tokens: readonly SqlToken[] = codeTokens(text, { ...lexicon, backslashEscapes: this.escapes });
    const { all, equalities } = new Places(text, tokens);
    const isClosed = isSound(text, true) && (!text.includes('\\') || isSound(text, false));
    const answersOnce = this.#isWrite && isClosed && !tokens.some(({ key }) => key === 'returning');
    const unaliased = equalities.length > 0 && !answersOnce ? unaliasedItems(text, tokens) : [];
    this.#reading = { places: all, equalities, unaliased, insert: parseInsert(tokens), answersOnce, isClosed };
    return this.#reading;
  }

  get insert(): Insert | undefined {
    return this.#read().insert;
  }

  /** A plain write, whose whole answer is one count, so that it can share a text with others. */
  get answersOnce(): boolean {
    return this.#read().answersOnce;
  }

  /** All its quotes and comments end, so that another statement can follow it. */
  get isClosed(): boolean {
    return this.#read().isClosed;
  }

  /** A query, or a write with MariaDB's RETURNING. */
  get givesRows(): boolean {
    return this.isQuery || (this.#isWrite && !this.answersOnce);
  }

  /** The SQL with these guards. The labels of its result stay those of the text with the literals. */
  guarding(guarded: readonly Guarded[], literalOf: (index: number) => string): Sql {
    const { text } = this.template;
    const aliases = this.#read()
      .unaliased.filter(({ start, end }) =>
        guarded.some(({ equality }) => start <= equality.start && equality.end <= end),
      )
      .map((item): Insertion => ({ at: item.end, text: aliasFor(text, item, literalOf) }));
    const write = (): Sql => new Sql(withBackslashes(withTextGuards(text, guarded, aliases), this.escapes));
    // An alias holds the values of one call.
    if (aliases.length > 0) return write();
    const forms = this.#guardedForms;
    if (forms.size > MOST_GUARDED_FORMS) forms.clear();
    return remember(forms, guarded.map(({ equality }) => equality.parameters[0]).join(), write);
  }
}
