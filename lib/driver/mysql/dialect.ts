import type { Dialect } from '../../sql/dialect.js';
import type { Vendor } from '../seam.js';

const dialect: Dialect = {
  lexicon: { backslashEscapes: true, backslashModes: true, postgres: false, mysql: true, bracketNames: false },
  parameterLimit: 65_535,
  defaultTimeZone: 'local',
  emptyIn: 'in (select null from dual where false)',
  emptyNotIn: 'not in (select null from dual where false)',
};

export const MYSQL: Vendor = { dialect, productNames: ['MySQL', 'MariaDB'] };
export const MARIADB: Vendor = { dialect, productNames: ['MariaDB', 'MySQL'] };
