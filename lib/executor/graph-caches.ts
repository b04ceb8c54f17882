import { createEntry, type CacheEntry } from '../cache/entry.js';
import { cacheKey } from '../cache/key.js';
import type { RecordedSet } from '../results/recording.js';
import { traitsOf } from '../results/result-set-handler.js';
import type { KeptResult, Lineage } from './kept-result.js';
import { prepareNestedSelect, type SelectResult } from './select.js';
import type { StatementHandler } from './statement-handler.js';

/** The objects of `readOnly` entries, which all callers share. */
const sharedResults = new WeakMap<CacheEntry, KeptResult>();

/** Answers the selects of one graph from the caches, and fills the caches when the graph is whole. */
export class GraphCaches {
  /** Rows that came with a cache entry, by cache key. */
  #replays: Map<string, readonly RecordedSet[]> | undefined;
  /** The root is cached, so its entry needs the rows of everything under it. */
  #recordsAll = false;
  #root: SelectResult | undefined;
  /** The `readOnly` entry of each result that is mapped here. */
  #entries: Map<SelectResult, CacheEntry> | undefined;
  /** A nested select's objects may lead to something that is this caller's own: its root, or a part of its session. */
  #holdsOwn = false;
  #lineage: Lineage | undefined;
  #checked: Map<Lineage, boolean> | undefined;
  /** A part of the graph must be read again for the next caller, and so must all that may hold it. */
  #isPerishable = false;
  /** The root's objects may be given to other callers. */
  sharesObjects = false;

  constructor(private readonly handler: StatementHandler) {
    if (handler.resources.rewritesSql) this.#lineage = { nested: [], reused: new Set() };
  }

  /** As in MyBatis, the second-level cache is asked before the session's. Undefined if there is none to wait for. */
  askShared(result: SelectResult, isRoot: boolean): Promise<void> | undefined {
    const { cache } = result;
    if (isRoot) this.#root = result;
    if (!cache || this.#replays?.has(result.cacheKey)) return undefined;
    const { session, terms } = this.handler;
    return session.caches.get(cache, result.cacheKey, terms.deadline).then((entry) => {
      if (!entry) return;
      this.#replays ??= new Map();
      for (const [key, sets] of entry.recordings) this.#replays.set(key, sets);
      if (!this.#mayShare(result)) return;
      result.items = this.#reuse(sharedResults.get(entry));
      if (!result.items) this.#noteEntry(result, entry);
    });
  }

  /** A root whose cache makes copies gets a copy of all that is under it. */
  #mayShare({ cache }: SelectResult): boolean {
    return cache?.definition.readOnly === true && this.#root?.cache?.definition.readOnly !== false;
  }

  #noteEntry(result: SelectResult, entry: CacheEntry): void {
    this.#entries ??= new Map();
    this.#entries.set(result, entry);
  }

  /** Call when a nested select is answered by an earlier result, of this graph or of another. */
  noteRepeat(result: SelectResult, isOfThisGraph: boolean): void {
    if (result === this.#root || !isOfThisGraph) this.#holdsOwn = true;
  }

  /** Gives the result its objects or its rows, or else marks it to run. */
  answer(result: SelectResult, isRoot: boolean): void {
    const { handler } = this;
    const { caches, transaction } = handler.session;
    const { fresh, nested } = result.select;
    if (nested) this.#lineage?.nested.push({ ...nested, cacheKey: result.cacheKey });
    if (fresh) this.#isPerishable = true;
    const sets = fresh ? undefined : this.#replays?.get(result.cacheKey);
    if (!sets && !fresh && !this.#recordsAll && !result.items) {
      result.items = this.#reuse(caches.local(result.cacheKey));
      if (result.items) this.#holdsOwn = true;
    }
    if (result.items) return;
    if (isRoot && result.cache) {
      this.#recordsAll = true;
      this.sharesObjects = result.cache.definition.readOnly && !transaction.isDirty;
    }
    if (sets) return result.takeRows(sets, handler.resources);
    result.runs = true;
    result.isRecorded = !fresh && (this.#recordsAll || result.cache !== undefined);
    // A replica may lag behind the write that has just emptied the cache.
    if (result.cache) handler.usePrimary();
  }

  /** A lazy property keeps what its first reader's SQL gave, which a plugin may have made that reader's own. */
  noteLazyProperty(): void {
    if (this.#lineage) this.#isPerishable = true;
    this.#holdsOwn = true;
  }

  #reuse(kept: KeptResult | undefined): readonly unknown[] | undefined {
    if (!kept?.lineage) return kept?.items;
    if (!this.#isCurrent(kept.lineage)) return undefined;
    this.#lineage?.reused.add(kept.lineage);
    return kept.items;
  }

  /** Whether each nested select of a kept graph has the same SQL and values for this caller. */
  #isCurrent(lineage: Lineage): boolean {
    this.#checked ??= new Map();
    const known = this.#checked.get(lineage);
    if (known !== undefined) return known;
    const isSame = lineage.nested.every(({ mapping, key, cacheKey: old }) => {
      const { statement, bound } = prepareNestedSelect(this.handler.resources, mapping, key);
      return cacheKey(statement.id, bound) === old;
    });
    const isCurrent = isSame && [...lineage.reused].every((inner) => this.#isCurrent(inner));
    this.#checked.set(lineage, isCurrent);
    return isCurrent;
  }

  #keepable({ select, items = [] }: SelectResult): KeptResult | undefined {
    if (!traitsOf(select.statement, this.handler.resources).selects) return { items, lineage: undefined };
    return this.#isPerishable ? undefined : { items, lineage: this.#lineage };
  }

  /** `results` are all that the graph asked for, its root first. With `keeps`, the session's cache gets them too. */
  publish(results: readonly SelectResult[], keeps: boolean): void {
    const { caches } = this.handler.session;
    const [root] = results;
    for (const result of results) {
      if (!result.runs || result.select.fresh) continue;
      const kept = keeps ? this.#keepable(result) : undefined;
      if (kept) caches.keep(result.cacheKey, kept);
      if (!result.cache) continue;
      const isWhole = result === root && this.#recordsAll;
      const recorded = (isWhole ? results : [result]).filter(({ select, sets }) => sets && !select.fresh);
      const entry = createEntry(recorded.map(({ cacheKey: key, sets = [] }) => [key, sets]));
      if (this.#mayShare(result)) this.#noteEntry(result, entry);
      caches.put(result.cache, result.cacheKey, entry);
    }
    for (const [result, entry] of this.#entries ?? []) {
      const shared = this.#isShareable(result) ? this.#keepable(result) : undefined;
      if (shared) sharedResults.set(entry, shared);
    }
  }

  #isShareable(result: SelectResult): boolean {
    if (this.sharesObjects || result === this.#root) return this.sharesObjects;
    const { session, resources } = this.handler;
    return !session.transaction.isDirty && !(this.#holdsOwn && traitsOf(result.select.statement, resources).selects);
  }
}
