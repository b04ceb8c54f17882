import { on } from '../support/databases.js';
import { startRelay } from '../support/relay.js';

const XML = `<select id="endless" resultType="int">with recursive n (id) as (select 1 union all select id + 1 from n where 900 > id)
    select a.id from n a, n b, n c</select>
  <select id="one" resultType="int">select 1</select>`;

on(['mysql'], (db) => {
  test('leaving a cursor frees its connection also if the kill cannot connect', async () => {
    const relay = await startRelay(db.url);
    const { sharedSession } = await db.open(XML, { url: relay.url, pool: { max: 1 } });
    for await (const id of sharedSession.selectCursor('endless')) {
      relay.down = id > 0;
      break;
    }
    relay.down = false;
    expect(await sharedSession.selectOne('one')).toBe(1);
    await relay.close();
  });
});
