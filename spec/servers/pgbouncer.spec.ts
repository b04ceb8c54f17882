import { declareResultSuites } from '../conformance/suites.js';
import { useDatabase } from '../support/databases.js';
import { startPgBouncer, startPostgres } from '../support/servers.js';

describe('through PgBouncer in transaction mode', () => {
  let postgres, bouncer;
  beforeAll(async () => {
    postgres = await startPostgres();
    bouncer = await startPgBouncer(postgres);
  });
  afterAll(async () => {
    for (const server of [bouncer, postgres]) await server?.remove();
  });

  describe('postgres', () => {
    const db = useDatabase('postgres', () => postgres.url);
    declareResultSuites(db, () => ({
      url: Object.assign(new URL(db.url), { port: bouncer.port }).href,
      settings: { preparedStatements: false },
    }));
  });
});
