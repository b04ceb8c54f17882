import type { NamespaceCache } from '../cache/namespace-cache.js';
import type { Layout, RowSink } from '../driver/rows.js';
import type { StatementModel } from '../mapping/mapped-statement.js';
import type { SelectMapping } from '../mapping/result-map.js';
import { Recorder, type RecordedSet } from '../results/recording.js';
import { ResultSetHandler, traitsOf } from '../results/result-set-handler.js';
import { ALL_ROWS, type RowBounds } from '../results/row-bounds.js';
import { effectsOf } from '../sql/effects.js';
import type { BoundStatement, SqlTemplate } from '../sql/template.js';
import { bind } from './bind.js';
import { isWrite } from './exchange.js';
import type { Resources } from './resources.js';
import { Destination } from './snapshot/write-back.js';

/** A select with its values taken, to be answered from a cache or from the database. */
export interface Select {
  readonly statement: StatementModel;
  readonly bound: BoundStatement;
  /** For a routine: where the value of each parameter goes if one comes back. */
  readonly outs?: readonly Destination[] | undefined;
  readonly bounds: RowBounds;
  /** No cache may answer it or keep its result. */
  readonly fresh: boolean;
  /** For a nested select: its element, and the key of the row that asks for it. */
  readonly nested?: { readonly mapping: SelectMapping; readonly key: readonly unknown[] };
  readonly onLayout?: ((layout: Layout) => void) | undefined;
}

/** A cache answers only a select whose text shows that it does nothing but read rows. */
function needsFreshRows(
  statement: StatementModel,
  { template, values }: BoundStatement,
  { model }: Resources,
): boolean {
  const effects = effectsOf(template, model.dialect.lexicon);
  if (effects.locks || effects.volatile || effects.opaque) return true;
  // SQLite and PostgreSQL read this text as the time.
  for (const value of values) if (value === 'now') return true;
  return isWrite(statement, effects) || statement.statementType === 'CALLABLE';
}

export function outsOf({ parameters }: SqlTemplate, parameter: unknown): Destination[] {
  return parameters.map(({ property }) => new Destination(parameter, property));
}

export function prepareSelect(
  resources: Resources,
  statement: StatementModel,
  parameter: unknown,
  bounds = ALL_ROWS,
): Select {
  const bound = bind(resources, statement, parameter);
  const outs = statement.statementType === 'CALLABLE' ? outsOf(bound.template, parameter) : undefined;
  return { statement, bound, outs, bounds, fresh: needsFreshRows(statement, bound, resources) };
}

export function prepareNestedSelect(resources: Resources, mapping: SelectMapping, key: readonly unknown[]): Select {
  const statement = resources.model.getMappedStatement(mapping.select);
  const isComposite = mapping.key[0].name !== undefined;
  const parameter = isComposite
    ? Object.fromEntries(mapping.key.map(({ name = '' }, part) => [name, key[part]]))
    : key[0];
  const { bound, outs, fresh } = prepareSelect(resources, statement, parameter);
  return { statement, bound, outs, bounds: ALL_ROWS, fresh, nested: { mapping, key } };
}

/** The answer to one select while it is being loaded. All equal selects of a graph share it. */
export class SelectResult {
  /** Undefined until the rows are mapped. */
  items: readonly unknown[] | undefined;
  handler: ResultSetHandler | undefined;
  /** The rows, if they are kept before they are mapped or came from a cache. */
  sets: readonly RecordedSet[] | undefined;
  /** It goes to the database. */
  runs = false;
  /** Its rows are kept for a cache entry. */
  isRecorded = false;
  /** For a routine: its row count. */
  count = 0;

  constructor(
    readonly select: Select,
    readonly cacheKey: string,
    readonly cache: NamespaceCache | undefined,
  ) {}

  /** A new, empty sink for its rows. */
  openSink(resources: Resources): RowSink {
    const { statement, bounds } = this.select;
    this.handler = new ResultSetHandler(statement, resources, bounds);
    if (!this.isRecorded && !traitsOf(statement, resources).argumentSelects) return this.handler;
    const recorder = new Recorder();
    this.sets = recorder.sets;
    return recorder;
  }

  /** Takes its rows from a cache entry. */
  takeRows(sets: readonly RecordedSet[], resources: Resources): void {
    this.handler = new ResultSetHandler(this.select.statement, resources, this.select.bounds);
    this.sets = sets;
  }
}
