import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { ALL, on } from './support/databases.js';
import { range, ROOT, until } from './support/helpers.js';
import { node, TSX } from './support/programs.js';

const EXPECTED = {
  blog: [
    '==> Preparing: select b.id',
    "author: { id: 1, name: 'Ada'",
    "comments: [ { id: 3, body: 'Looking forward to it.' } ], tags: [ { id: 2, name: 'design' } ]",
  ],
  orders: [
    "[ { id: 3, status: 'open', user: { id: 1, name: 'Ada' }",
    "{ id: 2, name: 'Grace', items: [ { id: 3, name: 'Lamp', price: '24.90' } ] }",
  ],
  categories: ["name: 'Kitchen', children: [ { id: 6, name: 'Knives', children: [] }"],
  annotated: [
    "songs: [ 'Driftwood', 'Salt' ]",
    "{ id: 3, title: 'Slack Water', released: 2026 }",
    'Albums of the 2020s 3',
  ],
  entities: [
    "Plant { id: 1, commonName: 'Lady fern', height: 45, version: 2 }",
    "A stale copy 'version-conflict'",
    "records: [ Plant { id: 3, commonName: 'Tree fern', height: 300, version: 1 } ], total: 2",
    "Names from your own SQL [ 'Tree fern', 'Lady fern' ]",
  ],
  aggregates: [
    "fullName: 'Grace', department: [Circular *1]",
    "Member { id: 3, fullName: 'Edith', address: Address { id: 1, street: '1 Mill Lane' } }",
  ],
};

on(ALL, (db) => {
  test.each(Object.entries(EXPECTED))('%s', async (name, parts) => {
    // With no URL it runs in memory, as `npm start` does.
    const { status, stdout, stderr } = await node([
      ...TSX,
      `mappers-examples/${name}/main.ts`,
      ...(db.kind === 'sqlite' ? [] : [db.url]),
    ]);
    expect([status, stderr]).toEqual([0, '']);
    for (const part of parts) expect(stdout.replace(/\s+/g, ' ')).toContain(part);
  });

  test('the HTTP service keeps each request whole, pages, and ends a running request before it stops', async () => {
    const service = spawn(process.execPath, [...TSX, 'mappers-examples/service/main.ts', db.url], {
      cwd: ROOT,
      env: { ...process.env, PORT: '0' },
    });
    const exit = once(service, 'exit');
    try {
      const [address] = /http:\S+/.exec(await once(service.stdout, 'data'));
      const transfer = async (query) => (await fetch(`${address}/transfers?${query}`, { method: 'POST' })).status;
      const statuses = await Promise.all(range(12).map(() => transfer('from=1&to=3&amount=10')));
      expect([statuses.sort(), await transfer('from=2&to=9&amount=5'), await transfer('from=2&to=1&amount=x')]).toEqual(
        [[...Array(10).fill(200), 409, 409], 404, 400],
      );
      const page = await (await fetch(`${address}/accounts?page=2&size=2`)).json();
      expect(page).toEqual({ items: [{ id: 3, owner: 'Edith', balance: 100 }], total: 3, page: 2, size: 2, pages: 2 });

      const blocker = (
        await db.open('<update id="lock">update example_account set balance = balance</update>')
      ).openSession();
      await blocker.update('lock');
      const running = transfer('from=2&to=1&amount=5');
      // It was sent first, so once a later request is answered the server has it.
      await until(
        async () => (
          await new Promise((resolve) => setTimeout(resolve, 200)),
          (await fetch(`${address}/nothing`)).status === 404
        ),
      );
      service.kill('SIGTERM');
      await once(service.stdout, 'data');
      await blocker.close();
      expect([await running, await exit, await db.column('select balance from example_account order by id')]).toEqual([
        200,
        [0, null],
        [5, 45, 100],
      ]);
    } finally {
      service.kill('SIGKILL');
    }
  });
});
