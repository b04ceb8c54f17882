import { declareResultSuites } from '../conformance/suites.js';
import { behindPgBouncer } from './pgbouncer-support.js';

behindPgBouncer('through PgBouncer in transaction mode', (db, url) => {
  declareResultSuites(db, () => ({ url: url(), settings: { preparedStatements: false } }));
});
