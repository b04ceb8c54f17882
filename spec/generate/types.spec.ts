import { ALL, on } from '../support/databases.js';
import { generated, SAME, useProjects } from './support.js';

const projectOf = useProjects();
const MOMENT = new Date('2024-03-05T06:07:08.000Z');
const BYTES = Buffer.from([0, 200, 7]);
const HUGE = '9007199254740993';
const UUID = '0b0e4a9c-3f6d-4a55-9a3e-1d2c3b4a5f60';
const STORED = 'number | string | Uint8Array';

// Each is a column's type, its property's, and values that must come back as they went in.
const COMMON = [
  ['int', 'number', -7],
  ['smallint', 'number', 7],
  ['bigint', 'number | string', 7, HUGE],
  ['decimal(8,2)', 'string', '12.50'],
  ['double precision', 'number', 0.25],
  ['real', 'number', 0.5],
  ['boolean', 'boolean', true, false],
  ['bit(1)', 'boolean', true, false],
  ['varchar(9)', 'string', '007'],
  ['text', 'string', 'tea'],
  ['date', 'string', '2024-03-05'],
  ['time', 'string', '06:07:08'],
  ['json', 'unknown', { a: [1] }, [1, 'b'], 'text', 5, false],
];

const TYPES = {
  sqlite: [
    ['integer', 'number', 7],
    ['unsigned big int', 'number | string', HUGE],
    ['numeric', 'string', '1.5'],
    ['tinyint(1)', 'boolean', true],
    ['datetime', 'Date', MOMENT],
    ['blob', 'Uint8Array', BYTES],
    ['uuid', 'string', UUID],
    ['money', STORED, 1.5, 'much'],
    ['', STORED, 1, 'one', BYTES],
  ],
  postgres: [
    ['timestamp', 'Date', MOMENT],
    ['timestamptz', 'Date', MOMENT],
    ['timetz', 'string', '06:07:08+02'],
    ['interval', 'string', '2 days'],
    ['bytea', 'Uint8Array', BYTES],
    ['uuid', 'string', UUID],
    ['jsonb', 'unknown', { a: 1 }, [1], 'text'],
    ['bit(3)', 'string', '101'],
    ['inet', 'string', '10.0.0.1'],
    ['point', 'string', '(1,2)'],
    ['int4range', 'string', '[1,5)'],
    ['oid', 'number', 7],
    ['pair', 'string', '(1,a)'],
    ['mood', `'glad' | "it's */ ok"`, 'glad', "it's */ ok"],
    ['mood[]', `('glad' | "it's */ ok")[]`, ['glad']],
    ['int[]', 'number[]', [1, 2], []],
    ['int[][]', 'number[][]', [[1], [2]]],
    ['bigint[]', '(number | string)[]', [1, HUGE]],
    ['numeric[]', 'string[]', ['1.50']],
    ['text[]', 'string[]', ['a,"b', 'NULL']],
    ['timestamptz[]', 'Date[]', [MOMENT]],
    ['bytea[]', 'Uint8Array[]', [BYTES]],
    ['bit(1)[]', 'boolean[]', [true, false]],
    ['jsonb[]', 'unknown[]', [{ a: 1 }, 2, 'text', [3], null]],
    ['amount', 'number', 7],
    ['small_amount', 'number', 7],
    ['amount[]', 'number[]', [7]],
    ['amounts', 'number[]', [7]],
    ['flag', 'boolean', true],
    ['temper', `'glad' | "it's */ ok"`, 'glad'],
  ],
  mysql: [
    ['tinyint', 'number', -7],
    ['tinyint(1)', 'boolean', true],
    ['tinyint unsigned', 'number', 200],
    ['mediumint', 'number', 7],
    ['int unsigned', 'number', 4294967295],
    ['bigint unsigned', 'number | string', '18446744073709551615'],
    ['float', 'number', 0.1],
    ['year', 'number', 2024],
    ['datetime', 'Date', MOMENT],
    ['timestamp', 'Date', MOMENT],
    ['bit(12)', 'Uint8Array', Buffer.from([9, 200])],
    ['varbinary(5)', 'Uint8Array', BYTES],
    ['longblob', 'Uint8Array', BYTES],
    ['longtext', 'string', '{"a": 1}'],
    ['varchar(9) collate utf8mb4_bin', 'string', 'tea'],
    [String.raw`enum('1', 'it''s', 'a\\b,c')`, String.raw`'1' | "it's" | 'a\\b,c'`, '1', "it's", 'a\\b,c'],
    ["enum('a', '🙂')", 'string', '🙂'],
    ["set('a') character set binary", 'Uint8Array', Buffer.from('a')],
    ["set('a', 'b')", 'string', 'a,b', ''],
  ],
};

const PRELUDE = {
  postgres: `create type mood as enum ('glad', 'it''s */ ok'); create type pair as (a int, b text);
    create domain amount as int; create domain small_amount as amount check (value < 9); create domain amounts as int[];
    create domain flag as bit(1); create domain temper as mood;
    create domain code as text not null; create domain rate as int default 3;`,
};

