import { createEntry, type CacheEntry } from '../cache/entry.js';
import { cacheKey } from '../cache/key.js';
import type { RowSink } from '../driver/rows.js';
import { inStatement } from '../mapping/mapped-statement.js';
import type { SelectMapping } from '../mapping/result-map.js';
import { relationValue, type Tentative, type PendingRelation } from '../results/deferred.js';
import { setPath } from '../results/objects.js';
import { ResultSetHandler, traitsOf } from '../results/result-set-handler.js';
import { Recorder, replay, type RecordedSet } from '../results/recording.js';
import { effectsOf } from '../sql/effects.js';
import { locate, TybatisError } from '../support/errors.js';
import { limitExceeded, LIMITS } from '../support/limits.js';
import type { Call, Host } from './context.js';
import { fetchRows } from './fetch.js';
import { LazyGroup, type Memo } from './lazy.js';
import { bind, writes } from './send.js';
import type { Request, Task } from './task.js';

/** The objects of `readOnly` entries, which all callers share. */
const sharedItems = new WeakMap<CacheEntry, readonly unknown[]>();

/** The nested selects of some readers, and the task that answers each. */
interface Level {
  readonly pending: readonly PendingRelation[];
  readonly tasks: readonly Task[];
  readonly tentatives: readonly Tentative[];
}

/** Answers a select and all the nested selects under it, one level of the graph at a time. */
export class Loader {
  /** Every request so far, by key. Meeting one again gives the same objects, which is what closes a cycle. */
  readonly #tasks: Memo;
  readonly #made: Task[] = [];
  /** Rows that came with a cache entry. */
  readonly #replays = new Map<string, readonly RecordedSet[]>();
  /** Mapped, but their nested selects are not looked at yet. */
  #unfinished: ResultSetHandler[] = [];
  /** The root is cached, so its entry needs the rows of everything under it. */
  #recordsAll = false;
  #lazyHost: Host;
  #lazyGroup: LazyGroup | undefined;
  #depth = 0;
  /** The root's entry in a `readOnly` cache. */
  #sharedEntry: CacheEntry | undefined;

  constructor(
    private readonly call: Call,
    private readonly options: { readonly keeps: boolean; readonly memo?: Memo | undefined },
  ) {
    this.#tasks = new Map(options.memo);
    this.#lazyHost = call.context.options.lazyHost;
  }

