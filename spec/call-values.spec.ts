import { ALL, on } from './support/databases.js';
import { codeOf, collect } from './support/helpers.js';

const SCHEMA = 'create table item (id SERIAL, body varchar(200))';
const XML = `<insert id="add">insert into item (body) values (#{body})</insert>
  <insert id="keyed" useGeneratedKeys="true" keyProperty="id">
    insert into item (body) values <foreach collection="list" item="one" separator=",">(#{one.body})</foreach>
  </insert>
  <insert id="before">
    <selectKey keyProperty="id" resultType="int" order="BEFORE">select 100 + #{offset}</selectKey>
    insert into item values (#{id}, #{inner.body})
  </insert>
  <select id="among" resultType="int">select id from item where id in (#{ids}) order by id</select>`;

const CHILDREN = `<insert id="single" useGeneratedKeys="true" keyProperty="id">
    insert into item (<if test="id != null">id,</if> body) values (<if test="id != null">#{id},</if> #{body})
  </insert>
  <insert id="child">insert into item values (100 + #{parent.id}, #{body})</insert>
  <select id="bodyOf" resultType="string">select body from item where id = #{id}</select>`;

class Money {
  #cents = 1;
  add() {
    this.#cents++;
  }
  toJSON() {
    return `${this.#cents} cents`;
  }
}

const passing = { update: (_, next) => next(), query: (_, next) => next() };

const KINDS = [
  ['an object', () => ({ a: { b: 1 } }), (value) => value.a.b++],
  ['an array', () => [1, 2], (value) => value.push(3)],
  ['a Set', () => new Set([1]), (value) => value.add(2)],
  ['a Date', () => new Date(2024, 0, 1), (value) => value.setFullYear(1999)],
  ['a Date in an object', () => ({ at: new Date(0) }), (value) => value.at.setTime(5000)],
  ['bytes', () => Buffer.from('abc'), (value) => value.fill('z')],
  [
    'a toJSON with a closure',
    () => ((count) => ({ add: () => count++, toJSON: () => `${count}` }))(1),
    (value) => value.add(),
  ],
  ['something with toJSON', () => new Money(), (value) => value.add()],
];