const OWN_TABLES = {
  sqlite: `create table strict_one (id integer primary key, anything any not null) strict;
    create table no_rowid (id integer primary key, note text) without rowid;
    create table descending (id integer primary key desc, note text);
    create table token (id text primary key default (hex(randomblob(4))), note text);
    create virtual table search using fts5(body);
    create table counted (id integer primary key autoincrement);`,
  postgres: `create table ticket (id int generated always as identity primary key, note text);
    create table token (id uuid primary key default gen_random_uuid(), note text);
    create table coded (id int primary key, code code, rate rate not null);
    create table reading (day date primary key) partition by range (day);
    create table reading_2024 partition of reading for values from ('2024-01-01') to ('2025-01-01');
    create materialized view stored_view as select 1 as one;
    create table of_extension (id int); alter extension plpgsql add table of_extension;
    comment on table item is 'For */ sale'; comment on column item.name is E'First\\n@ts-expect-error';`,
  mysql: `create table token (id varchar(9) primary key default 'first', note text);
    create table narrow (id int primary key, digit tinyint(1) unsigned not null);
    alter table item comment 'For */ sale', modify name varchar(9) not null comment 'First\\n@ts-expect-error';`,
};

const OWN_CHECKS = {
  sqlite: `same<data.StrictOne['anything'], ${STORED}>(true);
    same<Required<data.InsertableStrictOne>, 'anything'>(true);
    same<Required<data.InsertableNoRowid>, 'id'>(true);
    same<Required<data.InsertableDescending>, 'id'>(true);
    same<data.Summary['total'], ${STORED} | null>(true);`,
  postgres: `same<data.Coded['code'], string>(true);
    same<Required<data.InsertableCoded>, 'id' | 'code'>(true);
    same<data.Summary['total'], number | string | null>(true);
    // @ts-expect-error: the database always numbers it.
    new data.Ticket().id = 1;`,
  mysql: `same<data.Summary['total'], number | string>(true);`,
};

const OWN_CLASSES = {
  sqlite: ['Counted', 'Descending', 'NoRowid', 'Search', 'StrictOne', 'Token'],
  postgres: ['Coded', 'Reading', 'StoredView', 'Ticket', 'Token'],
  mysql: ['Narrow', 'Token'],
};

function literal(value) {
  if (Array.isArray(value)) return `[${value.map(literal)}]`;
  if (Buffer.isBuffer(value)) return `new Uint8Array([${[...value]}])`;
  return value?.getTime ? `new Date(${value.getTime()})` : JSON.stringify(value);
}

