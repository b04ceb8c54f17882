import { execFileSync } from 'node:child_process';
import { ALL, on } from './support/databases.js';
import { codeOf, collect, refusal, ROOT } from './support/helpers.js';

const TYPES = {
  postgres: { stamp: 'timestamp(6)', bytes: 'bytea', json: 'jsonb', float: 'real' },
  mysql: { stamp: 'datetime(6)', bytes: 'blob', json: 'json', float: 'float' },
  sqlite: { stamp: 'timestamp', bytes: 'blob', json: 'json', float: 'real' },
};

const NAMES = ['small', 'big', 'fraction', 'ratio', 'money', 'flag', 'day', 'clock', 'moment', 'bytes', 'doc', 'label'];

const XML = `<insert id="add">insert into v values (#{id}, ${NAMES.map((name) => `#{${name}}`)})</insert>
  <select id="all" resultType="V">select * from v order by id</select>
  <select id="big" resultType="long">select big from v order by id</select>
  <resultMap id="nested" type="W"><id property="id" column="id"/><association property="v" autoMapping="true"/></resultMap>
  <select id="nested" resultMap="nested">select * from v order by id</select>`;

const ROWS = [
  {
    id: 1,
    small: -32768,
    big: 9007199254740991,
    fraction: 0.1,
    ratio: -1.5e-7,
    money: '1234.50',
    flag: true,
    day: '2024-02-29',
    clock: '23:59:58',
    moment: new Date('1969-07-20T20:17:40.123Z'),
    bytes: Buffer.from([0, 255, 92]),
    doc: { a: [1, null, 'é'] },
    label: `'"\\ 😀 ${'x'.repeat(300)}`,
  },
  {
    id: 2,
    small: 0,
    big: '-9223372036854775808',
    fraction: 0,
    ratio: 0,
    money: '0.00',
    flag: false,
    day: '0987-01-01',
    clock: '00:00:00',
    moment: new Date('2038-01-20T00:00:00Z'),
    bytes: Buffer.alloc(0),
    doc: [],
    label: '',
  },
  { id: 3, ...Object.fromEntries(NAMES.map((name) => [name, null])) },
];

