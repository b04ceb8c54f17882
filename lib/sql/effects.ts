import { WeakMemo } from '../support/memo.js';
import { remember } from '../support/objects.js';
import type { Lexicon } from './dialect.js';
import { CLOCK_BY_DEFAULT, PURE, PURE_JSON, SYNTAX, VOLATILE, VOLATILE_WORDS } from './functions.js';
import { closerOf, codeTokens, type SqlToken } from './lexer.js';
import type { ScriptStatement } from './script-statement.js';
import { splitStatements } from './statements.js';
import type { SqlTemplate } from './template.js';

/** What running a piece of SQL does besides giving rows, as far as its text shows. */
export interface Effects {
  /** It is anything but a query. */
  readonly writes: boolean;
  /** A read-only session must refuse it. `set` and `show` are not queries, but change no data. */
  readonly changesData: boolean;
  /** `for update` and the like. */
  readonly locks: boolean;
  /** It calls a function that belongs to one server or session, such as `nextval`. */
  readonly stateful: boolean;
  /** Its result may differ although the rows are the same, as with `now()`. */
  readonly volatile: boolean;
  /** It runs code that we cannot see: a procedure, or a function that is not built in. */
  readonly opaque: boolean;
  /** It may end the transaction, as `commit` does, and DDL on MySQL. */
  readonly commits: boolean;
  readonly rollsBack: boolean;
  /** It changes what later statements of its transaction see, as `set local` and `rollback to` do. */
  readonly changesSettings: boolean;
  /** It changes the connection for good, as `use` and `set` do. */
  readonly changesSession: boolean;
  /** It takes an advisory or named lock that outlasts the transaction. */
  readonly leavesLocks: boolean;
  /** The MySQL user variables that it may assign. */
  readonly variables: readonly string[];
}

/** The effects of a plain query. */
export const NO_EFFECTS: Effects = {
  writes: false,
  changesData: false,
  locks: false,
  stateful: false,
  volatile: false,
  opaque: false,
  commits: false,
  rollsBack: false,
  changesSettings: false,
  changesSession: false,
  leavesLocks: false,
  variables: [],
};

/** The effects of running both. */
export function combineEffects(first: Effects, second: Effects): Effects {
  if (first === NO_EFFECTS || first === second) return second;
  if (second === NO_EFFECTS) return first;
  return {
    writes: first.writes || second.writes,
    changesData: first.changesData || second.changesData,
    locks: first.locks || second.locks,
    stateful: first.stateful || second.stateful,
    volatile: first.volatile || second.volatile,
    opaque: first.opaque || second.opaque,
    commits: first.commits || second.commits,
    rollsBack: first.rollsBack || second.rollsBack,
    changesSettings: first.changesSettings || second.changesSettings,
    changesSession: first.changesSession || second.changesSession,
    leavesLocks: first.leavesLocks || second.leavesLocks,
    variables: [...new Set([...first.variables, ...second.variables])],
  };
}

const QUERIES = new Set(['select', 'with', 'values', 'table', '(']);
const INSPECTIONS = new Set(['show', 'explain', 'describe', 'desc', 'pragma']);
const DATA_CHANGES = new Set(['insert', 'update', 'delete', 'merge', 'replace']);
const ROUTINE_CALLS = new Set(['call', '{', 'do', 'execute', 'pragma']);
const TRANSACTION_ENDS = new Set(['begin', 'start', 'commit', 'end', 'rollback', 'abort']);
const SESSION_CHANGES = new Set(
  'use reset discard listen unlisten prepare deallocate declare handler attach detach'.split(' '),
);
const OTHER_COMMANDS = new Set('set savepoint release fetch move close notify lock unlock'.split(' '));
/** Words after which a name with parentheses is a table, an alias or a type. */
const BEFORE_NAMES = new Set(['into', 'insert', 'ignore', 'as', 'with', 'recursive', ':', ')']);
const STATEFUL =
  /^(nextval|setval|currval|lastval|last_insert_id|(get|release)_lock|set_config|pg_notify|pg_\w*advisory\w+)$/;
