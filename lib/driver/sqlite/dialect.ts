import type { Vendor } from '../seam.js';

export const SQLITE: Vendor = {
  productNames: ['SQLite'],
  dialect: {
    lexicon: { backslashEscapes: false, backslashModes: false, postgres: false, mysql: false, bracketNames: true },
    parameterLimit: 32_766,
    // As its own CURRENT_TIMESTAMP is.
    defaultTimeZone: 'utc',
    emptyIn: 'in ()',
    emptyNotIn: 'not in ()',
  },
};
