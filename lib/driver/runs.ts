import type { Query } from './seam.js';

/** How many queries from `start` on have the same SQL, and want neither rows nor keys back. */
export function runLength(queries: readonly Query[], start: number, most = Infinity): number {
  const { template } = queries[start];
  let end = start;
  while (end - start < most && queries[end]?.template === template && !queries[end].keys && !queries[end].sink) end++;
  return end - start;
}

export const ONE_ROW = { count: 1 } as const;