const SESSION_LOCK = /^(get_lock|pg_(try_)?advisory_lock(_shared)?)$/;
const TEMPORARY = /^(temp|temporary|pg_temp)$/;
const LARGE_OBJECT_WRITE = /^(lo_(creat|create|from_bytea|import|put|truncate|truncate64|unlink)|lowrite)$/;
const CATALOGUE = /^(pg|sqlite|pragma)_/;
const CLOCK_TEXT = /^'(now|today|tomorrow|yesterday|subsec|subsecond)'$/i;

/** Reads the effects of one SQL statement from its tokens. */
class EffectsReader {
  readonly effects: { -readonly [Name in keyof Effects]: Effects[Name] } = { ...NO_EFFECTS };
  readonly #command: string;

  constructor(
    private readonly tokens: readonly SqlToken[],
    private readonly lexicon: Lexicon,
  ) {
    this.#command = this.#key(0);
    const definesObjects = this.#readCommand();
    // The body of a trigger or a routine does not run now.
    if (definesObjects) return;
    for (let at = 0; at < tokens.length; at++) this.#readToken(at);
  }

  #key(at: number): string {
    return this.tokens[at]?.key ?? '';
  }

  #has(key: string): boolean {
    return this.tokens.some((token) => token.key === key);
  }

  /** Reads what the first word says. Whatever is not known to leave the data alone counts as DDL, which it reports. */
  #readCommand(): boolean {
    const { effects } = this;
    const command = this.#command;
    const second = this.#key(1);
    effects.writes = !QUERIES.has(command) && !INSPECTIONS.has(command);
    effects.volatile = !QUERIES.has(command);
    if (DATA_CHANGES.has(command)) effects.changesData = true;
    else if (ROUTINE_CALLS.has(command)) {
      effects.opaque = true;
      // Code that comes as text is where settings are usually changed.
      const runsText = command === 'execute' || (command === 'do' && this.lexicon.postgres);
      effects.changesSession = runsText || (command === 'pragma' && this.#has('='));
    } else if (TRANSACTION_ENDS.has(command) && second !== 'not') {
      const isRollback = command === 'rollback' || command === 'abort';
      effects.commits = !isRollback;
      effects.rollsBack = isRollback && !this.#has('to');
      effects.changesSettings = isRollback;
    } else if (SESSION_CHANGES.has(command)) effects.changesSession = true;
    else if (command === 'set') this.#readSet(second);
    else if (OTHER_COMMANDS.has(command)) effects.changesSession = command === 'lock' && this.lexicon.mysql;
    else if (effects.writes) {
      effects.changesData = true;
      effects.commits = true;
      const isTemporary = command === 'create' && this.tokens.slice(1, 6).some(({ key }) => TEMPORARY.test(key));
      effects.changesSession = isTemporary || command === 'flush' || command === 'begin';
      return true;
    }
    return false;
  }

  #readSet(second: string): void {
    const { effects } = this;
    const endsWithTransaction = this.lexicon.postgres && ['local', 'transaction', 'constraints'].includes(second);
    const starts = this.tokens.flatMap(({ key, depth }, at) =>
      at === 0 || (key === ',' && depth === 0) ? at + 1 : [],
    );
    const onlyVariables = starts.every((at) => this.#isVariable(at));
    effects.changesSettings = true;
    effects.changesSession = !endsWithTransaction && !onlyVariables && second !== 'statement';
    // MariaDB's `set statement … for` runs any statement.
    effects.opaque = second === 'statement';
    effects.changesData = this.tokens.some(({ key }) => /^(transaction|tx)_read_only$|^password$/.test(key));
  }

  #isVariable(at: number): boolean {
    return this.lexicon.mysql && this.#key(at) === '@' && this.#key(at - 1) !== '@' && this.#key(at + 1) !== '@';
  }

  #readToken(at: number): void {
    const { effects } = this;
    const { key, kind, text } = this.tokens[at];
    const next = this.#key(at + 1);
    if (key === 'pg_settings' && this.#command === 'update') effects.changesSession = true;
    if (key === 'into') this.#readInto(at);
    else if (DATA_CHANGES.has(key) && at > 0) this.#readInnerWrite(at);
    else if (key === 'read' && next === 'write') effects.changesData = true;
    else if (key === '@' && this.lexicon.mysql) this.#readVariable(at);
    else if (key === 'for' && ['update', 'share', 'no', 'key'].includes(next)) effects.locks = true;
    else if (key === 'lock' && next === 'in') effects.locks = true;
    else if ((key === 'next' || key === 'previous') && next === 'value') this.#readFunctionOfServer(`${key}val`);
    else if (kind === 'string' && CLOCK_TEXT.test(text)) effects.volatile = true;
    else if (VOLATILE_WORDS.has(key)) effects.volatile = true;
    else if ((kind === 'word' || kind === 'name') && next === '(') this.#readCall(at);
    else if (key === 'last_value') effects.volatile = true;
    else if (CATALOGUE.test(key) || (key === 'user' && this.lexicon.postgres)) effects.volatile = true;
    else if (/^(next|curr)val$/.test(key) && this.#key(at - 1) === '.') this.#readFunctionOfServer(key);
  }

  #readInto(at: number): void {
    const { effects } = this;
    effects.writes = true;
    if (this.#isVariable(at + 1) || this.#onlyExplains()) return;
    effects.changesData = true;
    if (TEMPORARY.test(this.#key(at + 1)) && QUERIES.has(this.#command)) effects.changesSession = true;
  }

  /** `with … delete`, a write inside `with`, or one that `explain analyze` runs. */
  #readInnerWrite(at: number): void {
    // `insert(` and `replace(` are string functions.
    if (this.#key(at + 1) === '(' || !['(', ')', 'analyze', 'verbose'].includes(this.#key(at - 1))) return;
    if (!this.#startsStatement(at)) return;
    this.effects.writes = true;
    if (!this.#onlyExplains()) this.effects.changesData = true;
  }

  /** Some of these words are not reserved, and may be a column or an alias. */
  #startsStatement(at: number): boolean {
    const [word, next] = [this.#key(at), this.#key(at + 1)];
    if (word === 'merge') return next === 'into';
    if (word === 'replace') return next === 'into' || (this.lexicon.mysql && this.tokens[at + 1]?.kind !== 'symbol');
    if (this.lexicon.mysql || word === 'update') return this.tokens[at + 1]?.kind !== 'symbol';
    return word === 'delete' ? next === 'from' : next === 'into' || next === 'or';
  }

  #onlyExplains(): boolean {
    return INSPECTIONS.has(this.#command) && !this.#has('analyze') && !this.#has('analyse');
  }

  #readVariable(at: number): void {
    const { effects } = this;
    effects.volatile = true;
    if (!this.#isVariable(at) || at + 1 === this.tokens.length) return;
    let end = at + 1;
    while (this.#key(end + 1) === '.' && end + 2 < this.tokens.length) end += 2;
    const isAssigned = this.#key(end + 1) === ':' || !QUERIES.has(this.#command) || this.#has('into');
    if (!isAssigned) return;
    const name = this.tokens.slice(at, end + 1).map(({ text }) => text);
    effects.variables = [...new Set([...effects.variables, name.join('')])];
  }

  #readCall(at: number): void {
    const { effects } = this;
    const name = this.#key(at);
    let start = at;
    while (this.#key(start - 1) === '.') start -= 2;
    const isBuiltIn = start === at || this.#key(start) === 'pg_catalog';
    if (isBuiltIn && (STATEFUL.test(name) || VOLATILE.has(name))) {
      this.#readFunctionOfServer(name);
      if (name === 'set_config') this.#readSetConfig(at + 1);
    } else if (isBuiltIn && (SYNTAX.has(name) || PURE.has(name) || PURE_JSON.test(name))) {
      if (CLOCK_BY_DEFAULT.has(name) && this.#key(at + 2) === ')') effects.volatile = true;
      if (name === 'strftime' && this.#key(at + 3) === ')') effects.volatile = true;
    } else if (!BEFORE_NAMES.has(this.#key(start - 1)) && !this.#namesCommonTable(at + 1)) {
      effects.opaque = true;
      if (this.lexicon.postgres && LARGE_OBJECT_WRITE.test(name)) effects.changesData = true;
    }
  }

  /** `name (columns) as (…)`. */
  #namesCommonTable(open: number): boolean {
    const close = this.#command === 'with' ? closerOf(this.tokens, open) : -1;
    return close !== -1 && this.#key(close + 1) === 'as' && ['(', 'not', 'materialized'].includes(this.#key(close + 2));
  }

  #readFunctionOfServer(name: string): void {
    const { effects } = this;
    effects.volatile = true;
    if (STATEFUL.test(name)) effects.stateful = true;
    if (SESSION_LOCK.test(name)) effects.leavesLocks = true;
    if (name === 'nextval' || name === 'setval') effects.changesData = true;
  }

  #readSetConfig(open: number): void {
    const close = closerOf(this.tokens, open);
    const isLocal = this.#key(close - 1) === 'true' && this.#key(close - 2) === ',';
    this.effects.changesSettings = true;
    if (!isLocal) this.effects.changesSession = true;
  }
}

/** MySQL runs what is inside a comment that starts with `!`, so its marks are left out. */
function withoutVersionMarks(tokens: readonly SqlToken[]): SqlToken[] {
  const kept: SqlToken[] = [];
  for (let at = 0; at < tokens.length; at++) {
    if (tokens[at].key !== '/' || tokens[at + 1]?.key !== '*') {
      kept.push(tokens[at]);
      continue;
    }
    at += tokens[at + 2]?.key === 'm' ? 3 : 2;
    if (/^\d+$/.test(tokens[at + 1]?.key ?? '')) at++;
  }
  return kept;
}

function effectsOfOne(text: string, lexicon: Lexicon): Effects {
  const tokens = codeTokens(text, lexicon);
  if (tokens.length === 0) return NO_EFFECTS;
  const { effects } = new EffectsReader(lexicon.mysql ? withoutVersionMarks(tokens) : tokens, lexicon);
  const isPlain = Object.values(effects).every((value) => value === false || value === NO_EFFECTS.variables);
  return isPlain ? NO_EFFECTS : effects;
}

const known = new WeakMemo<SqlTemplate, Effects>();

/** The effects of all the SQL statements in a template. */
export function effectsOf(template: SqlTemplate, lexicon: Lexicon): Effects {
  return (
    known.get(template) ??
    remember(known, template, () => {
      const statements = splitStatements(template.text, lexicon);
      return statements.map(({ text }) => effectsOfOne(text, lexicon)).reduce(combineEffects, NO_EFFECTS);
    })
  );
}

const SCRIPT_SAMPLE = 20_000;
const UNREAD: Effects = { ...NO_EFFECTS, opaque: true };
/** The commands that leave nothing on a connection unless their effects say so. */
const LEAVE_NOTHING = new Set([
  ...QUERIES,
  ...DATA_CHANGES,
  ...TRANSACTION_ENDS,
  ...'create alter drop truncate rename comment grant revoke copy analyze vacuum savepoint release show'.split(' '),
]);

/**
 * The effects of one statement of a script. A dump's insert may be huge, so only its start is read. Whatever may leave
 * something on the connection counts as changing the session, so that the connection is not used again.
 */
export function effectsInScript({ bytes, start, head, mayBeSeveral }: ScriptStatement, lexicon: Lexicon): Effects {
  const shown = effectsOfOne(bytes.slice(start, start + SCRIPT_SAMPLE), lexicon);
  const effects = mayBeSeveral || bytes.length - start > SCRIPT_SAMPLE ? combineEffects(shown, UNREAD) : shown;
  const leavesNothing = LEAVE_NOTHING.has(head[0]) && !effects.opaque && effects.variables.length === 0;
  return leavesNothing ? effects : { ...effects, changesSession: true, variables: NO_EFFECTS.variables };
}
