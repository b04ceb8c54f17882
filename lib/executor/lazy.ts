// A lazy property loads where its reader is: in the reader's transaction, or in none. So one object can have several
// loads, and what a transaction with writes has loaded stays that transaction's own until it is stored.

import type { Settings } from '../mapping/settings.js';
import { relationValue, type PendingRelation } from '../results/deferred.js';
import { setPath, valueAtPath } from '../results/objects.js';
import { traitsOf } from '../results/result-set-handler.js';
import { endOfTick } from '../support/awaitable.js';
import { forCaller } from '../support/errors.js';
import { defineField, findMember, remember } from '../support/objects.js';
import { setterMethodOf, setterNameOf, writeProperty } from '../support/properties.js';
import { noteSettled } from '../support/settled.js';
import type { Savepoint } from '../transaction/savepoint.js';
import type { Transaction } from '../transaction/transaction.js';
import type { Resources } from './resources.js';
import { prepareNestedSelect, type Select, type SelectResult } from './select.js';

/** What one `loadLazy` has loaded so far. Meeting a key again gives the same objects, which is what ends a cycle. */
export type Memo = Map<string, SelectResult>;

/** The objects of each select in a batch. */
export interface LoadedBatch {
  readonly lists: readonly (readonly unknown[])[];
  /** Set if they were read after uncommitted writes: the savepoint that they were read in. */
  readonly uncommitted: Savepoint | undefined;
}

/** Lazy loads that go together. */
export interface LazyBatch {
  /** Resolves when no more can join. */
  readonly selects: Promise<readonly Select[]>;
  readonly memo: Memo | undefined;
  readonly home: LazyHome;
}

/** Where a reader is: in a session, a transaction, a savepoint or none. */
export interface LazySite {
  readonly resources: Resources;
  readonly transaction: Transaction | undefined;
  /** Changes with each call that later reads must come after. */
  readonly writesMade: number;
  loadBatch(batch: LazyBatch): Promise<LoadedBatch>;
}

/** Finds where the reader of a lazy property is. */
export interface LazyHome {
  lazySite(): LazySite;
  /** For objects that all callers share: it belongs to no session and joins no transaction. */
  readonly detached: LazyHome;
}

/** Takes its turn when the first property is read, and gathers those that are read in the same tick. */
class OpenBatch {
  readonly writesMade: number;
  readonly loaded: Promise<LoadedBatch>;
  /** It can fail before its tick is over, and the next reader then tries again. */
  hasFailed = false;
  readonly #selects: Select[] = [];

