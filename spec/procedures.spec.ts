import { on, SERVERS } from './support/databases.js';
import { codeOf } from './support/helpers.js';

const SCHEMA = {
  postgres: `create procedure grow(step integer, inout total integer, out label text) language sql as $$ select total + step, 'grown' $$;
    create function twice(n integer) returns integer language sql as $$ select 2 * n $$`,
  mysql: `delimiter //
    create procedure grow(step integer, inout total integer, out label text) begin set total = total + step; set label = 'grown'; end//
    create function twice(n integer) returns integer deterministic return 2 * n//`,
};

const XML = `<parameterMap id="growth" type="map">
    <parameter property="step"/><parameter property="total" mode="INOUT" jdbcType="INTEGER"/><parameter property="out.label" mode="OUT" jdbcType="VARCHAR"/>
  </parameterMap>
  <update id="grow" statementType="CALLABLE" parameterMap="growth">{call grow(?, ?, ?)}</update>
  <select id="twice" statementType="CALLABLE">{#{result,mode=OUT,jdbcType=INTEGER} = call twice(#{n})}</select>`;

on(SERVERS, (db) => {
  test('a parameterMap takes OUT and INOUT values, and a function gives its result, each time anew', async () => {
    const factory = await db.open(XML);
    await factory.runScript(SCHEMA[db.kind]);
    const [growth, doubling] = [{ step: 2, total: 1 }, { n: 21 }];
    await factory.sharedSession.update('grow', growth);
    await factory.transaction((session) =>
      session.update('grow', growth).then(() => session.selectOne('twice', doubling)),
    );
    expect([growth, doubling.result]).toEqual([{ step: 2, total: 5, out: { label: 'grown' } }, 42]);
  });
});

on(['sqlite'], (db) => {
  test('SQLite says that it has none', async () => {
    expect(await codeOf((await db.open(XML)).sharedSession.update('grow', {}))).toBe('unsupported');
  });
});
