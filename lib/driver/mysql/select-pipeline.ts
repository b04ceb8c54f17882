import { effectsOf } from '../../sql/effects.js';
import { IGNORE_ROW, type Row, type RowConsumer, type RowSink } from '../rows.js';
import type { Outcome, Query } from '../seam.js';
import { isLarge } from './binding.js';
import { TYPE, type Field } from './columns.js';
import { canRepeat, type Commands } from './commands.js';
import { MYSQL } from './dialect.js';
import { PACKET_CHARACTERS } from './merged-insert.js';
import type { MySqlStatement } from './statement.js';
import type { Receiver } from './wire.js';

/** Its answer marks where one statement's results end, so that a failure names the right one. */
const BOUNDARY = 'do 0';

/** The `decimals` of a DOUBLE that is printed with all its digits. */
const NOT_FIXED = 31;

/** Text rounds a FLOAT and some DOUBLEs, and how to read a BIT expression depends on the rest of the text. */
const mustGoAlone = ({ columnType, schema, decimals }: Field): boolean =>
  columnType === TYPE.float ||
  (columnType === TYPE.double && decimals < NOT_FIXED) ||
  (columnType === TYPE.bit && !schema);

/** The kinds of its values may decide those of its columns. */
const kindsOf = ({ values }: Query): string => values.map((value) => (value === null ? 'null' : typeof value)).join();

/** Deals the result sets of one text out to its selects. */
class Answers implements Receiver {
  readonly counts: number[] = [];
  /** What a sink has thrown, after which the rest is passed over. */
  thrown: { readonly error: unknown } | undefined;
  /** The next select must be sent again by itself, so the rest is passed over too. */
  isCutShort = false;
  isAtBoundary = false;
  #consume: RowConsumer = IGNORE_ROW;

  constructor(
    private readonly commands: Commands,
    private readonly queries: readonly Query[],
  ) {}

  header(): void {
    this.isAtBoundary = true;
  }

  fields(fields: readonly Field[]): void {
    this.isAtBoundary = false;
    if (this.thrown || this.isCutShort) return;
    this.isCutShort = fields.some(mustGoAlone);
    if (this.isCutShort) return;
    const query = this.queries[this.counts.push(0) - 1];
    try {
      this.#consume = (query.sink as RowSink).open(this.commands.layout(query, fields));
    } catch (error) {
      this.thrown = { error };
    }
  }

  row(row: unknown[]): void {
    if (this.thrown || this.isCutShort) return;
    this.counts[this.counts.length - 1]++;
    try {
      this.#consume(row as Row);
    } catch (error) {
      this.thrown = { error };
    }
  }
}

/** Sends a batch's selects as the statements that they are, many in one text. */
export class SelectPipeline {
  /** For each statement, the kinds of values with which its columns have shown that it can share a text. */
  readonly #shares = new Map<MySqlStatement, string>();

  constructor(
    private readonly commands: Commands,
    private readonly queries: readonly Query[],
    private readonly outcomes: Outcome[],
  ) {}

  /** Nothing for one that must go by itself. One whose value cannot be written then fails in its turn. */
  #textOf(query: Query, statement: MySqlStatement): string | undefined {
    if (!query.sink || query.keys || !statement.isQuery || !statement.isClosed) return undefined;
    if (statement.goesAlone || effectsOf(query.template, MYSQL.dialect.lexicon).writes) return undefined;
    try {
      const binding = this.commands.bind(query);
      return binding.needsBackslashMode || binding.guardsShown || binding.values.some(isLarge)
        ? undefined
        : binding.toText();
    } catch {
      return undefined;
    }
  }

  /** One that cannot be repeated joins only where nothing up to it could have to be. */
  #texts(limit: number): string[] {
    const { commands, queries } = this;
    const texts: string[] = [];
    let isCertain = true;
    for (let at = this.outcomes.length, size = 0; at < limit && size < PACKET_CHARACTERS; at++) {
      const statement = commands.statement(queries[at].template);
      const text = this.#textOf(queries[at], statement);
      isCertain &&= this.#shares.get(statement) === kindsOf(queries[at]);
      if (text === undefined || (!isCertain && texts.length > 0 && !canRepeat(statement))) break;
      const isOther = texts.length > 0 && queries[at].template !== queries[at - 1].template;
      texts.push(isOther ? `${BOUNDARY};${text}` : text);
      size += text.length;
      if (!isCertain && !canRepeat(statement)) break;
    }
    return texts;
  }

  /** Sends one or more of the next queries. False if the next is none that it takes. */
  async send(limit: number): Promise<boolean> {
    if (!this.commands.wire.client.config.multipleStatements) return false;
    const texts = this.#texts(limit);
    const queries = this.queries.slice(this.outcomes.length, this.outcomes.length + texts.length);
    if (texts.length === 1) await this.#sendOne(queries[0]);
    else if (texts.length > 1) await this.#sendTexts(texts, queries);
    return texts.length > 0;
  }

  #learn(query: Query, shares: boolean): void {
    const statement = this.commands.statement(query.template);
    if (shares) this.#shares.set(statement, kindsOf(query));
    else statement.goesAlone = true;
  }

  async #sendOne(query: Query): Promise<void> {
    const { rows, fields } = await this.commands.run(query);
    this.#learn(query, !fields.some(mustGoAlone));
    this.outcomes.push({ count: rows });
  }

  async #sendTexts(texts: readonly string[], queries: readonly Query[]): Promise<void> {
    const answers = new Answers(this.commands, queries);
    const error = await this.commands.wire.send(texts.join('\n;'), undefined, answers);
    const { counts, thrown, isCutShort, isAtBoundary } = answers;
    // A statement may fail before its columns come or after. Between two of one kind, that cannot be told.
    const hasLastFailed = thrown !== undefined || (error && !isAtBoundary && !isCutShort);
    const done = hasLastFailed ? Math.max(0, counts.length - 1) : counts.length;
    for (let index = 0; index < done; index++) {
      if (queries[index].template !== queries[index - 1]?.template) this.#learn(queries[index], true);
      this.outcomes.push({ count: counts[index] });
    }
    const failed = queries[Math.min(done, queries.length - 1)];
    if (error)
      throw this.commands.failureOf(error, { ...failed, values: queries.slice(done).flatMap(({ values }) => values) });
    if (thrown) throw thrown.error;
    if (isCutShort) this.#learn(failed, false);
  }
}
