/** What became of the work that was done in a savepoint. */
export type Fate = 'pending' | 'stored' | 'undone';

/** A change that a write has made to an object of the application's. */
export interface Undoable {
  undo(): void;
}

/** A long import must not keep all its objects in memory. */
const MOST_CHANGES = 100_000;

/** One level of a transaction. The transaction itself is the level with depth 0. */
export class Savepoint {
  readonly depth: number;
  /** The level with depth 0, which stands for the whole transaction. */
  readonly root: Savepoint;
  #fate: Fate = 'pending';
  #hasWrites = false;
  /** Its own and those of the levels inside it, in the order made. */
  #changes: Undoable[] | undefined;

  constructor(readonly parent?: Savepoint) {
    this.depth = parent ? parent.depth + 1 : 0;
    this.root = parent?.root ?? this;
  }

  get name(): string {
    return `tybatis_${this.depth}`;
  }

  /** A savepoint that was not rolled back shares the fate of its parent. */
  get fate(): Fate {
    return this.#fate === 'undone' || !this.parent ? this.#fate : this.parent.fate;
  }

  /** The depth of the innermost level, from this one outward, that holds writes. -1 if none does. */
  get dirtyDepth(): number {
    return this.#hasWrites ? this.depth : (this.parent?.dirtyDepth ?? -1);
  }

  noteWrite(): void {
    this.#hasWrites = true;
    this.parent?.noteWrite();
  }

  /** Has a change taken back if the level with this depth is. It may be told so more than once. */
  noteChange(change: Undoable, depth: number): void {
    if (this.depth <= depth && (this.#changes ??= []).length < MOST_CHANGES) this.#changes.push(change);
    this.parent?.noteChange(change, depth);
  }

  settle(fate: Exclude<Fate, 'pending'>): void {
    this.#fate = fate;
    if (fate === 'undone') for (const change of this.#changes?.reverse() ?? []) change.undo();
    this.#changes = undefined;
  }

  /** Whether this is `other` or lies inside it. */
  isWithin(other: Savepoint): boolean {
    return this === other || this.parent?.isWithin(other) === true;
  }
}
