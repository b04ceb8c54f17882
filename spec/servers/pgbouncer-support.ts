import { useDatabase } from '../support/databases.js';
import { startPgBouncer, startPostgres } from '../support/servers.js';

/** Declares `tests` on a scratch database of a new server, with the URL that reaches it through PgBouncer. */
export function behindPgBouncer(name, tests) {
  describe(name, () => {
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
      tests(db, () => Object.assign(new URL(db.url), { port: bouncer.port }).href);
    });
  });
}