  #nestedRequest(mapping: SelectMapping, key: readonly unknown[]): Request {
    const { context } = this.call;
    const { runtime } = context;
    const statement = runtime.model.getMappedStatement(mapping.select);
    const composite = mapping.key[0].name !== undefined;
    const parameter = composite
      ? Object.fromEntries(mapping.key.map(({ name = '' }, part) => [name, key[part]]))
      : key[0];
    const bound = bind(runtime, statement, parameter);
    const changes = writes(statement, bound, runtime);
    if (changes || statement.flushCache) context.invalidate(statement, true);
    const foreign = mapping.foreignColumns.length > 0 ? { columns: mapping.foreignColumns, key } : undefined;
    return { statement, bound, parameter, foreign, fresh: changes || needsFreshRows(this.call, { statement, bound }) };
  }

  #sinkFor = (task: Task): RowSink => {
    const { runtime } = this.call.context;
    const { statement, bounds } = task.request;
    task.reader = new ResultSetHandler(statement, runtime, bounds);
    task.recorder =
      this.#recordsAll || task.cache || traitsOf(statement, runtime).argumentSelects ? new Recorder() : undefined;
    task.sets = task.recorder?.sets;
    return task.recorder ?? task.reader;
  };

  #taskFor(request: Request, fresh: Task[]): Task {
    const { statement, bound, bounds } = request;
    const key = cacheKey(statement.id, bound, bounds?.offset, bounds?.limit);
    let task = this.#tasks.get(key);
    if (task) return task;
    const cache = statement.useCache && !request.fresh ? this.call.context.cacheOf(statement) : undefined;
    task = {
      request,
      key,
      cache,
      items: undefined,
      reader: undefined,
      recorder: undefined,
      sets: undefined,
      ran: false,
      count: 0,
    };
    this.#tasks.set(key, task);
    this.#made.push(task);
    fresh.push(task);
    return task;
  }

  /** As in MyBatis, the second-level cache is asked before the session's. */
  async #askSharedCache(task: Task, isRoot: boolean): Promise<void> {
    const { context, limit } = this.call;
    const entry =
      task.cache && (await context.caches.get(task.cache, task.key, limit?.signal, context.readsAreCurrent));
    if (!entry) return;
    for (const [key, sets] of entry.recordings) this.#replays.set(key, sets);
    if (!isRoot || !task.cache?.definition.readOnly) return;
    task.items = sharedItems.get(entry);
    this.#sharedEntry = entry;
  }

  async #load(requests: readonly Request[], isRoot = false): Promise<Task[]> {
    const { context } = this.call;
    const fresh: Task[] = [];
    const tasks = requests.map((request) => this.#taskFor(request, fresh));
    for (const task of fresh) {
      if (task.cache && !this.#replays.has(task.key)) await this.#askSharedCache(task, isRoot);
      const sets = task.request.fresh ? undefined : this.#replays.get(task.key);
      if (!sets && !task.request.fresh && !this.#recordsAll) task.items ??= context.result(task.key);
      if (task.items) continue;
      task.ran = !sets;
      if (sets)
        [task.reader, task.sets] = [
          new ResultSetHandler(task.request.statement, context.runtime, task.request.bounds),
          sets,
        ];
      // A replica may lag behind the write that has just emptied the cache.
      else if (task.cache) this.call.primary = true;
      if (isRoot && task.cache) this.#recordsAll = true;
      if (isRoot && task.cache?.definition.readOnly) this.#lazyHost = context.options.detachedHost;
    }
    const cursors = await fetchRows(
      this.call,
      fresh.filter((task) => task.ran),
      this.#sinkFor,
    );
    const mapped = fresh.filter((task): task is Task & { reader: ResultSetHandler } => task.reader !== undefined);
    await this.loadArguments(mapped.flatMap(({ reader, sets }) => (sets ? { reader, sets } : [])));
    for (const task of mapped) {
      try {
        if (task.sets) replay(task.sets, task.reader);
        task.reader.finish();
      } catch (error) {
        throw inStatement(error, task.request.statement);
      }
      task.items = task.reader.items;
      this.#unfinished.push(task.reader);
    }
    for (const reader of cursors) {
      reader.finish();
      this.#unfinished.push(reader);
    }
    return tasks;
  }

  #deeper(): void {
    if (++this.#depth <= LIMITS.nestedSelectDepth) return;
    throw limitExceeded(
      'the depth of nested selects',
      LIMITS.nestedSelectDepth,
      'use fetchType="lazy", or a recursive query',
    );
  }

  /** Loads what constructors will ask for when the readers are given these rows. */
  async loadArguments(
    staged: readonly { readonly reader: ResultSetHandler; readonly sets: readonly RecordedSet[] }[],
  ): Promise<void> {
    const requests: Request[] = [];
    for (const { reader, sets } of staged.filter(({ reader }) => reader.hasArgumentSelects)) {
      for (const { relation, key } of reader.argumentKeys(sets))
        requests.push(this.#nestedRequest(relation.mapping, key));
      reader.deferred.argument = ({ mapping }, key): readonly unknown[] => {
        const { items } = this.#taskFor(this.#nestedRequest(mapping, key), []);
        if (items) return items;
        const hint = 'map one side of the cycle as a property';
        throw new TybatisError('unsupported', 'a constructor argument needs the object that it is for', {
          at: mapping.at,
          hint,
        });
      };
    }
    if (requests.length === 0) return;
    this.#deeper();
    await this.#load(requests);
    this.#depth--;
  }

  #lazy(): LazyGroup {
    const host = this.#lazyHost;
    return (this.#lazyGroup ??= lazyGroup(host, this.call.context.runtime.settings.aggressiveLazyLoading));
  }

  /** Runs the nested selects of all that was mapped, and of `more`. */
  async complete(more?: ResultSetHandler): Promise<void> {
    if (more) this.#unfinished.push(more);
    const levels: Level[] = [];
    while (this.#unfinished.length > 0) {
      const readers = this.#unfinished;
      this.#unfinished = [];
      const all = readers.flatMap(({ deferred }) => deferred.selects.splice(0));
      const pending = all.filter(({ relation }) => !relation.mapping.lazy);
      if (pending.length < all.length) for (const one of all) if (one.relation.mapping.lazy) this.#lazy().define(one);
      if (pending.length === 0) break;
      this.#deeper();
      const tentatives = readers.flatMap(({ deferred }) => deferred.tentatives.splice(0));
      levels.push({ pending, tentatives, tasks: await this.#load(this.#requestsFor(pending)) });
    }
    // From the leaves up, so that a setter is given objects that are complete.
    for (const level of levels.reverse()) assign(level);
    this.#publish();
  }

  #requestsFor(pending: readonly PendingRelation[]): Request[] {
    // Many rows have the same key, which is then rendered once.
    const known = new Map<SelectMapping, Map<unknown, Request>>();
    return pending.map(({ relation: { mapping }, key = [] }) => {
      let requests = known.get(mapping);
      if (!requests) known.set(mapping, (requests = new Map<unknown, Request>()));
      const request = (key.length === 1 && requests.get(key[0])) || this.#nestedRequest(mapping, key);
      requests.set(key[0], request);
      return request;
    });
  }

  /** Only a graph that is whole goes into a cache. */
  #publish(): void {
    const { context } = this.call;
    const [root] = this.#made;
    for (const task of this.#made) {
      this.options.memo?.set(task.key, task);
      if (!task.ran || task.request.fresh || !task.items) continue;
      if (this.options.keeps) context.keepResult(task.key, task.items);
      if (!task.cache) continue;
      const whole = task === root && this.#recordsAll;
      const entry = createEntry(
        (whole ? this.#made : [task]).flatMap(({ key, sets }) => (sets ? [[key, sets] as const] : [])),
      );
      if (whole && task.cache.definition.readOnly) this.#sharedEntry = entry;
      context.caches.put(task.cache, task.key, entry);
    }
    if (this.#sharedEntry && root.items) sharedItems.set(this.#sharedEntry, root.items);
  }

  async select(request: Request): Promise<Task> {
    const [task] = await this.#load([request], true);
    await this.complete();
    return task;
  }

  async relations(pending: readonly PendingRelation[]): Promise<(readonly unknown[])[]> {
    const tasks = await this.#load(this.#requestsFor(pending));
    await this.complete();
    return tasks.map((task) => task.items ?? []);
  }
}

/** Made apart from the loader, so that a lazy property does not keep all that the loader saw. */
function lazyGroup(host: Host, aggressive: boolean): LazyGroup {
  return new LazyGroup(
    async (pending, memo) => await host((call) => new Loader(call, { keeps: true, memo }).relations(pending)),
    aggressive,
  );
}

/** A lock must be taken, and a routine may do anything, each time that it is asked for. */
export function needsFreshRows({ context }: Call, { statement, bound }: Pick<Request, 'statement' | 'bound'>): boolean {
  const { locks, stateful } = effectsOf(bound.template, context.runtime.model.dialect.lexicon);
  return locks || stateful || statement.statementType === 'CALLABLE';
}

function assign({ pending, tasks, tentatives }: Level): void {
  for (const [index, { owner, relation, tentative }] of pending.entries()) {
    try {
      const value = relationValue(relation, tasks[index].items ?? []);
      if (value === null) continue;
      setPath(owner, relation.path, value);
      for (let outer = tentative; outer; outer = outer.outer) outer.filled = true;
    } catch (error) {
      throw locate(error, { at: relation.mapping.at, statementId: relation.mapping.select });
    }
  }
  for (const tentative of tentatives) if (!tentative.filled) tentative.remove();
}
