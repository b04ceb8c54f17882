// Calls of one plain insert become multi-row inserts, where the statement, its table and the session show that to be equal.

import type { DriverSettings, Query } from '../seam.js';
import { isLarge } from './binding.js';
import type { Table } from './catalog.js';
import { quoteFunctionNames } from './function-names.js';
import type { Insert } from './insert.js';
import { idPosition, idSource } from './keys.js';
import { Sql, type MySqlStatement } from './statement.js';
import { simplify, toLiteral } from './values.js';

/** Well under the smallest `max_allowed_packet` in use, also if every character takes three bytes. */
export const PACKET_CHARACTERS = 200_000;
const PACKET_ROWS = 1000;

/** One multi-row insert, for the calls from `start` up to `end`. */
export interface Packet {
  readonly sql: string;
  readonly start: number;
  readonly end: number;
}

function allowsMerging({ isPlain, settings, triggers, showsTriggers }: Table): boolean {
  return isPlain && settings.isStrict && settings.isOrdinary && showsTriggers && triggers.length === 0;
}

/** No id may be generated: a statement reserves one for each of its rows, and a failure would use them all up. */
function allowsIds(insert: Insert, table: Table, run: readonly Query[]): boolean {
  if (!table.autoIncrement) return true;
  const item = insert.rows?.[0][idPosition(insert, table)];
  return run.every(({ values }) => idSource(item, values, table) === 'given');
}

/** Writes the packets for a run of calls of one insert. */
export class MergedInsert {
  readonly #head: string;
  readonly #row: Sql;

  private constructor(
    private readonly statement: MySqlStatement,
    private readonly settings: DriverSettings,
  ) {
    const { start, end } = statement.insert?.plainRow as NonNullable<Insert['plainRow']>;
    this.#head = quoteFunctionNames(statement.template.text.slice(0, start));
    this.#row = new Sql(statement.template.text.slice(start, end));
  }

  static suits(statement: MySqlStatement): boolean {
    return statement.insert?.plainRow !== undefined && statement.answersOnce && !statement.needsBackslashMode;
  }

  /** For a statement that `suits`. Nothing if its table or its values do not. */
  static of(
    statement: MySqlStatement,
    table: Table,
    run: readonly Query[],
    settings: DriverSettings,
  ): MergedInsert | undefined {
    const isEqual = allowsMerging(table) && allowsIds(statement.insert as Insert, table, run);
    return isEqual ? new MergedInsert(statement, settings) : undefined;
  }

  /** As many calls from `start` on as suit one packet, which may be none. */
  packet(queries: readonly Query[], start: number, limit: number): Packet {
    const most = Math.min(limit, start + PACKET_ROWS);
    let sql = this.#head;
    let end = start;
    for (; end < most && sql.length < PACKET_CHARACTERS; end++) {
      const row = this.#rowOf(queries[end]);
      if (row === undefined) break;
      sql += end > start ? `,${row}` : row;
    }
    return { sql, start, end };
  }

  /** Nothing for a call with a value that is too large or cannot be written. It then goes, or fails, by itself. */
  #rowOf({ values }: Query): string | undefined {
    const { places, template } = this.statement;
    const { parts } = this.#row;
    let row = parts[0];
    try {
      for (let index = 0; index < values.length; index++) {
        const value = simplify(values[index], template.parameters[index], 'stored', this.settings);
        if (isLarge(value)) return undefined;
        row += toLiteral(value, places[index], true) + parts[index + 1];
      }
    } catch {
      return undefined;
    }
    return row;
  }
}