on(ALL, (db) => {
  beforeEach(() => db.reset(SCHEMA));
  const bodies = async () => (await db.column('select body from item order by id')).map((one) => JSON.stringify(one));

  describe.each([
    ['no plugin', {}],
    ['a plugin', { plugins: [passing] }],
  ])('with %s', (_, options) => {
    test.each(KINDS)('%s is read when the call is made', async (_, make, change) => {
      const factory = await db.open(XML, options);
      const changing = (session) => {
        const body = make();
        const calls = [session.selectList('among', { ids: [0] }), session.insert('add', { body })];
        change(body);
        return Promise.all(calls);
      };
      await changing(factory.sharedSession);
      await factory.transaction(changing);
      await factory.transaction(changing, { executorType: 'BATCH' });
      await factory.sharedSession.insert('add', { body: make() });
      const stored = await bodies();
      expect(stored).toEqual(Array(4).fill(stored[3]));
    });

    test('one object serves calls that are made at once, around a <selectKey> too', async () => {
      const factory = await db.open(XML, options);
      const row = { inner: {} };
      await factory.transaction((session) =>
        Promise.all(
          [1, 2, 3].map((offset) => {
            row.inner.body = `body ${offset}`;
            return session.insert('before', Object.assign(row, { offset }));
          }),
        ),
      );
      expect(await db.query('select id, body from item order by id')).toEqual(
        [1, 2, 3].map((offset) => ({ id: 100 + offset, body: `body ${offset}` })),
      );
      expect(row.id).toBe(103);
    });

    test('keys go to the objects that were in the list at the call', async () => {
      const factory = await db.open(XML, options);
      const [first, second] = [{ body: 'a' }, { body: 'b' }];
      await factory.transaction((session) => {
        const list = [first, second];
        const calls = [session.selectList('among', { ids: [0] }), session.insert('keyed', list)];
        list.length = 0;
        second.body = 'changed';
        return Promise.all(calls);
      });
      expect([first.id, second.id, await bodies()]).toEqual([1, 2, ['"a"', '"b"']]);
    });

    test.each(['SIMPLE', 'BATCH'])('a later call sees the key of an earlier one (%s)', async (executorType) => {
      const factory = await db.open(XML + CHILDREN, options);
      const parent = { body: 'parent' };
      const found = await factory.transaction(
        (session) => {
          const child = { parent, body: 'child of' };
          const calls = [
            session.insert('single', parent),
            session.selectOne('bodyOf', parent),
            session.insert('child', child),
            collect(session.selectCursor('bodyOf', parent)),
          ];
          child.body = 'changed';
          return Promise.all(calls);
        },
        { executorType },
      );
      expect([found[1], found[3], parent.id]).toEqual(['parent', ['parent'], 1]);
      expect((await db.query('select id, body from item order by id'))[1]).toEqual({ id: 101, body: 'child of' });
    });

    test('one object that is inserted again and again gets a new key each time', async () => {
      const factory = await db.open(XML + CHILDREN, options);
      const row = { body: 'same' };
      await factory.transaction((session) => Promise.all([1, 2, 3].map(() => session.insert('single', row))));
      expect([row.id, await db.count('item')]).toEqual([3, 3]);
    });

    test('a type handler reads a value with private state as it was', async () => {
      class Label {
        #text = 'first';
        get text() {
          return this.#text;
        }
        change() {
          this.#text = 'second';
        }
      }
      const typeHandlers = { Label: { toDatabase: (label) => label.text } };
      const factory = await db.open(XML, { ...options, types: [Label], typeHandlers });
      const body = new Label();
      const call = factory.sharedSession.insert('before', { offset: 0, inner: { body } });
      body.change();
      await call;
      expect(await bodies()).toEqual(['"first"']);
    });

    test('a select, a page and a cursor take their parameter and options at the call', async () => {
      await db.query("insert into item (body) values ('a'), ('b'), ('c')");
      const factory = await db.open(XML, options);
      const results = await factory.transaction((session) => {
        const [parameter, bounds, paging] = [{ ids: [1, 2, 3] }, { limit: 2 }, { size: 2 }];
        const cursor = session.selectCursor('among', parameter, bounds);
        const calls = [
          session.selectList('among', { ids: [0] }),
          session.selectList('among', parameter, bounds),
          session.selectPage('among', parameter, paging).then(({ items }) => items),
        ];
        parameter.ids.shift();
        bounds.limit = paging.size = 1;
        return Promise.all([...calls, collect(cursor)]);
      });
      expect(results).toEqual([[], [1, 2], [1, 2], [1, 2]]);
    });
  });

  test("a plugin gets the caller's own object unless that has changed", async () => {
    const seen = [];
    const factory = await db.open(XML, { plugins: [{ update: (call, next) => (seen.push(call.parameter), next()) }] });
    class Row {
      #body = 'first';
      get body() {
        return this.#body;
      }
      set body(value) {
        this.#body = value;
      }
    }
    const row = new Row();
    await factory.transaction((session) => {
      const first = session.insert('add', row);
      row.body = 'second';
      return Promise.all([first, session.insert('add', row)]);
    });
    expect(seen.map((one) => [one === row, one instanceof Row])).toEqual([
      [false, true],
      [true, true],
    ]);
    expect(await bodies()).toEqual(['"first"', '"second"']);
  });

  test.each(['before', 'after'])('calls that wait see what a plugin changed %s its next', async (when) => {
    await db.query("insert into item values (1, 'x')");
    const versioning = {
      async update({ parameter }, next) {
        const count = when === 'before' ? ((parameter.next = ++parameter.id), await next()) : await next();
        if (when === 'after') parameter.next = ++parameter.id;
        return count;
      },
    };
    const xml = '<update id="move">update item set id = #{next} + 1 where id = #{id}</update>';
    const factory = await db.open(xml, { plugins: [versioning] });
    const row = when === 'before' ? { id: 0 } : { id: 1, next: 1 };
    const counts = await factory.transaction((session) =>
      Promise.all([1, 2, 3].map(() => session.update('move', row))),
    );
    expect(counts).toEqual([1, 1, 1]);
  });

  test("but not in a field where the caller had put a value of the call's own", async () => {
    const shouting = { update: (call, next) => ((call.parameter.body += '!'), next()) };
    const factory = await db.open(XML, { plugins: [shouting] });
    const row = {};
    const addAll = (session) =>
      Promise.all(['a', 'b', 'c'].map((body) => session.insert('add', Object.assign(row, { body }))));
    await factory.transaction(addAll);
    await factory.transaction(addAll);
    expect([row.body, (await bodies()).join()]).toEqual(['c!', '"a!","b!","c!","a!","b!","c!"']);
  });

  test('only what the statement can reach is looked at', async () => {
    const factory = await db.open(XML, { plugins: [passing] });
    const looks = [];
    const watched = new Proxy({}, { ownKeys: () => (looks.push('order'), []) });
    const row = {
      offset: 0,
      inner: { body: 'x', order: watched },
      get broken() {
        throw new Error(looks.push('getter'));
      },
    };
    await factory.sharedSession.insert('before', row);
    expect([looks, await bodies()]).toEqual([[], ['"x"']]);
  });

  test('a value with a cycle is refused', async () => {
    const body = {};
    body.self = body;
    expect(await codeOf((await db.open(XML)).sharedSession.insert('add', { body }))).toBe('invalid-parameter');
  });
});
