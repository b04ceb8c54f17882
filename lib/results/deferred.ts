import type { ResultSetMapping, SelectMapping } from '../mapping/result-map.js';
import { TybatisError } from '../support/errors.js';
import type { Keyed } from './plan.js';
import type { Relation } from './relation.js';

/** A relation of one object that still has to be filled. */
export interface PendingRelation<Mapping = SelectMapping> {
  readonly owner: object;
  readonly relation: Keyed<Mapping>;
  /** Undefined if it is all NULL. */
  readonly key: readonly unknown[] | undefined;
  readonly tentative: Tentative | undefined;
}

/** An object with no value of its own. It stays only if a nested select finds something for it. */
export interface Tentative {
  filled: boolean;
  /** Takes it out of where it was put. */
  remove: () => void;
  /** An enclosing object that has nothing but this. */
  outer?: Tentative | undefined;
}

/** The work that mapping rows leaves for later. */
export class Deferred {
  selects: PendingRelation[] = [];
  links: PendingRelation<ResultSetMapping>[] = [];
  tentatives: Tentative[] = [];
  /** Run when all rows are read. */
  finishers: (() => void)[] = [];
  /** How many of those belong to results before the last, which in a cursor may not be complete yet. */
  finishersBeforeLast = 0;
  /** Gives the results that were loaded for a constructor's argument. */
  argument: ((relation: Keyed<SelectMapping>, key: readonly unknown[]) => readonly unknown[]) | undefined;
}

/** What a relation holds, given the objects that were found for it. */
export function relationValue({ collection, path }: Relation, items: readonly unknown[]): unknown {
  if (collection) return collection === 'set' ? new Set(items) : [...items];
  if (items.length <= 1) return items[0] ?? null;
  const reason = `${items.length} results were found for the association "${path.join('.')}"`;
  throw new TybatisError('too-many-results', reason, { hint: 'make it a <collection>, or narrow its statement' });
}
