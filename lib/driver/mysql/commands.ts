import type { TypedParameter } from 'mysql2';
import { effectsOf } from '../../sql/effects.js';
import { plainStatement, type SqlTemplate } from '../../sql/template.js';
import { locate, type TybatisError } from '../../support/errors.js';
import { isObject, remember } from '../../support/objects.js';
import { CellSink, IGNORE_ROW, type Layout, type Row, type RowConsumer } from '../rows.js';
import type { DriverSettings, Query } from '../seam.js';
import { Binding, isLarge } from './binding.js';
import { byteRowColumn } from './byte-columns.js';
import { arrayRowColumn, TYPE, type Field } from './columns.js';
import { MYSQL } from './dialect.js';
import { isUnmatchedExpression, toError } from './errors.js';
import { MySqlStatement } from './statement.js';
import { isNumber, toParameter, type Simple } from './values.js';
import { failedToPrepare, type Header, type Receiver, type Wire } from './wire.js';

/** What the connections to one database share. */
export interface Shared {
  readonly settings: DriverSettings;
  /** Absent if the connections come from another copy of mysql2, which would not recognise them. */
  readonly typed: typeof TypedParameter | undefined;
  /** One for each backslash mode. */
  readonly statements: readonly WeakMap<SqlTemplate, MySqlStatement>[];
}

/** Runs a select on a connection of its own. Gives nothing if it fails. */
export type AskAside = (sql: string) => Promise<unknown[][] | undefined>;

export interface Result {
  readonly headers: readonly Header[];
  readonly rows: number;
  readonly fields: readonly Field[];
}

const isFloat = (field: Field): boolean => field.columnType === TYPE.float;

export function canRepeat({ template }: MySqlStatement): boolean {
  const { writes, opaque, stateful, variables } = effectsOf(template, MYSQL.dialect.lexicon);
  return !writes && !opaque && !stateful && variables.length === 0;
}

