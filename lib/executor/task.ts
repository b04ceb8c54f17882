import type { NamespaceCache } from '../cache/namespace-cache.js';
import type { Layout, RowSink } from '../driver/rows.js';
import type { StatementModel } from '../mapping/mapped-statement.js';
import type { RowBounds } from '../results/row-bounds.js';
import type { ResultSetHandler } from '../results/result-set-handler.js';
import type { RecordedSet, Recorder } from '../results/recording.js';
import type { BoundStatement } from '../sql/template.js';

/** A select that is to be answered, from a cache or from the database. */
export interface Request {
  readonly statement: StatementModel;
  readonly bound: BoundStatement;
  readonly parameter: unknown;
  readonly bounds?: RowBounds | undefined;
  /** No cache may answer it or keep its result. */
  readonly fresh?: boolean | undefined;
  /** For a nested select with `foreignColumn`: those columns, and the key that they must have. */
  readonly foreign?: { readonly columns: readonly string[]; readonly key: readonly unknown[] } | undefined;
  readonly like?: Layout | undefined;
  readonly onLayout?: ((layout: Layout) => void) | undefined;
}

/** The answering of one request, shared by all equal ones. */
export interface Task {
  readonly request: Request;
  readonly key: string;
  readonly cache: NamespaceCache | undefined;
  /** Undefined until the rows are mapped. */
  items: readonly unknown[] | undefined;
  reader: ResultSetHandler | undefined;
  /** Set if the rows are kept before they are mapped. */
  recorder: Recorder | undefined;
  /** The kept rows, from the recorder or from a cache. */
  sets: readonly RecordedSet[] | undefined;
  /** It went to the database. */
  ran: boolean;
  count: number;
}

/** Gives a task a new, empty sink. */
export type SinkMaker = (task: Task) => RowSink;
