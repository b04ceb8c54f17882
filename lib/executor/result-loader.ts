import { cacheKey } from '../cache/key.js';
import { inStatement } from '../mapping/mapped-statement.js';
import type { SelectMapping } from '../mapping/result-map.js';
import { relationValue, type PendingRelation, type Tentative } from '../results/deferred.js';
import { setPath } from '../results/objects.js';
import { replay, type RecordedSet } from '../results/recording.js';
import type { ResultSetHandler } from '../results/result-set-handler.js';
import { locate, TybatisError } from '../support/errors.js';
import { limitExceeded, LIMITS } from '../support/limits.js';
import { remember } from '../support/objects.js';
import { fetchRows } from './fetch.js';
import { GraphCaches } from './graph-caches.js';
import { LazyGroup, type LazyHome, type Memo } from './lazy.js';
import { prepareNestedSelect, SelectResult, type Select } from './select.js';
import type { StatementHandler } from './statement-handler.js';

export interface LoaderOptions {
  readonly lazyHome: LazyHome;
  /** Whether the session's cache gets the results. */
  readonly keeps: boolean;
  readonly memo?: Memo | undefined;
}

/** Rows that wait to be mapped. */
export interface StagedRows {
  readonly handler: ResultSetHandler;
  readonly sets: readonly RecordedSet[];
}

/** The nested selects of one level of a graph, and the result that answers each. */
interface Level {
  readonly pending: readonly PendingRelation[];
  readonly results: readonly SelectResult[];
  readonly tentatives: readonly Tentative[];
}

function assign({ pending, results, tentatives }: Level): void {
  for (const [index, { owner, relation, tentative }] of pending.entries()) {
    try {
      const value = relationValue(relation, results[index].items ?? []);
      if (value === null) continue;
      setPath(owner, relation.path, value, relation.holders);
      for (let outer = tentative; outer; outer = outer.outer) outer.filled = true;
    } catch (error) {
      throw locate(error, { at: relation.mapping.at, statementId: relation.mapping.select });
    }
  }
  for (const tentative of tentatives) if (!tentative.filled) tentative.remove();
}

/** Answers a select and all the nested selects under it, one level of the graph at a time. */
export class ResultLoader {
  /** Every select so far, by cache key. Meeting one again gives the same objects, which is what closes a cycle. */
  readonly #results = new Map<string, SelectResult>();
  readonly #caches: GraphCaches;
  /** Mapped, but their nested selects are not looked at yet. */
  #unfinished: ResultSetHandler[] = [];
  #lazyGroup: LazyGroup | undefined;
  #depth = 0;
  /** Those of the root, if it is a routine. */
  outCursors: readonly ResultSetHandler[] = [];

  constructor(
    private readonly handler: StatementHandler,
    private readonly options: LoaderOptions,
  ) {
    this.#caches = new GraphCaches(handler);
  }

  async loadRoot(select: Select): Promise<SelectResult> {
    const [result] = await this.#load([select], true);
    await this.complete();
    return result;
  }

  /** Loads the selects of lazy properties together. */
  async loadAll(selects: readonly Select[]): Promise<(readonly unknown[])[]> {
    const results = await this.#load(selects);
    await this.complete();
    return results.map((result) => result.items ?? []);
  }

