import { LRUCache } from 'lru-cache';
import {
  arrayColumn,
  type Cell,
  type Column,
  type Layout,
  type Row,
  type RowConsumer,
  type RowSink,
} from '../driver/rows.js';
import { isBytes, isDate, remember } from '../support/objects.js';

/** A result set as plain data. Mapping it again gives objects of their own, whatever their classes and cycles. */
export interface RecordedSet {
  readonly columns: readonly Cell['column'][];
  /** A cell for each column, and then one more for each timestamp column: its key, which keeps the microseconds. */
  readonly rows: unknown[][];
}

const hasOwnKey = ({ kind }: Cell['column']): boolean => kind === 'timestamp';

export class Recorder implements RowSink {
  readonly sets: RecordedSet[] = [];

  open({ columns }: Layout): RowConsumer {
    const readers = [...columns.map((column) => column.read), ...columns.filter(hasOwnKey).map((column) => column.key)];
    const rows: unknown[][] = [];
    this.sets.push({ columns: columns.map(({ label, kind, array }) => ({ label, kind, array })), rows });
    return (row) => rows.push(readers.map((read) => read(row)));
  }
}

/** Each caller may change what it gets. */
function copyValue(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (isDate(value)) return new Date(value.getTime());
  if (isBytes(value)) return Buffer.from(value);
  return Array.isArray(value) ? value.map(copyValue) : value;
}

const layouts = new LRUCache<string, Layout>({ max: 1000 });
const layoutsOfSets = new WeakMap<RecordedSet['columns'], Layout>();

export function recordedLayout({ columns }: RecordedSet): Layout {
  const build = (): Layout => {
    let extra = columns.length;
    const toColumn = (column: Cell['column'], index: number): Column => {
      const { read, key } = arrayColumn(index, column.label, column.kind, copyValue);
      return { ...column, read, key: hasOwnKey(column) ? arrayColumn(extra++, '', 'text').key : key };
    };
    return { columns: columns.map(toColumn) };
  };
  return remember(layoutsOfSets, columns, () => remember(layouts, JSON.stringify(columns), build));
}

export function replay(sets: readonly RecordedSet[], sink: RowSink): void {
  for (const set of sets) {
    const consume = sink.open(recordedLayout(set));
    for (const row of set.rows) consume(row as Row);
  }
}