/** A syntax error quotes the text after it. Only the statement's own part of that is kept, without the values. */
function withoutLiterals(error: TybatisError, { sql }: MySqlStatement): TybatisError {
  const match = /^([^]*? near ')([^]*)' at line \d+$/.exec(error.reason);
  if (!match || sql.parts.length === 1) return error;
  let near = match[2];
  while (!sql.parts.some((part) => part.includes(near))) near = near.slice(0, -1);
  return near === match[2] ? error : locate(error, { reason: `${match[1]}${near}?'` });
}

/** Runs single commands on one connection. */
export class Commands {
  constructor(
    readonly wire: Wire,
    readonly shared: Shared,
    readonly askAside?: AskAside,
  ) {}

  /** Learns the server's present state, which an error or a select does not report. */
  async refreshStatus(): Promise<void> {
    await this.text('do 0');
  }

  statement(template: SqlTemplate, escapes = true): MySqlStatement {
    const known = this.shared.statements[escapes ? 0 : 1];
    return known.get(template) ?? remember(known, template, () => new MySqlStatement(template, escapes));
  }

  bind({ template, values }: Query, escapes = true): Binding {
    return new Binding(this.statement(template, escapes), values, this.shared.settings);
  }

  layout(query: Query, fields: readonly Field[], make = arrayRowColumn): Layout {
    return this.statement(query.template).layouts.of(fields, make, this.shared.settings.timeZone);
  }

  /** Starts a query. Resolves with the error, if any. */
  send(query: Query, receiver: Receiver): Promise<unknown> {
    const statement = this.statement(query.template);
    if (statement.outdatesPrepared) this.wire.forgetPrepared();
    const { settings } = this.shared;
    const binding = statement.needsBackslashMode ? undefined : new Binding(statement, query.values, settings);
    if (binding && !binding.needsBackslashMode) return this.#sendBinding(binding, query, receiver, true);
    return this.#sendInBackslashMode(query, receiver).catch((error: unknown) => error);
  }

  /** The mode is tried out, since the server's status can outlast a routine that had a mode of its own. */
  async #sendInBackslashMode(query: Query, receiver: Receiver): Promise<unknown> {
    const [[length]] = await this.rows("select char_length('\\\\')");
    const escapes = Number(length) === 1;
    return this.#sendBinding(this.bind(query, escapes), query, receiver, escapes);
  }

  /** A guard makes `a = ?` differ from the statement's own `a = 0`. If the server needs them equal, it is left out. */
  #sendBinding(binding: Binding, query: Query, receiver: Receiver, escapes: boolean): Promise<unknown> {
    const sent = this.#sendAsSuits(binding, query, receiver, escapes);
    // A procedure may have done work before it failed.
    if (!binding.guardsShown || binding.statement.isCall) return sent;
    return sent.then((error) => {
      if (!isUnmatchedExpression(error)) return error;
      const plain = new Binding(binding.statement, query.values, this.shared.settings, false);
      return this.#sendAsSuits(plain, query, receiver, escapes);
    });
  }

  #sendAsSuits(binding: Binding, query: Query, receiver: Receiver, escapes: boolean): Promise<unknown> {
    const { wire } = this;
    const { statement, values } = binding;
    const mayPrepare = this.shared.settings.preparedStatements && !query.once;
    if (!mayPrepare) return wire.send(binding.toText(escapes), undefined, receiver);
    if (binding.canBind(wire.isMariaDb) && (this.shared.typed || !values.some(isNumber))) {
      return wire
        .send(binding.sql.text, this.#parameters(values), receiver)
        .then((error) => (failedToPrepare(error) ? wire.send(binding.toText(escapes), undefined, receiver) : error));
    }
    if (statement.givesFloats || values.some(isLarge)) return this.#sendPreparedOnce(binding, receiver, escapes);
    const mayGiveRows = statement.givesRows || (statement.isCall && query.sink !== undefined);
    if (!mayGiveRows) return wire.send(binding.toText(escapes), undefined, receiver);
    if (canRepeat(statement)) return this.#sendSelect(binding, receiver, escapes);
    return this.#sendPreparedOnce(binding, receiver, escapes);
  }

  #parameters(values: readonly Simple[]): unknown[] {
    const { typed } = this.shared;
    return values.map((value) => toParameter(value, typed));
  }

  /** Prepares the text with its literals for one use. That keeps a FLOAT's digits, and lets large values be bound. */
  async #sendPreparedOnce(binding: Binding, receiver: Receiver, escapes: boolean): Promise<unknown> {
    const { wire } = this;
    const text = binding.toText(escapes, isLarge);
    const error = await wire.send(text, binding.values.filter(isLarge), receiver);
    wire.forgetPrepared(text);
    return failedToPrepare(error) ? wire.send(binding.toText(escapes), undefined, receiver) : error;
  }

  /** The answer to text has only six digits of a FLOAT. So a select that turns out to give one is prepared after all. */
  async #sendSelect(binding: Binding, receiver: Receiver, escapes: boolean): Promise<unknown> {
    let hasFloat = false;
    const error = await this.wire.send(binding.toText(escapes), undefined, {
      header: (header) => receiver.header(header),
      fields: (fields) => {
        hasFloat = fields.some(isFloat);
        if (!hasFloat) receiver.fields(fields);
      },
      row: (row) => {
        if (!hasFloat) receiver.row(row);
      },
    });
    if (error || !hasFloat) return error;
    binding.statement.givesFloats = true;
    return this.#sendPreparedOnce(binding, receiver, escapes);
  }

  /** What `send` resolved with, as our error. */
  failureOf(error: unknown, query: Query): TybatisError {
    // mysql2's error holds the text that was sent, and is logged as the cause.
    if (isObject(error) && 'sql' in error) error.sql = query.template.sql;
    return withoutLiterals(toError(error, query.values), this.statement(query.template));
  }

  async run(query: Query): Promise<Result> {
    const result = { headers: [] as Header[], rows: 0, fields: [] as readonly Field[] };
    /** Undefined from the start of a result set until its first row, which shows the form that they come in. */
    let consume: RowConsumer | undefined = IGNORE_ROW;
    let thrown: { readonly error: unknown } | undefined;
    const deliver = (row: unknown): void => {
      try {
        const make = row === undefined || Array.isArray(row) ? arrayRowColumn : byteRowColumn;
        consume ??= query.sink && !thrown ? query.sink.open(this.layout(query, result.fields, make)) : IGNORE_ROW;
        if (row === undefined) return;
        result.rows++;
        consume(row as Row);
      } catch (error) {
        thrown = { error };
        consume = IGNORE_ROW;
      }
    };
    const error = await this.send(query, {
      header: (header) => result.headers.push(header),
      fields: (fields) => {
        deliver(undefined);
        result.fields = fields;
        consume = undefined;
      },
      row: deliver,
      bytes: this.shared.settings.readRowBytes ? deliver : undefined,
    });
    if (error) throw this.failureOf(error, query);
    deliver(undefined);
    if (thrown) throw thrown.error;
    return result;
  }

  /** Runs text that may hold several statements. `headers` gets the answer of each that succeeded. */
  async text(sql: string, headers: Header[] = []): Promise<Header[]> {
    const receiver = { fields: IGNORE_ROW, row: IGNORE_ROW, header: (header: Header) => headers.push(header) };
    const error = await this.wire.send(sql, undefined, receiver);
    if (error) throw toError(error);
    return headers;
  }

  /** The rows of a query of our own. */
  async rows(sql: string): Promise<unknown[][]> {
    const sink = new CellSink();
    await this.run({ ...plainStatement(sql), sink, once: true });
    return sink.rows.map((row) => row.map((cell) => cell.value));
  }

  /** The rows of several queries of our own, in one round trip if the connection allows. */
  async rowsOfEach(queries: readonly string[]): Promise<unknown[][][]> {
    const sets: unknown[][][] = [];
    const receiver: Receiver = {
      header: IGNORE_ROW,
      fields: () => sets.push([]),
      row: (row) => sets[sets.length - 1].push(row),
    };
    for (const sql of this.wire.client.config.multipleStatements ? [queries.join(';')] : queries) {
      const error = await this.wire.send(sql, undefined, receiver);
      if (error) throw toError(error);
    }
    return sets;
  }
}
