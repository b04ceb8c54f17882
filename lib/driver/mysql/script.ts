import { isAscii } from '../../sql/script-statement.js';
import { plainStatement } from '../../sql/template.js';
import type { Outcome, Query, Script, ScriptQuery } from '../seam.js';
import type { Commands } from './commands.js';
import { toError } from './errors.js';
import { quoteFunctionNames } from './function-names.js';
import type { Header } from './wire.js';

/** Runs work as the connection runs any statement: in its transaction, and learning what a failure did to that. */
type Guard = (query: Query, work: () => Promise<Outcome>) => Promise<Outcome>;

/** The variables that say how text is encoded, by name. */
type Encodings = Readonly<Record<(typeof ENCODINGS)[number], string>>;

const ENCODINGS = ['character_set_client', 'character_set_results', 'collation_connection'] as const;
/** In hexadecimal, since the answer itself is in an encoding that the script chose. */
const READ_SETTINGS = `select ${['sql_mode', ...ENCODINGS].map((name) => `cast(hex(@@session.${name}) as binary)`).join()} limit 1`;
const MAY_CHANGE_SYNTAX = /sql_mode|names|char|collation|execute/i;
const KEEPS_UTF8 = /^(utf8|binary)/;
/** For this character set, mysql2 writes each character as the byte with its number. */
const BINARY = 63;

const ignore = (): void => undefined;

export class MySqlScript implements Script {
  readonly syntax = { backslashEscapes: true, ansiQuotes: false, encoding: 'utf8mb4' };
  /** A statement may have changed the session, so the connection will not go back to its pool. */
  hasSettings: boolean;
  #first: Encodings | undefined;
  #present: Encodings | undefined;

  /** `earlier` is the script that last ran on the connection. */
  constructor(
    private readonly commands: Commands,
    private readonly guard: Guard,
    earlier: MySqlScript | undefined,
  ) {
    this.hasSettings = earlier?.hasSettings === true;
  }

  async open(): Promise<this> {
    await this.guard({ ...plainStatement(''), once: true }, async () => {
      await this.#readSettings();
      this.#first = this.#present;
      return { count: 0 };
    });
    return this;
  }

  async #readSettings(): Promise<void> {
    let values: string[] = [];
    await this.#send(READ_SETTINGS, (row) => {
      values = row.map((hex) => Buffer.from((hex as Buffer | null)?.toString() ?? '', 'hex').toString());
    });
    const [mode, client, results, collation] = values;
    this.#present = { character_set_client: client, character_set_results: results, collation_connection: collation };
    this.syntax.backslashEscapes = !mode.includes('NO_BACKSLASH_ESCAPES');
    this.syntax.ansiQuotes = mode.includes('ANSI_QUOTES');
    this.syntax.encoding = client;
  }

  /** mysql2 has no way to send bytes, and encodes SQL as its `config` says, so that is replaced for the while. */
  async #send(bytes: string, read: (row: unknown[]) => void = ignore): Promise<Outcome> {
    const { wire } = this.commands;
    const { config } = wire.client;
    let first: Header | undefined;
    let rows = 0;
    const row = (cells: unknown[]): void => {
      rows++;
      read(cells);
    };
    const raw = Object.assign(Object.create(config) as object, { charsetNumber: BINARY, queryFormat: undefined });
    Object.assign(wire.client, { config: raw });
    try {
      const error = await wire.send(bytes, undefined, { fields: ignore, row, header: (one) => (first ??= one) });
      if (error) throw toError(error);
    } finally {
      Object.assign(wire.client, { config });
    }
    return { count: first?.affectedRows ?? rows };
  }

  /** Sends UTF-8 although the script has asked for another encoding. */
  async #sendAsText(bytes: string): Promise<Outcome> {
    const { encoding } = this.syntax;
    await this.#send('set character_set_client = utf8mb4');
    try {
      return await this.#send(bytes);
    } finally {
      if (!this.commands.wire.lost) await this.#send(`set character_set_client = '${encoding}'`);
    }
  }

  execute({ statement, effects, isText }: ScriptQuery): Promise<Outcome> {
    const { bytes, start, head } = statement;
    this.hasSettings ||= effects.changesSession;
    const mayChangeSyntax = effects.changesSession && head[0] !== 'insert' && MAY_CHANGE_SYNTAX.test(bytes);
    const needsUtf8 = isText && !KEEPS_UTF8.test(this.syntax.encoding) && !isAscii(bytes.slice(start));
    // In other encodings, the byte of a quote may be a part of a character.
    const mayRewrite = KEEPS_UTF8.test(this.syntax.encoding) || isAscii(bytes);
    return this.guard({ ...plainStatement(head.join(' ')), once: true }, async () => {
      const sent = mayRewrite ? quoteFunctionNames(bytes) : bytes;
      const outcome = await (needsUtf8 ? this.#sendAsText(sent) : this.#send(sent));
      if (mayChangeSyntax) await this.#readSettings();
      return outcome;
    });
  }

  async end(): Promise<void> {
    const first = this.#first as Encodings;
    const changed = ENCODINGS.filter((name) => this.#present?.[name] !== first[name]);
    const assignments = changed.map((name) => `${name} = ${first[name] ? `'${first[name]}'` : 'null'}`);
    if (assignments.length > 0) await this.#send(`set ${assignments.join(', ')}`);
  }
}