  constructor(
    site: LazySite,
    readonly memo: Memo | undefined,
    home: LazyHome,
    closed: Promise<void>,
  ) {
    this.writesMade = site.writesMade;
    this.loaded = site.loadBatch({ selects: closed.then(() => this.#selects), memo, home });
    this.loaded.catch(() => {
      this.hasFailed = true;
    });
  }

  /** Gives the select's position. */
  add(select: Select): number {
    return this.#selects.push(select) - 1;
  }
}

/** The properties of each object that are still lazy. */
const lazyProperties = new WeakMap<object, Map<string, LazyProperty>>();

export const lazyPropertiesOf = (owner: object): Iterable<[string, LazyProperty]> => lazyProperties.get(owner) ?? [];

/** Batches of the lazy properties of one graph. */
class Batches {
  readonly #open = new Map<LazySite, OpenBatch[]>();
  /** Resolves when this tick's batches take no more. */
  #closing: Promise<void> | undefined;

  constructor(readonly home: LazyHome) {}

  for(site: LazySite, select: Select, memo: Memo | undefined): OpenBatch {
    const { resources, transaction, writesMade } = site;
    // The deeper levels of a batch are rendered for its first reader, and outside a transaction that may be anyone.
    const isPersonal = resources.rewritesSql && !transaction && traitsOf(select.statement, resources).eagerSelects;
    this.#closing ??= this.#closeAfterTick();
    if (isPersonal && !memo) return new OpenBatch(site, memo, this.home, this.#closing);
    const batches = remember(this.#open, site, () => []);
    const open = batches.find((batch) => batch.memo === memo && batch.writesMade === writesMade && !batch.hasFailed);
    if (open) return open;
    const batch = new OpenBatch(site, memo, this.home, this.#closing);
    batches.push(batch);
    return batch;
  }

  async #closeAfterTick(): Promise<void> {
    await endOfTick();
    this.#open.clear();
    this.#closing = undefined;
  }
}

/** One load of a lazy property. */
class Load {
  readonly value: Promise<unknown>;
  #state: 'loading' | 'loaded' | 'failed' = 'loading';
  #uncommitted: Savepoint | undefined;

  constructor(
    private readonly site: LazySite,
    pending: PendingRelation,
    batches: Batches,
    memo: Memo | undefined,
    /** Takes a value that all readers may see. */
    private readonly share: (value: unknown) => void,
  ) {
    this.value = this.#fetch(pending, batches, memo);
    // A failure is for whoever awaits it, and the next reader tries again.
    this.value.then(
      (value) => noteSettled(this.value, value),
      () => undefined,
    );
  }

  get isVoid(): boolean {
    return this.#state === 'failed' || this.#uncommitted?.fate === 'undone';
  }

  isVisibleAt(reader: LazySite): boolean {
    // A load that still waits for its turn may be waiting for this very reader's savepoint.
    if (this.#state === 'loading') return this.site === reader;
    if (this.isVoid) return false;
    return this.#uncommitted?.fate !== 'pending' || this.site.transaction === reader.transaction;
  }

  async #fetch({ relation, key }: PendingRelation, batches: Batches, memo: Memo | undefined): Promise<unknown> {
    try {
      let value: unknown = null;
      if (key) {
        const select = prepareNestedSelect(this.site.resources, relation.mapping, key);
        const batch = batches.for(this.site, select, memo);
        const position = batch.add(select);
        const { lists, uncommitted } = await batch.loaded;
        this.#uncommitted = uncommitted;
        value = relationValue(relation, lists[position]);
      }
      if (!this.#uncommitted) this.share(value);
      this.#state = 'loaded';
      return value;
    } catch (error) {
      this.#state = 'failed';
      throw forCaller(error);
    }
  }
}

/** One lazy property of one object. */
export class LazyProperty {
  #loads: Load[] = [];
  /** The field that it has replaced, or else the class's accessors. */
  readonly #member: PropertyDescriptor | undefined;
  readonly #setterName: string | undefined;
  /** What the class's setter has been given. */
  #shared: { readonly value: unknown } | undefined;

  constructor(
    private readonly owner: object,
    private readonly name: string,
    private readonly pending: PendingRelation,
    private readonly batches: Batches,
  ) {
    this.#member = findMember(owner, name);
    this.#setterName = setterNameOf(owner, name);
    if (this.#setterName === undefined) return;
    // A `setX()` that fills a private field would otherwise leave the property lazy.
    const value = (...args: unknown[]): unknown => {
      this.#restore();
      return Reflect.apply(setterMethodOf(owner, name) as () => unknown, owner, args);
    };
    Object.defineProperty(owner, this.#setterName, { value, configurable: true, writable: true });
  }

  /** The class's own methods read a private field, which only its setter can fill. */
  #share(value: unknown): void {
    if (!this.#member?.set || this.#shared || lazyProperties.get(this.owner)?.get(this.name) !== this) return;
    if (value !== null) this.#member.set.call(this.owner, value);
    this.#shared = { value };
  }

  /** Puts the class's own field or accessors back. */
  #restore(): void {
    const { owner, name } = this;
    lazyProperties.get(owner)?.delete(name);
    Reflect.deleteProperty(owner, name);
    if (this.#setterName !== undefined) Reflect.deleteProperty(owner, this.#setterName);
    if (this.#member?.enumerable) Object.defineProperty(owner, name, this.#member);
  }

  /** Does what an assignment would have done. */
  assign(value: unknown): void {
    this.#restore();
    if (this.#member?.set) this.#member.set.call(this.owner, value);
    else defineField(this.owner, this.name, value);
  }

  /** Sets it as an eager select would have. */
  makeOrdinary(value: unknown): void {
    // The application may have set it while it loaded.
    if (lazyProperties.get(this.owner)?.get(this.name) !== this) return;
    if (this.#setterName === undefined && !this.#member?.set) return this.assign(value);
    this.#restore();
    if (value === null) {
      if (this.#member?.enumerable && this.#member.value === undefined) defineField(this.owner, this.name, null);
    } else if (value !== this.#shared?.value) writeProperty(this.owner, this.name, value);
  }

  load(memo?: Memo): Promise<unknown> {
    const site = this.batches.home.lazySite();
    const known = this.#loads.find((load) => load.isVisibleAt(site));
    if (known) return known.value;
    const load = new Load(site, this.pending, this.batches, memo, (value) => this.#share(value));
    this.#loads = [...this.#loads.filter(({ isVoid }) => !isVoid), load];
    return load.value;
  }
}

/** Defines the lazy properties of one graph. Those that are read in one tick load together. */
export class LazyGroup {
  readonly #batches: Batches;

  constructor(
    home: LazyHome,
    private readonly settings: Settings,
  ) {
    this.#batches = new Batches(home);
  }

  define(pending: PendingRelation): void {
    const { path, holders } = pending.relation;
    const name = path[path.length - 1];
    if (path.length > 1) setPath(pending.owner, path, null, holders);
    const owner = valueAtPath(pending.owner, path.slice(0, -1)) as object;
    const properties = remember(lazyProperties, owner, () => new Map());
    const property = new LazyProperty(owner, name, pending, this.#batches);
    properties.set(name, property);
    Object.defineProperty(owner, name, {
      configurable: true,
      enumerable: false,
      get: () => {
        if (this.settings.aggressiveLazyLoading) for (const other of properties.values()) void other.load();
        return property.load();
      },
      set: (value: unknown) => property.assign(value),
    });
  }
}
