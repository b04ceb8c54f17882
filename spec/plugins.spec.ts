import { ALL, on } from './support/databases.js';
import { codeOf, collect, useFolders } from './support/helpers.js';
import { join } from 'node:path';

const XML = `<resultMap id="m" type="com.example.Doc"><id property="id" column="id"/><association property="title" column="id" select="title"/></resultMap>
  <select id="all" resultMap="m">select id from doc where id > #{least}</select>
  <select id="title" resultType="string">select title from doc where id = #{id}</select>
  <update id="rename">update doc set title = #{title} where id > 0</update>`;

const folderOf = useFolders();

on(ALL, (db) => {
  beforeEach(() =>
    db.reset(
      `create table doc (id integer, tenant integer, title varchar(9)); insert into doc values (1, 1, 'mine'), (1, 2, 'theirs'), (2, 2, 'other')`,
    ),
  );

  test('middleware runs outermost first, and can change the call and its result', async () => {
    const order = [];
    const wrap = (name) => ({ query: async (invocation, next) => (order.push(name), [...(await next()), name]) });
    const shout = {
      update: (invocation, next) => next({ ...invocation, parameter: invocation.parameter.toUpperCase() }),
    };
    const { sharedSession: session } = await db.open(XML, { plugins: [wrap('outer'), shout, wrap('inner')] });
    expect(await session.update('rename', 'loud')).toBe(3);
    expect([await session.selectList('title', 2), order]).toEqual([
      ['LOUD', 'inner', 'outer'],
      ['outer', 'inner'],
    ]);
  });

  test('sql sees every statement: nested selects, cursors, pages and writes', async () => {
    const tenant = { sql: ({ sql, values }) => ({ sql: `${sql} and tenant = ?`, values: [...values, 1] }) };
    const { sharedSession: session } = await db.open(XML, { plugins: [tenant] });
    const mine = [{ id: 1, title: 'mine' }];
    expect([await session.selectList('all', 0), await collect(session.selectCursor('all', 0))]).toEqual([mine, mine]);
    expect(await session.selectPage('all', 0, { size: 1 })).toMatchObject({ items: mine, total: 1 });
    expect(await session.update('rename', 'x')).toBe(1);
  });

  test("a plugin's own calls join its caller's transaction", async () => {
    const audit = {
      async update(invocation, next) {
        if (invocation.statement.id === 't.note') return next();
        const [count] = await Promise.all([next(), factory.sharedSession.insert('note', 'first')]);
        await factory.transaction((session) => session.insert('note', 'second'));
        return count;
      },
    };
    const factory = await db.open(`${XML}<insert id="note">insert into doc values (0, 0, #{title})</insert>`, {
      plugins: [audit],
    });
    await factory
      .transaction((session) => session.update('rename', 'x').then(() => Promise.reject(new Error())))
      .catch(() => undefined);
    expect(
      await factory.transaction((session) =>
        Promise.all([session.update('rename', 'y'), session.selectList('title', 0)]),
      ),
    ).toEqual([3, ['first', 'second']]);
    expect(await db.count('doc')).toBe(5);
  });

  test('a plugin that forgets to return is an error', async () => {
    const { sharedSession: session } = await db.open(XML, {
      plugins: [{ query: async (_, next) => void (await next()) }],
    });
    expect(await codeOf(session.selectList('title', 1))).toBe('callback-failed');
  });

  test('mybatis-config.xml names plugins and the object factory, and gives them properties', async () => {
    const folder = folderOf({
      'config.xml': `<configuration><objectFactory type="com.example.Maker"><property name="mark" value="made"/></objectFactory>
        <plugins><plugin interceptor="com.example.Tenant"><property name="tenant" value="2"/></plugin></plugins></configuration>`,
    });
    class Tenant {
      setProperties = (properties) => Object.assign(this, properties);
      sql = ({ sql, values }) => ({ sql: `${sql} and tenant = ?`, values: [...values, Number(this.tenant)] });
    }
    const objectFactory = {
      setProperties: ({ mark }) => (objectFactory.mark = mark),
      create: (typeName) => ({ [objectFactory.mark]: typeName }),
    };
    const config = join(folder, 'config.xml');
    expect([
      await codeOf(db.open(XML, { config, objectFactory })),
      await codeOf(db.open(XML, { config, plugins: [new Tenant()] })),
    ]).toEqual(['unknown-reference', 'unknown-reference']);
    const { sharedSession: session } = await db.open(XML, { config, objectFactory, plugins: [new Tenant()] });
    expect(await session.selectList('all', 1)).toEqual([{ made: 'com.example.Doc', id: 2, title: 'other' }]);
  });
});
