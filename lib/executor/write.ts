import type { Outcome, Query } from '../driver/seam.js';
import type { KeyGenerator, StatementModel } from '../mapping/mapped-statement.js';
import { ALL_ROWS } from '../results/row-bounds.js';
import { bind } from './bind.js';
import type { Execution } from './exchange.js';
import { assignKeys, assignSelectedKey, keyTargets, type KeyTarget } from './keys.js';
import type { LazyHome } from './lazy.js';
import type { Resources } from './resources.js';
import { ResultLoader } from './result-loader.js';
import { prepareSelect, type Select } from './select.js';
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

/** An insert, update or delete with its values taken. */
export class Write implements Execution {
  readonly query: Query;
  readonly #keys: KeyGenerator | undefined;
  readonly #targets: readonly KeyTarget[] | undefined;
  readonly #keySelect: Select | undefined;

  constructor(
    resources: Resources,
    readonly statement: StatementModel,
    readonly parameter: unknown,
  ) {
    const { template, values } = bind(resources, statement, parameter);
    const keys = keysFor(statement, parameter);
    const generated = keys?.select ? undefined : keys;
    const isRoutine = statement.statementType === 'CALLABLE';
    this.query = { template, values, keys: isRoutine ? undefined : generated };
    this.#keys = keys?.select?.order === 'BEFORE' ? undefined : keys;
    this.#targets = generated && keyTargets(generated, parameter);
    // A routine's <selectKey> may read its OUT values, so it is rendered afterwards.
    if (this.#keys?.select && !isRoutine) {
      this.#keySelect = prepareSelect(resources, this.#keys.select.statement, parameter);
    }
  }

  /** A `<selectKey>` must run before the next write, or it would find that one's key. */
  get selectsKeyAfter(): boolean {
    return this.#keys?.select !== undefined;
  }

  /** Writes the keys to the parameter. */
  finish(handler: StatementHandler, outcome: Outcome, lazyHome: LazyHome): Promise<void> | undefined {
    const keys = this.#keys;
    if (keys && this.#targets && outcome.keys) assignKeys(keys, this.#targets, outcome.keys, handler.resources);
    if (!keys?.select) return undefined;
    const select = this.#keySelect ?? prepareSelect(handler.resources, keys.select.statement, this.parameter);
    return loadFresh(handler, select, lazyHome).then((items) => assignSelectedKey(keys, items, this.parameter));
  }

  /** Sends it by itself, and gives its row count. */
  async send(handler: StatementHandler, lazyHome: LazyHome): Promise<number> {
    const isRoutine = this.statement.statementType === 'CALLABLE';
    const outcome = isRoutine ? await this.#callRoutine(handler, lazyHome) : (await handler.execute([this]))[0];
    if (this.#keys) await this.finish(handler, outcome, lazyHome);
    return outcome.count;
  }

  #callRoutine(handler: StatementHandler, lazyHome: LazyHome): Promise<Outcome> {
    const { statement, query, parameter } = this;
    const loader = new ResultLoader(handler, { lazyHome, keeps: false });
    return loader.loadRoot({ statement, bound: query, parameter, bounds: ALL_ROWS, fresh: true });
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
    assignSelectedKey(this.statement.keys as KeyGenerator, items, parameter);
    return new Write(handler.resources, this.statement, parameter);
  }
}

export function prepareWrite(
  resources: Resources,
  statement: StatementModel,
  parameter: unknown,
): Write | WriteAwaitingKey {
  const select = keysFor(statement, parameter)?.select;
  if (select?.order === 'BEFORE') return new WriteAwaitingKey(resources, statement, parameter, select.statement);
  return new Write(resources, statement, parameter);
}
