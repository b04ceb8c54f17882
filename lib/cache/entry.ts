import type { RecordedSet } from '../results/recording.js';

/** Raise this with any change to what an entry holds: other releases may share the store. */
const FORMAT = 1;

/** The rows of a select and of the nested selects under it, by cache key. */
export interface CacheEntry {
  readonly format: typeof FORMAT;
  readonly recordings: readonly (readonly [key: string, sets: readonly RecordedSet[]])[];
}

export const createEntry = (recordings: CacheEntry['recordings']): CacheEntry => ({ format: FORMAT, recordings });

/** Anything in a format that this release does not know is a miss. */
export function asEntry(stored: unknown): CacheEntry | undefined {
  const entry = stored as Partial<CacheEntry> | null | undefined;
  return entry?.format === FORMAT && Array.isArray(entry.recordings) ? (entry as CacheEntry) : undefined;
}