  /** The result of an equal select if there has been one, and otherwise a new one, which is added to `added`. */
  #resultFor(select: Select, added: SelectResult[]): SelectResult {
    const { statement, bound, bounds } = select;
    const key = cacheKey(statement.id, bound, bounds.offset, bounds.limit);
    const known = this.#results.get(key) ?? this.options.memo?.get(key);
    if (known) {
      this.#caches.noteRepeat(known, this.#results.has(key));
      return known;
    }
    const { caches } = this.handler.session;
    if (statement.flushCache && select.nested) caches.invalidate(statement, true);
    const result = new SelectResult(select, key, select.fresh ? undefined : caches.sharedFor(statement));
    this.#results.set(key, result);
    added.push(result);
    return result;
  }

  async #load(selects: readonly Select[], isRoot = false): Promise<SelectResult[]> {
    const added: SelectResult[] = [];
    const results = selects.map((select) => this.#resultFor(select, added));
    for (const result of added) {
      const asking = this.#caches.askShared(result, isRoot);
      if (asking) await asking;
      this.#caches.answer(result, isRoot);
    }
    const toRun = added.filter((result) => result.runs);
    const cursors = toRun.length > 0 ? await fetchRows(this.handler, toRun) : [];
    if (isRoot) this.outCursors = cursors;
    const staged = added.flatMap(({ handler, sets }) => (handler && sets ? { handler, sets } : []));
    if (staged.length > 0) await this.loadArguments(staged);
    for (const result of added) this.#map(result);
    for (const cursor of cursors) {
      cursor.finish();
      this.#unfinished.push(cursor);
    }
    return results;
  }

  #map(result: SelectResult): void {
    const { handler, sets } = result;
    if (!handler) return;
    try {
      if (sets) replay(sets, handler);
      handler.finish();
    } catch (error) {
      throw inStatement(error, result.select.statement);
    }
    result.items = handler.items;
    this.#unfinished.push(handler);
  }

  #deeper(): void {
    this.#depth++;
    if (this.#depth <= LIMITS.nestedSelectDepth) return;
    const hint = 'use fetchType="lazy", or a recursive query';
    throw limitExceeded('the depth of nested selects', LIMITS.nestedSelectDepth, hint);
  }

  /** Loads what constructors will ask for when these rows are mapped. */
  async loadArguments(staged: readonly StagedRows[]): Promise<void> {
    const selects: Select[] = [];
    for (const { handler, sets } of staged) {
      if (!handler.hasArgumentSelects) continue;
      for (const { relation, key } of handler.argumentKeys(sets)) {
        selects.push(prepareNestedSelect(this.handler.resources, relation.mapping, key));
      }
      handler.deferred.argument = ({ mapping }, key): readonly unknown[] => this.#argument(mapping, key);
    }
    if (selects.length === 0) return;
    this.#deeper();
    await this.#load(selects);
    this.#depth--;
  }

  #argument(mapping: SelectMapping, key: readonly unknown[]): readonly unknown[] {
    const { items } = this.#resultFor(prepareNestedSelect(this.handler.resources, mapping, key), []);
    if (items) return items;
    const details = { at: mapping.at, hint: 'map one side of the cycle as a property' };
    throw new TybatisError('unsupported', 'a constructor argument needs the object that it is for', details);
  }

  #defineLazy(pending: PendingRelation): void {
    const { lazyHome } = this.options;
    const { resources } = this.handler;
    this.#lazyGroup ??= new LazyGroup(this.#caches.sharesObjects ? lazyHome.detached : lazyHome, resources.settings);
    this.#lazyGroup.define(pending);
    this.#caches.noteLazyProperty();
  }

  /** Runs the nested selects of all that was mapped, and of `more`. Only then do the caches get the graph. */
  async complete(more?: ResultSetHandler): Promise<void> {
    if (more) this.#unfinished.push(more);
    const levels: Level[] = [];
    while (this.#unfinished.length > 0) {
      const handlers = this.#unfinished;
      this.#unfinished = [];
      const pending: PendingRelation[] = [];
      for (const relation of handlers.flatMap(({ deferred }) => deferred.selects.splice(0))) {
        if (relation.relation.mapping.lazy) this.#defineLazy(relation);
        else pending.push(relation);
      }
      if (pending.length === 0) break;
      this.#deeper();
      const tentatives = handlers.flatMap(({ deferred }) => deferred.tentatives.splice(0));
      levels.push({ pending, tentatives, results: await this.#load(this.#selectsFor(pending)) });
    }
    // From the leaves up, so that a setter is given objects that are complete.
    for (const level of levels.reverse()) assign(level);
    const { memo, keeps } = this.options;
    if (memo) for (const [key, result] of this.#results) memo.set(key, result);
    this.#caches.publish([...this.#results.values()], keeps);
  }

  #selectsFor(pending: readonly PendingRelation[]): Select[] {
    const { resources } = this.handler;
    // Many rows have the same key, which is then rendered once.
    const known = new Map<SelectMapping, Map<unknown, Select>>();
    return pending.map(({ relation: { mapping }, key = [] }) => {
      if (key.length !== 1) return prepareNestedSelect(resources, mapping, key);
      const selects = remember(known, mapping, () => new Map());
      return remember(selects, key[0], () => prepareNestedSelect(resources, mapping, key));
    });
  }
}