on(ALL, (db) => {
  const types = [...COMMON, ...TYPES[db.kind]];
  const rows = [0, 1, 2, 3, 4].map((at) =>
    Object.fromEntries([['id', at], ...types.map(([, , ...values], index) => [`c${index}`, values[at] ?? values[0]])]),
  );
  let project;

  beforeAll(async () => {
    const columns = (ending) => types.map(([type], index) => `c${index} ${type} ${ending}`).join();
    project = await generated(
      projectOf(db),
      `${PRELUDE[db.kind] ?? ''}
      create table sample (id int primary key, ${columns('not null')});
      create table blank (id int primary key, ${columns('null')});
      create view sample_view as select * from sample;
      create table item (id SERIAL, name varchar(9) not null, note text, price int not null default 5,
        unit varchar(9) not null default 'a*/b', twice int generated always as (price * 2) stored);
      create view summary as select count(*) as total from item;
      create table pairing (b int, a int, primary key (a, b));
      create table log (line text);
      ${OWN_TABLES[db.kind]}`,
    );
  });

  test('a value of each type comes back as it went in, from a table and from a view', async () => {
    const samples = await project.mapper('SampleMapper');
    await samples.insert(rows[0]);
    await samples.insert(rows.slice(1));
    const view = await project.mapper('SampleViewMapper');
    for (const row of rows) {
      expect({ ...(await samples.selectById(row.id)) }).toEqual(row);
      expect({ ...(await view.selectByMap({ id: row.id }))[0] }).toEqual(row);
      expect(await samples.updateById(row)).toBe(1);
    }
    expect(view.insert).toBeUndefined();
  });

  test('NULL comes back as null', async () => {
    const blanks = await project.mapper('BlankMapper');
    const nulls = Object.fromEntries(types.map((_, index) => [`c${index}`, null]));
    await blanks.insert([{ id: 1 }, { id: 2, ...nulls }]);
    expect(await blanks.selectByIds([1, 2])).toEqual([1, 2].map((id) => ({ id, ...nulls })));
  });

  test('the declared types are those of the values', async () => {
    const checks = types.map(([, type], index) => {
      const viewType = `data.SampleView['c${index}']`;
      // PostgreSQL keeps no dimensions for a view's array.
      const flat = type.replace('[][]', '[]');
      const inView = type === 'unknown' ? `same<${viewType}, unknown>` : `same<NonNullable<${viewType}>, ${flat}>`;
      return `same<data.Sample['c${index}'], ${type}>(true); ${inView}(true);
        same<data.Blank['c${index}'], ${type} | null>(true);`;
    });
    const objects = rows.map(
      (row) => `{ ${Object.entries(row).map(([name, value]) => `${name}: ${literal(value)}`)} }`,
    );
    project.write(
      'use.ts',
      `import * as data from './index.js';
      ${SAME}
      type Required<T> = { [K in keyof T]-?: object extends Pick<T, K> ? never : K }[keyof T];
      ${checks.join('\n')}
      ${OWN_CHECKS[db.kind]}
      export const rows: data.Sample[] = [${objects}];
      same<Required<data.InsertableItem>, 'name'>(true);
      same<Required<data.InsertableToken>, never>(true);
      same<keyof data.InsertableItem, 'id' | 'name' | 'note' | 'price' | 'unit'>(true);
      export async function use(items: data.ItemMapper, pairs: data.PairingMapper, logs: data.LogMapper, view: data.SummaryMapper) {
        await items.insert({ name: 'tea' });
        await pairs.selectById({ a: 1, b: 2 });
        // @ts-expect-error: the name is required.
        await items.insert({ note: 'tea' });
        // @ts-expect-error: the key has two parts.
        await pairs.selectById(1);
        // @ts-expect-error: there is no key.
        await logs.selectById(1);
        // @ts-expect-error: a view is only read.
        await view.insert({});
      }`,
    );
    expect(await project.compile('--noEmit', 'data/use.ts')).toBe('');
  });

  test('the database fills keys, defaults and computed columns', async () => {
    const items = await project.mapper('ItemMapper');
    const item = Object.assign(new (project.load().Item)(), { name: 'tea' });
    await items.insert(item);
    const stored = await items.selectById(item.id);
    expect({ ...stored }).toStrictEqual({ id: 1, name: 'tea', note: null, price: 5, unit: 'a*/b', twice: 10 });
    await items.updateById({ ...stored, price: 6 });
    expect(await items.selectById(1)).toMatchObject({ twice: 12 });

    const tokens = await project.mapper('TokenMapper');
    const token = { note: 'a' };
    await tokens.insert(token);
    // MySQL gives back only an auto-increment key.
    expect(await tokens.selectList()).toEqual([db.kind === 'mysql' ? { id: 'first', note: 'a' } : token]);
  });

  test('tables with only a key, or with none, take rows', async () => {
    const pairings = await project.mapper('PairingMapper');
    await pairings.insert({ a: 1, b: 2 });
    expect(Object.entries(await pairings.selectById({ b: 2, a: 1 }))).toEqual(Object.entries({ a: 1, b: 2 }));
    const logs = await project.mapper('LogMapper');
    await logs.insert({ line: 'a' });
    expect(await logs.selectList()).toEqual([{ line: 'a' }]);
  });

  test('defaults and comments are in doc comments', () => {
    const code = project.read('generated/item.ts');
    expect(code).toMatch(/default 5 \*\/\n {2}@Column\('price'\)\n {2}price!: number;/);
    expect(code).toContain(String.raw`default 'a*\/b'`);
    if (db.kind === 'sqlite') return;
    expect(code).toContain(String.raw`/** For *\/ sale */`);
    expect(code).toContain('   * First\n   * \\@ts-expect-error\n');
  });

  test("partitions, and the tables of an extension or of SQLite's own, get no class", () => {
    const common = ['Blank', 'Item', 'Log', 'Pairing', 'Sample', 'SampleView', 'Summary'];
    expect(Object.keys(project.load().types)).toEqual([...common, ...OWN_CLASSES[db.kind]].sort());
  });

  test('check finds nothing', async () => {
    expect(JSON.parse((await project.check()).stdout)).toMatchObject({ findings: [] });
  });

  if (db.kind === 'postgres')
    test('an identity that is always generated is given to the object, and never written', async () => {
      const tickets = await project.mapper('TicketMapper');
      const ticket = { note: 'a' };
      await tickets.insert(ticket);
      await tickets.updateById({ ...ticket, note: 'b' });
      expect(await tickets.selectList()).toEqual([{ id: 1, note: 'b' }]);
    });

  if (db.kind === 'mysql')
    test("an unsigned TINYINT(1) is what its property says, and the URL's parameters count", async () => {
      const narrows = await project.mapper('NarrowMapper');
      await narrows.insert({ id: 1, digit: 1 });
      expect(project.read('generated/narrow.ts')).toContain(`digit!: ${typeof (await narrows.selectById(1)).digit};`);
      const other = projectOf({ url: `${db.url}?tinyInt1isBit=false&yearIsDateType=true&maxRows=1` });
      await other.generate('--tables', 'sample');
      const property = (type) => `c${types.findIndex(([name]) => name === type)}!`;
      expect(other.read('generated/sample.ts')).toContain(`${property('tinyint(1)')}: number;`);
      expect(other.read('generated/sample.ts')).toContain(`${property('year')}: string;`);
    });
});