on(ALL, (db) => {
  const { stamp, bytes, json, float } = TYPES[db.kind];
  beforeEach(() =>
    db.reset(`create table v (id integer primary key, small smallint, big bigint, fraction ${float}, ratio double precision, money decimal(10, 2),
      flag boolean, day date, clock time, moment ${stamp}, bytes ${bytes}, doc ${json}, label text)`),
  );

  test.each([{}, { readRowBytes: false }, { preparedStatements: false }])(
    'values come back as they went in, with %j',
    async (settings) => {
      const { sharedSession: session } = await db.open(XML, { settings });
      for (const row of ROWS) await session.insert('add', row);
      // From its second run on, a statement may get its rows in another form.
      expect([await session.selectList('all'), await session.selectList('all')]).toEqual([ROWS, ROWS]);
      expect(await collect(session.selectCursor('all'))).toEqual(ROWS);
      expect((await session.selectList('nested')).map(({ v }) => v)).toEqual(ROWS);
    },
  );

  test('a long batch stores the same values as single calls', async () => {
    const factory = await db.open(XML);
    const rows = Array.from({ length: 300 }, (_, id) => ({
      ...ROWS[id % 3],
      id,
      big: id,
      doc: id % 3 ? null : ROWS[0].doc,
    }));
    await factory.transaction((session) => Promise.all(rows.map((row) => session.insert('add', row))), {
      executorType: 'BATCH',
    });
    expect(await factory.sharedSession.selectList('all')).toEqual(rows);
  });

  test.each([
    ['auto', [5, '9007199254740993']],
    ['bigint', [5n, 9007199254740993n]],
    ['string', ['5', '9007199254740993']],
  ])('bigInteger: %s', async (bigInteger, expected) => {
    const { sharedSession: session } = await db.open(XML, { settings: { bigInteger } });
    for (const [id, big] of [5, 9007199254740993n].entries()) await session.insert('add', { id, big });
    expect(await session.selectList('big')).toEqual(expected);
  });

  test('type handlers, JSON and enums convert both ways', async () => {
    class Money {
      constructor(readonly cents) {}
    }
    enum Size {
      SMALL = 's',
      LARGE = 'l',
    }
    const xml = `<insert id="add">insert into v (id, big, label, small) values (1, #{price}, #{size,javaType=Size}, #{size,javaType=Size,typeHandler=org.apache.ibatis.type.EnumOrdinalTypeHandler})</insert>
      <insert id="addJson">insert into v (id, label) values (2, #{tags,typeHandler=json})</insert>
      <resultMap id="m" type="M"><result property="price" column="big" javaType="com.example.Money"/><result property="size" column="label" javaType="Size"/>
        <result property="ordinal" column="small" javaType="Size" typeHandler="EnumOrdinalTypeHandler"/></resultMap>
      <select id="one" resultMap="m">select big, label, small from v where id = 1</select>
      <select id="json" resultType="json">select label from v where id = 2</select>
      <select id="unknown" resultType="int">select #{x,typeHandler=com.example.Missing}</select>`;
    const typeHandlers = {
      'com.example.Money': { toDatabase: ({ cents }) => cents, fromDatabase: (cents) => new Money(cents) },
    };
    const { sharedSession: session } = await db.open(xml, { typeHandlers, types: { Size } });
    await session.insert('add', { price: new Money(250), size: Size.LARGE });
    await session.insert('addJson', { tags: ['a', { b: 1 }] });
    expect(await db.query('select label, small from v where id = 1')).toEqual([{ label: 'LARGE', small: 1 }]);
    expect(await session.selectOne('one')).toEqual({ price: new Money(250), size: 'l', ordinal: 'l' });
    expect(await session.selectOne('json')).toEqual(['a', { b: 1 }]);
    expect(await codeOf(session.selectOne('unknown', { x: 1 }))).toBe('unknown-type-handler');
  });

  test('a value that cannot be bound is refused at its placeholder', async () => {
    const { sharedSession: session } = await db.open(XML);
    for (const label of [new Date(NaN), Promise.resolve(1), new (class Odd {})()]) {
      expect((await refusal(session.insert('add', { id: 1, label }))).message).toContain('#{label}');
    }
  });

  test('labels keep their case, and none pollutes a prototype', async () => {
    const quote = db.kind === 'mysql' ? '`' : '"';
    const labels = [
      '__proto__',
      '__proto__.polluted',
      'constructor.prototype.polluted',
      "a'); process.exit(1); //",
    ].map((label) => `1 as ${quote}${label}${quote}`);
    const xml = labels
      .map((label, index) => `<select id="s${index}" resultType="Row">select 2 as userName, ${label}</select>`)
      .join('');
    const { sharedSession: session } = await db.open(xml);
    for (const index of labels.keys()) {
      const row = await session.selectOne(`s${index}`);
      expect([row.userName, Object.keys(row).length, Object.getPrototypeOf(row), {}.polluted]).toEqual([
        2,
        2,
        Object.prototype,
        undefined,
      ]);
    }
  });

  test.each([
    ['local', '2024-07-01 08:00:00'],
    ['utc', '2024-07-01 12:00:00'],
  ])('timeZone: %s, in a process that is in New York and may not generate code', async (timeZone, stored) => {
    const program = `(async () => {
      const factory = await require('tybatis').createSqlSessionFactory(${JSON.stringify({ url: db.url, settings: { timeZone }, mappers: { xml: `<mapper namespace="t">${XML}</mapper>` } })});
      await factory.sharedSession.insert('add', { id: 1, moment: new Date('2024-07-01T12:00:00Z'), day: '2024-07-01' });
      console.log(JSON.stringify((await factory.sharedSession.selectOne('nested')).v));
      await factory.close();
    })()`;
    const output = execFileSync(process.execPath, ['--disallow-code-generation-from-strings', '-e', program], {
      cwd: ROOT,
      env: { ...process.env, TZ: 'America/New_York' },
    });
    expect(JSON.parse(output)).toMatchObject({ moment: '2024-07-01T12:00:00.000Z', day: '2024-07-01' });
    expect(await db.count(`v where moment = '${stored}'`)).toBe(1);
  });
});

