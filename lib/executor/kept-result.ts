import type { SelectMapping } from '../mapping/result-map.js';

/** One nested select of a graph, with the cache key that its SQL had. */
export interface NestedKey {
  readonly mapping: SelectMapping;
  readonly key: readonly unknown[];
  readonly cacheKey: string;
}

/** The nested selects that filled a graph. A plugin may give them other SQL for the next caller, such as a tenant. */
export interface Lineage {
  readonly nested: NestedKey[];
  /** Those of the kept graphs that it took objects from. */
  readonly reused: Set<Lineage>;
}

/** Objects that a later, equal select may be given. */
export interface KeptResult {
  readonly items: readonly unknown[];
  /** Absent if no plugin changes SQL, or the select has no nested ones. */
  readonly lineage: Lineage | undefined;
}
