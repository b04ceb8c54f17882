import type { TypedParameter } from 'mysql2';
import { BACKSLASH, plainStatement, type SqlTemplate } from '../../sql/template.js';
import { remember } from '../../support/objects.js';
import { CellSink, IGNORE_ROW, type Cell, type Layout, type Row, type RowConsumer } from '../rows.js';
import type { DriverSettings, Query } from '../seam.js';
import { byteRowColumn } from './byte-columns.js';
import { arrayRowColumn, type Field } from './columns.js';
import { toError } from './errors.js';
import { interleave, toStatement, type MySqlStatement } from './statement.js';
import { simplify, toLiteral, toParameter } from './values.js';
import { STATUS, type Header, type Receiver, type Wire } from './wire.js';

/** What the connections to one database share. */
export interface Shared {
  readonly settings: DriverSettings;
  /** Absent if the connections come from another copy of mysql2, which would not recognise them. */
  readonly typed: typeof TypedParameter | undefined;
  /** One for each backslash mode. */
  readonly statements: readonly WeakMap<SqlTemplate, MySqlStatement>[];
}

export interface Result {
  readonly headers: readonly Header[];
  readonly rows: number;
  readonly fields: readonly Field[];
}

/** Runs single commands on one connection. */
export class Commands {
  constructor(
    readonly wire: Wire,
    readonly shared: Shared,
  ) {}

  /** Learns the server's present state, which an error or a select does not report. */
  async refreshStatus(): Promise<void> {
    await this.text('do 0');
  }

  statement(template: SqlTemplate): MySqlStatement {
    const differs = this.wire.status & STATUS.noBackslashEscapes && template.text.includes(BACKSLASH);
    return remember(this.shared.statements[differs ? 1 : 0], template, () => toStatement(template, !differs));
  }

  literals({ template, values }: Query): string[] {
    const { timeZone } = this.shared.settings;
    return values.map((value, index) => toLiteral(simplify(value, template.parameters[index], timeZone)));
  }

  layout(query: Query, fields: readonly Field[], make = arrayRowColumn): Layout {
    return this.statement(query.template).layouts.of(fields, make, this.shared.settings.timeZone, query.like);
  }

  /** Starts a query. Resolves with the error, if any. */
  send(query: Query, receiver: Receiver): Promise<unknown> {
    const { settings, typed } = this.shared;
    const statement = this.statement(query.template);
    if (!statement.preparable || !settings.preparedStatements || query.once) {
      return this.wire.send(interleave(statement.parts, this.literals(query)), undefined, receiver);
    }
    const values = query.values.map((value, index) =>
      toParameter(simplify(value, query.template.parameters[index], settings.timeZone), typed),
    );
    return this.wire.send(statement.text, values, receiver);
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
        [thrown, consume] = [{ error }, IGNORE_ROW];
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
    if (error) throw toError(error, query.values);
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

  /** The first row and the columns of a query of our own. */
  async select(sql: string): Promise<{ readonly cells: readonly Cell[]; readonly fields: readonly Field[] }> {
    const sink = new CellSink();
    const { fields } = await this.run({ ...plainStatement(sql), sink, once: true });
    return { cells: sink.rows[0] ?? [], fields };
  }
}