on(['postgres'], (db) => {
  beforeAll(() =>
    db.reset(
      `create type mood as enum ('ok', 'bad'); create table p (n integer, t text, m mood, u uuid, j jsonb, d date, x numeric, a integer[], ms mood[])`,
    ),
  );
  const uuid = '123e4567-e89b-12d3-a456-426614174000';

  test.each([
    ['#{x} is null', null, true],
    ["concat('%', #{x}, '%')", 'a', '%a%'],
    ['#{x} + #{x}', 2, 4],
    ['#{x} > 9', 10, true],
    ["date '2024-01-01' + #{x}", 1, '2024-01-02'],
    ["#{x} - interval '1 day' = timestamptz '2024-01-01Z'", new Date('2024-01-02Z'), true],
    ['2 = any(#{x})', [1, 2], true],
    ["'1'::text = #{x}", 1, true],
    ['1 = #{x}', '1', true],
    ["json_build_object('a', #{x})", 'b', { a: 'b' }],
    [`'{"k": 1}'::jsonb ?? #{x}`, 'k', true],
  ])('select %s', async (sql, x, expected) => {
    expect(
      await (
        await db.open(`<select id="s" resultType="object">select ${sql}</select>`)
      ).sharedSession.selectOne('s', { x }),
    ).toEqual(expected);
  });

  test('timestamps and big integers are the same in text and in binary', async () => {
    const stamps = [
      'infinity',
      '-infinity',
      '0044-03-15 12:00:00.0005 BC',
      '1999-12-31 23:59:59.9995',
      '9999-01-01 00:00:00.9999',
    ];
    const bigs = ['-9223372036854775808', '9223372036854775807', '-9007199254740991', '9007199254740992', '-1'];
    const { sharedSession: session } =
      await db.open(`<select id="s" resultType="map">select s::timestamp as plain, s::timestamptz as zoned, b::bigint as big
      from unnest(#{stamps}::text[], #{bigs}::text[]) t (s, b)</select>`);
    const first = await session.selectList('s', { stamps, bigs });
    expect(first.map(({ plain }) => +plain)).toEqual([
      Infinity,
      -Infinity,
      Date.parse('-000043-03-15T12:00:00Z'),
      Date.parse('1999-12-31T23:59:59.999Z'),
      Date.parse('9999-01-01T00:00:00.999Z'),
    ]);
    expect([await session.selectList('s', { stamps, bigs }), first.map(({ big }) => String(big))]).toEqual([
      first,
      bigs,
    ]);
  });

  test.each([1, 250])('strings and arrays go into columns of any type, %i at a time', async (count) => {
    const row = {
      n: 1,
      t: 'x',
      m: 'ok',
      u: uuid,
      j: '{"a": 1}',
      d: '2024-01-01',
      x: '1.10',
      a: [
        [1, null],
        [3, 4],
      ],
      ms: ['bad'],
    };
    const factory =
      await db.open(`<insert id="add">insert into p values (${Object.keys(row).map((key) => `#{${key}}`)})</insert>
      <select id="take" resultType="P">delete from p returning *</select>`);
    await factory.transaction(
      (session) => Promise.all(Array.from({ length: count }, () => session.insert('add', row))),
      { executorType: 'BATCH' },
    );
    expect(await factory.sharedSession.selectList('take')).toEqual(Array(count).fill({ ...row, j: { a: 1 } }));
  });
});

on(['mysql'], (db) => {
  test("rows read as bytes equal those from mysql2's parser, for MySQL's own types", async () => {
    await db.reset(`create table m (a tinyint unsigned, b mediumint, c int unsigned, d bigint unsigned, e year, f bit(1), g bit(12), h time(6), i date, j datetime, k enum('x'), l longtext);
      set sql_mode = ''; insert into m values (255, -8388608, 4294967295, 18446744073709551615, 2024, 1, 513, '-100:00:01.5', '0000-00-00', '0000-00-00', 'x', repeat('é', 70000))`);
    const read = async (readRowBytes) =>
      (
        await db.open('<select id="s" resultType="map">select * from m</select>', { settings: { readRowBytes } })
      ).sharedSession.selectOne('s');
    const expected = {
      a: 255,
      b: -8388608,
      c: 4294967295,
      d: '18446744073709551615',
      e: 2024,
      f: true,
      g: Buffer.from([2, 1]),
      h: '-100:00:01.5',
      i: null,
      j: null,
      k: 'x',
      l: 'é'.repeat(70000),
    };
    expect([await read(true), await read(false)]).toEqual([expected, expected]);
  });
});
