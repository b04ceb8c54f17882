import { CellSink, IGNORE_ROW, type Layout, type RowSink } from '../driver/rows.js';
import type { Connection } from '../driver/seam.js';
import { inStatement } from '../mapping/mapped-statement.js';
import { ALL_ROWS, type RowBounds } from '../results/row-bounds.js';
import type { TableKeys } from '../sql/table-keys.js';
import type { BoundStatement } from '../sql/template.js';
import { asTybatisError, TybatisError } from '../support/errors.js';
import type { Exchange, Execution } from './exchange.js';
import type { LazyHome } from './lazy.js';
import { ResultLoader } from './result-loader.js';
import type { Select } from './select.js';
import type { StatementHandler } from './statement-handler.js';

/** Asks the catalogue, as a part of a select that has already passed. */
class KeysOfTable implements Exchange<TableKeys> {
  readonly continues = 'fetch';
  readonly executions: readonly Execution[];

  constructor(
    private readonly select: Select,
    private readonly path: readonly string[],
  ) {
    this.executions = [{ statement: select.statement, query: select.bound }];
  }

  run(connection: Connection): Promise<TableKeys> {
    return connection.keysOf(this.path);
  }

  report(): void {
    // The log has only the application's own statements.
  }

  locate(error: unknown): TybatisError {
    return asTybatisError(inStatement(error, this.select.statement));
  }
}

/** Sends the queries that were made from one select. No cache answers them. */
export class PageQueries {
  /** That of the latest result. */
  layout: Layout = { columns: [] };

  constructor(
    private readonly handler: StatementHandler,
    private readonly select: Select,
    private readonly lazyHome: LazyHome,
  ) {}

  readonly #noteLayout = (layout: Layout): void => {
    this.layout = layout;
  };

  async keysOf(path: readonly string[]): Promise<TableKeys> {
    return this.handler.send(new KeysOfTable(this.select, path));
  }

  async send(bound: BoundStatement, sink: RowSink, { statement } = this.select): Promise<void> {
    await this.handler.execute([{ statement, query: { ...bound, sink } }]);
  }

  /** `select` is the caller's own count statement, if it is one. */
  async count(bound: BoundStatement, select = this.select): Promise<number> {
    const sink = new CellSink();
    await this.send(bound, sink, select);
    const text = sink.rows.length === 1 ? String(sink.rows[0][0]?.value) : '';
    if (/^\d+(\.0*)?$/.test(text)) return Number(text);
    const reason = 'a count statement must give one row that starts with a whole number';
    throw inStatement(new TybatisError('conversion-failed', reason), select.statement);
  }

  /** Runs a select that gives no rows, to learn its columns. */
  async probe(bound: BoundStatement): Promise<Layout> {
    const sink: RowSink = {
      open: (layout) => {
        this.#noteLayout(layout);
        return IGNORE_ROW;
      },
    };
    await this.send(bound, sink);
    return this.layout;
  }

  /** Maps the results within the bounds, and counts all. */
  async load(bound: BoundStatement, bounds: RowBounds = ALL_ROWS): Promise<{ items: unknown[]; count: number }> {
    const loader = new ResultLoader(this.handler, { lazyHome: this.lazyHome, keeps: true });
    const select = { ...this.select, bound, bounds, onLayout: this.#noteLayout, fresh: true };
    const { items = [], handler } = await loader.loadRoot(select);
    return { items: [...items], count: handler?.count ?? 0 };
  }
}
