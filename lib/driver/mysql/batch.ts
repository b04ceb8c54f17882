import { locate, TybatisError } from '../../support/errors.js';
import { atIndex } from '../failures.js';
import { ONE_ROW } from '../runs.js';
import type { Outcome, Query } from '../seam.js';
import { MYSQL } from './dialect.js';
import { generatesAll, keyCell, keysOf, numberingOf, type Numbering } from './keys.js';
import type { Commands } from './commands.js';
import { interleave, type Insert } from './statement.js';
import { STATUS, type Header } from './wire.js';

/** Well under the smallest `max_allowed_packet` in use, also if every character takes three bytes. */
const PACKET_CHARACTERS = 300_000;
const MERGED_ROWS = 1000;
const SAVEPOINT = 'tybatis_batch';

/** Runs many writes in few round trips: inserts of one shape as multi-row inserts, and all else as one text. */
export class Batch {
  readonly #outcomes: Outcome[] = [];
  readonly #numberings = new Map<Insert, Numbering | undefined>();

  constructor(
    private readonly commands: Commands,
    private readonly queries: readonly Query[],
    private readonly runOne: (query: Query) => Promise<Outcome>,
  ) {}

  async run(): Promise<Outcome[]> {
    const { queries } = this;
    try {
      for (const query of queries) {
        const insert = query.keys && this.#insertOf(query);
        if (insert && !this.#numberings.has(insert))
          this.#numberings.set(insert, await numberingOf(this.commands, insert));
      }
      while (this.#outcomes.length < queries.length) {
        const at = this.#outcomes.length;
        if (this.#merges(at) && this.#merges(at + 1) && queries[at].template === queries[at + 1].template)
          await this.#merged();
        else await this.#together(queries.length, true);
      }
    } catch (error) {
      throw atIndex(error, this.#outcomes.length);
    }
    return this.#outcomes;
  }

  #insertOf(query: Query): Insert | undefined {
    return this.commands.statement(query.template).insert;
  }

  #merges(at: number): boolean {
    const query = this.queries[at] as Query | undefined;
    const insert = query && this.#insertOf(query);
    if (!query || !insert?.merge || query.sink) return false;
    const numbering = this.#numberings.get(insert);
    return !query.keys || (numbering !== undefined && generatesAll(insert, numbering, query.values));
  }

  /** A call whose value cannot be written ends the packet, and then fails as the first of the next. */
  #literals(at: number): string[] | undefined {
    try {
      return this.commands.literals(this.queries[at]);
    } catch (error) {
      if (at === this.#outcomes.length) throw error;
      return undefined;
    }
  }

  /** One insert for as many calls from `start` on as suit a packet, and where those end. */
  #packet(start: number): { readonly sql: string; readonly end: number } {
    const { queries } = this;
    const { template, keys } = queries[start];
    const { head, row } = this.#insertOf(queries[start])?.merge as NonNullable<Insert['merge']>;
    const most = Math.min(
      MERGED_ROWS,
      Math.floor(MYSQL.dialect.parameterLimit / Math.max(1, template.parameters.length)),
    );
    let [sql, end] = [head, start];
    for (; end - start < most && sql.length < PACKET_CHARACTERS && queries[end]?.template === template; end++) {
      const literals = !keys && !queries[end].keys ? this.#literals(end) : this.#merges(end) && this.#literals(end);
      if (!literals) break;
      sql += (end > start ? ',' : '') + interleave(row, literals);
    }
    return { sql, end };
  }

  async #merged(): Promise<void> {
    const { queries, commands } = this;
    const { template, keys } = queries[this.#outcomes.length];
    const step = this.#numberings.get(this.#insertOf(queries[this.#outcomes.length]) as Insert)?.step;
    const guarded = (commands.wire.status & STATUS.inTransaction) !== 0;
    const together = guarded && commands.wire.client.config.multipleStatements;
    for (let next = this.#packet(this.#outcomes.length); next.end > this.#outcomes.length;) {
      const [{ sql, end }, headers]: [typeof next, Header[]] = [next, []];
      try {
        if (guarded && !together) await commands.text(`savepoint ${SAVEPOINT}`);
        const sent = commands.text(together ? `savepoint ${SAVEPOINT};${sql}` : sql, headers);
        // The next packet is written while the server works on this one.
        if (queries[end]?.template === template && queries[end].keys === keys) next = this.#packet(end);
        await sent;
      } catch (error) {
        return this.#findCulprit(error, end, guarded);
      }
      const { insertId } = headers[headers.length - 1];
      for (let index = 0; this.#outcomes.length < end; index++) {
        this.#outcomes.push(keys ? { count: 1, keys: [keyCell(insertId, index, step)] } : ONE_ROW);
      }
    }
  }

  /** The server does not say which row it refused. If none was stored, sending them singly shows it. */
  async #findCulprit(error: unknown, end: number, guarded: boolean): Promise<void> {
    if (!(error instanceof TybatisError) || !/violation|database-error/.test(error.code)) throw error;
    const [undone] = guarded ? await this.commands.text(`rollback to savepoint ${SAVEPOINT}`) : [];
    if (undone?.warningStatus !== 0) {
      const reason = `${error.reason.replace(/ near '[^]*/, '')} (in this call or one of the next ${end - this.#outcomes.length - 1})`;
      throw locate(error, { reason });
    }
    while (this.#outcomes.length < end) await this.#together(end, false);
  }

  async #together(limit: number, yieldToMerge: boolean): Promise<void> {
    const { queries, commands } = this;
    const start = this.#outcomes.length;
    const texts: string[] = [];
    for (let [at, size] = [start, 0]; at < limit && size < PACKET_CHARACTERS; at++) {
      const query = queries[at];
      const statement = commands.statement(query.template);
      const startsRun = yieldToMerge && at > start && this.#merges(at) && query.template === queries[at + 1]?.template;
      // Only a statement that answers with exactly one header can be counted in a row of them.
      const literals = statement.answersOnce && !query.sink && !startsRun ? this.#literals(at) : undefined;
      if (!literals || !commands.wire.client.config.multipleStatements) break;
      size += texts[texts.push(interleave(statement.parts, literals)) - 1].length;
    }
    if (texts.length <= 1) return void this.#outcomes.push(await this.runOne(queries[start]));
    const headers: Header[] = [];
    try {
      await commands.text(texts.join('\n;'), headers);
    } catch (error) {
      // A syntax error quotes the text after it, with the values in it.
      throw error instanceof TybatisError ? locate(error, { reason: error.reason.replace(/ near '[^]*/, '') }) : error;
    } finally {
      for (const [index, header] of headers.entries()) {
        const query = queries[start + index];
        const insert = this.#insertOf(query);
        const keys = query.keys && keysOf(header, insert, query, insert && this.#numberings.get(insert));
        this.#outcomes.push({ count: header.affectedRows, keys });
      }
    }
  }
}
