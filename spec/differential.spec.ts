import * as library from 'tybatis';
import { Search, SUITE } from './differential/search.js';
import { shortcutsOf } from './differential/shortcuts.js';
import { KINDS } from './model/databases.js';

// Shrinking a failure takes up to a minute.
const NO_HURRY_MS = 600_000;

describe.each(KINDS)('%s', (kind) => {
  test(
    'random programs give with every shortcut what they give one statement at a time on new connections',
    async () => {
      const programs = SUITE.programs[kind];
      const search = new Search({ library, kind, programs, seed: SUITE.seed });
      const failure = await search.run();
      if (failure) throw new Error(failure);

      const { tally } = search;
      const rare = shortcutsOf(kind).filter(({ name, share }) => !(tally.taken.fast[name] >= share * programs));
      expect(tally.programs).toBe(programs);
      expect(rare.map(({ name }) => `${name}: ${tally.taken.fast[name] ?? 0} programs`)).toEqual([]);
      expect(tally.taken.plain).toEqual({});
      expect(Object.keys(tally.outcomes)).toEqual(expect.arrayContaining(['unique-violation', 'database-error']));
    },
    NO_HURRY_MS,
  );
});
