import type { Dialect } from '../../sql/dialect.js';
import type { Vendor } from '../seam.js';

const dialect: Dialect = {
  lexicon: { backslashEscapes: true, backslashModes: true, postgres: false, mysql: true, bracketNames: false },
  parameterLimit: 65_535,
  defaultTimeZone: 'local',
  emptyIn: 'in (select null from dual where false)',
  emptyNotIn: 'not in (select null from dual where false)',
  // MariaDB sorts by the first column before it applies a window that has no order, and MySQL deprecates `:=`.
  // Each server runs only one of the two comments.
  rowNumber: '/*M! @tybatis_row := coalesce(@tybatis_row, 0) + 1 */ /*!80000 row_number() over () */',
  noLimit: 'limit 18446744073709551615',
};

export const MYSQL: Vendor = { dialect, productNames: ['MySQL', 'MariaDB'] };
export const MARIADB: Vendor = { dialect, productNames: ['MariaDB', 'MySQL'] };
