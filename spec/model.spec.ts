import * as library from 'tybatis';
import { KINDS } from './model/databases.js';
import { Search, SUITE } from './model/search.js';

// A program that hangs is found, and shrunk, by the search itself.
const NO_HURRY_MS = 600_000;

describe.each(KINDS)('%s', (kind) => {
  test(
    'random programs from several callers do what the model does',
    async () => {
      const search = new Search({ library, kind, ...SUITE });
      const failure = await search.run();
      if (failure) throw new Error(failure);
      expect(search.tally.programs).toBe(SUITE.programs);
      expect(search.tally.outcomes).toEqual(
        expect.arrayContaining(['unique-violation', 'transaction-aborted', 'read-only', 'pool-exhausted', 'timeout']),
      );
    },
    NO_HURRY_MS,
  );
});
