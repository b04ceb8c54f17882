import type { Outcome, Query } from '../driver/seam.js';
import { inStatement, type KeyGenerator, type SqlSource, type StatementModel } from '../mapping/mapped-statement.js';
import { ALL_ROWS } from '../results/row-bounds.js';
import { bind } from './bind.js';
import { listOf, type Execution } from './exchange.js';
import {
  assignKeys,
  assignSelectedKey,
  generatedKeyDestinations,
  selectedKeyDestinations,
  type KeyDestinations,
} from './keys.js';
import type { LazyHome } from './lazy.js';
import type { Resources } from './resources.js';
import { ResultLoader } from './result-loader.js';
import { outsOf, prepareSelect, type Select } from './select.js';
import { ParameterSnapshot } from './snapshot/parameter-snapshot.js';
import type { StatementHandler } from './statement-handler.js';

/** A statement's keys, unless there is no parameter to take them. */
function keysFor({ keys }: StatementModel, parameter: unknown): KeyGenerator | undefined {
  if (parameter === null || parameter === undefined) return undefined;
  return keys?.select && keys.properties.length === 0 ? undefined : keys;
}

/** Runs a select that no cache may answer, on the primary. */
async function loadFresh(handler: StatementHandler, select: Select, lazyHome: LazyHome): Promise<readonly unknown[]> {
  handler.usePrimary();
  const loader = new ResultLoader(handler, { lazyHome, keeps: false });
  const { items = [] } = await loader.loadRoot({ ...select, fresh: true });
  return items;
}

/** The keys that a write gives its parameter once it has run. */
class OwedKeys {
  readonly #destinations: KeyDestinations;
  readonly #select: Select | undefined;

  constructor(
    resources: Resources,
    readonly keys: KeyGenerator,
    private readonly parameter: unknown,
    isRoutine: boolean,
  ) {
    const { select } = keys;
    this.#destinations = select ? selectedKeyDestinations(keys, parameter) : generatedKeyDestinations(keys, parameter);
    // A routine's <selectKey> may read its OUT values, so it is rendered afterwards.
    if (select && !isRoutine) this.#select = prepareSelect(resources, select.statement, parameter);
  }

  /** Undefined if there is nothing to wait for. */
  assign(handler: StatementHandler, outcome: Outcome, lazyHome: LazyHome): Promise<void> | undefined {
    const { keys } = this;
    if (!keys.select && outcome.keys) assignKeys(keys, this.#destinations, outcome.keys, handler.resources);
    if (!keys.select) return undefined;
    const select = this.#select ?? prepareSelect(handler.resources, keys.select.statement, this.parameter);
    return loadFresh(handler, select, lazyHome).then((items) =>
      assignSelectedKey(keys, this.#destinations, items, handler.resources),
    );
  }
}

/** An insert, update or delete with its values taken. A batch holds one for each call, so it is kept small. */
export class Write implements Execution {
  readonly query: Query;
  readonly owedKeys: OwedKeys | undefined;
  readonly #outs: Select['outs'];

  constructor(
    resources: Resources,
    readonly statement: StatementModel,
    readonly parameter: unknown,
    bound = bind(resources, statement, parameter),
    keys: KeyGenerator | null = keysFor(statement, parameter) ?? null,
  ) {
    const isRoutine = statement.statementType === 'CALLABLE';
    this.query = keys && !keys.select && !isRoutine ? { template: bound.template, values: bound.values, keys } : bound;
    if (keys && keys.select?.order !== 'BEFORE') this.owedKeys = new OwedKeys(resources, keys, parameter, isRoutine);
    if (isRoutine) this.#outs = outsOf(bound.template, parameter);
  }

  /** For a write whose next statement depends on the outcome of the last. */
  sendSteps?(handler: StatementHandler, lazyHome: LazyHome): Promise<Outcome>;
  /** Throws if what the database did is not what was asked. */
  verify?(outcome: Outcome, handler: StatementHandler): void;
  /** Changes the caller's object, once the write and the rest of its batch have succeeded. */
  writeBack?(handler: StatementHandler): void;

  /** The entity that it will still change, which a later write of that entity must wait for. */
  get subject(): object | undefined {
    return undefined;
  }

  /** A BATCH session sends it at once. Until its object has the key, nothing shows whether a caller has taken that off. */
  get isUrgent(): boolean {
    return false;
  }

  /** Sends it by itself, and gives its row count. */
  async send(handler: StatementHandler, lazyHome: LazyHome): Promise<number> {
    const steps = this.#outs ? this.#callRoutine(handler, lazyHome) : this.sendSteps?.(handler, lazyHome);
    const outcome = steps ? await steps : listOf(await handler.execute([this]))[0];
    if (this.owedKeys) await this.owedKeys.assign(handler, outcome, lazyHome);
    this.verify?.(outcome, handler);
    this.writeBack?.(handler);
    return outcome.count;
  }

  #callRoutine(handler: StatementHandler, lazyHome: LazyHome): Promise<Outcome> {
    const { statement, query } = this;
    const loader = new ResultLoader(handler, { lazyHome, keeps: false });
    return loader.loadRoot({ statement, bound: query, outs: this.#outs, bounds: ALL_ROWS, fresh: true });
  }
}

/** A write that can be rendered only when its `<selectKey order="BEFORE">` has run. */
export class WriteAwaitingKey {
  readonly #keySelect: Select;
  readonly #snapshot: ParameterSnapshot;

  constructor(
    resources: Resources,
    readonly statement: StatementModel,
    parameter: unknown,
    keyStatement: StatementModel,
  ) {
    this.#keySelect = prepareSelect(resources, keyStatement, parameter);
    this.#snapshot = new ParameterSnapshot(statement, parameter);
  }

  async selectKey(handler: StatementHandler, lazyHome: LazyHome): Promise<Write> {
    const items = await loadFresh(handler, this.#keySelect, lazyHome);
    const parameter = this.#snapshot.restore();
    const keys = this.statement.keys as KeyGenerator;
    assignSelectedKey(keys, selectedKeyDestinations(keys, parameter), items, handler.resources);
    return new Write(handler.resources, this.statement, parameter);
  }
}

/** The source of a statement that has more to do for its entity than to send SQL. */
export interface WriteSource extends SqlSource {
  prepareWrite(resources: Resources, statement: StatementModel, parameter: unknown): Write | WriteAwaitingKey;
  /** The entity in a call's parameter. */
  subjectOf(parameter: unknown): unknown;
}

export const isWriteSource = (source: SqlSource): source is WriteSource => 'prepareWrite' in source;

export function preparePlainWrite(
  resources: Resources,
  statement: StatementModel,
  parameter: unknown,
): Write | WriteAwaitingKey {
  const select = keysFor(statement, parameter)?.select;
  if (select?.order === 'BEFORE') return new WriteAwaitingKey(resources, statement, parameter, select.statement);
  return new Write(resources, statement, parameter);
}

export function prepareWrite(
  resources: Resources,
  statement: StatementModel,
  parameter: unknown,
): Write | WriteAwaitingKey {
  const { source } = statement;
  if (!isWriteSource(source)) return preparePlainWrite(resources, statement, parameter);
  try {
    return source.prepareWrite(resources, statement, parameter);
  } catch (error) {
    throw inStatement(error, statement);
  }
}
