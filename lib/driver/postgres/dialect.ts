import type { Vendor } from '../seam.js';

export const POSTGRES: Vendor = {
  productNames: ['PostgreSQL'],
  dialect: {
    lexicon: { backslashEscapes: false, backslashModes: true, postgres: true, mysql: false, bracketNames: false },
    parameterLimit: 65_535,
    defaultTimeZone: 'local',
    // An empty subquery would have the type text, which few columns can be compared with.
    emptyIn: "= any('{}')",
    emptyNotIn: "<> all('{}')",
  },
};
