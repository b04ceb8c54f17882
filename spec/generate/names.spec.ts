import { buildSync } from 'esbuild';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { query } from 'tybatis';
import { ALL, on } from '../support/databases.js';
import { node } from '../support/programs.js';
import { generated, quote, useProjects } from './support.js';

const projectOf = useProjects();
const LONG = 'a_rather_long_name_that_takes_nearly_all_of_the_room_in_a_label';

// Each is a name in the database, its name in the code, and the databases that have it if not all do.
const TABLES = [
  ['order', 'Order'],
  ['Order', 'Order2', 'postgres'],
  ['order_line', 'OrderLine'],
  ['order line', 'OrderLine3'],
  ['orderline', 'Orderline2'],
  ['new_order', 'NewOrder'],
  ['2fa codes', '_2faCodes'],
  ['订单', '订单'],
  ['größe', 'Größe'],
  ['Date', 'DateRow'],
  ['promise', 'PromiseRow'],
  ['entity', 'EntityRow'],
  ['object', 'ObjectRow'],
  ['base', 'BaseRow'],
  ['map', 'MapRow'],
  ['row', 'RowRow'],
  ['json', 'JsonRow'],
  ['url', 'Url'],
  ['record', 'Record'],
  ['index', 'Index'],
  ['con', 'Con'],
  ['x', 'X'],
  ['x_mapper', 'XMapper2'],
  ['__proto__', 'Proto'],
  ['constructor', 'Constructor'],
  ['../up', 'Up'],
  ['a.b, "c" `d` \'e\'', 'ABCDE'],
  ['#{f} ${g} */ <h&> --', 'FGH'],
  ['%?', 'Table'],
];

const COLUMNS = [
  ['group', 'group'],
  ['class', 'class'],
  ['null', 'null'],
  ['and', 'and'],
  ['size', 'size'],
  ['get', 'get'],
  ['static', 'static'],
  ['readonly', 'readonly'],
  ['accessor', 'accessor'],
  ['list', 'list'],
  ['unit price', 'unitPrice2', 'mysql'],
  ['unit price', 'unitPrice3', 'postgres'],
  ['unit_price', 'unitPrice'],
  ['UNIT_PRICE', 'unitPrice2', 'postgres'],
  ['URLPath', 'urlPath'],
  ['1st', '_1st'],
  ['名前', '名前'],
  ['नाम', 'नाम'],
  ['constructor', 'constructor_'],
  ['__proto__', 'proto'],
  ['prototype', 'prototype_'],
  ['then', 'then_'],
  ['toJSON', 'toJson'],
  ['toString', 'toString_'],
  ['a.b, c', 'aBC'],
  ['"d" `e` \'f\'', 'dEF'],
  ['#{g}', 'g'],
  ['${alias}', 'alias'],
  ['\\${h} \\', 'h'],
  ['*/ <i&> ]]> --', 'i'],
  ['j?', 'j'],
  [' k', 'k'],
  ['l\n\tm', 'lM'],
  ['%', 'column'],
  ['parent__id', 'parentId2'],
  [LONG, 'aRatherLongNameThatTakesNearlyAllOfTheRoomInALabel'],
  [`${LONG.slice(0, -1)}x`, 'aRatherLongNameThatTakesNearlyAllOfTheRoomInALabex'],
];

const JOIN = `<mapper namespace="OddMapper">
  <select id="withParent" resultMap="withParent">
    select <include refid="columns"><property name="alias" value="o"/></include>,
      <include refid="parentColumns"><property name="alias" value="p"/></include>
    from odd o join odd p on p.id = o.parent_id
  </select>
</mapper>`;

const PROGRAM = `
  import { createSqlSessionFactory } from 'tybatis';
  import options, { OddMapper } from './index.js';
  declare const process: { argv: string[] };
  declare const console: { log(text: string): void };
  void createSqlSessionFactory({ ...options, url: process.argv[2] }).then(async (factory) => {
    const [odd] = await factory.getMapper(OddMapper).selectByIds([1]);
    const joined = await factory.sharedSession.selectOne('OddMapper.withParent');
    console.log(JSON.stringify([odd, joined]));
    await factory.close();
  });`;

on(ALL, (db) => {
  const isHere = ([, , only = db.kind]) => only === db.kind;
  const tables = TABLES.filter(isHere);
  const columns = COLUMNS.filter(isHere);
  const rowOf = (id, parentId) => ({
    id,
    parentId,
    ...Object.fromEntries(columns.map(([, property], index) => [property, 100 * id + index])),
  });
  const rows = [rowOf(1, null), rowOf(2, 1)];
  const joined = { ...rows[1], parent: rows[0] };
  let project;

  beforeAll(async () => {
    const others = tables.map(
      ([name], index) => `create table ${quote(db, name)} (id int primary key, odd_id int,
        constraint key${index} foreign key (odd_id) references odd (id));`,
    );
    project = await generated(
      projectOf(db),
      `create table odd (id int primary key, parent_id int, ${columns.map(([name]) => `${quote(db, name)} int`)},
        foreign key (parent_id) references odd (id));
      ${others.join('\n')}`,
    );
    project.write('tables/odd.xml', JOIN);
    await (await project.mapper('OddMapper')).insert(rows);
  });

  test('each table has a class, a mapper and files of its own', async () => {
    const exported = project.load();
    const factory = await project.open();
    for (const [id, [name, entity]] of tables.entries()) {
      const mapper = factory.getMapper(exported[`${entity}Mapper`]);
      await mapper.insert({ id });
      expect(await mapper.selectById(id)).toBeInstanceOf(exported[entity]);
      expect(await db.column(`select id from ${quote(db, name)}`)).toEqual([id]);
    }
    const files = Object.keys(project.snapshot()).map((name) => name.toLowerCase());
    expect(new Set(files).size).toBe(files.length);
    expect(files.filter((name) => !/^((generated|tables)\/[^/.]+|index|\.tybatis-generate)\.\w+$/.test(name))).toEqual(
      [],
    );
    expect(files).not.toContain('tables/con.ts');
  });

  test('each column is written, read and compared by its property', async () => {
    const odds = await project.mapper('OddMapper');
    expect({ ...(await odds.selectById(1)) }).toStrictEqual(rows[0]);
    expect(await odds.updateById(rows[0])).toBe(1);
    expect(await odds.selectList(query(project.load().Odd).allEq(rows[1]))).toEqual([rows[1]]);
    for (const [name, property] of columns.filter(([name]) => name !== '__proto__')) {
      expect(await db.column(`select ${quote(db, name)} as v from odd where id = 1`)).toEqual([rows[0][property]]);
    }
  });

  test('a join finds every column, and check finds nothing', async () => {
    expect(await (await project.open()).sharedSession.selectOne('OddMapper.withParent')).toEqual(joined);
    expect(JSON.parse((await project.check()).stdout)).toMatchObject({ findings: [] });
  });

  if (db.kind !== 'sqlite') return;

  async function expectToRun(cwd, file) {
    const { stdout, stderr } = await node([file, db.url], { cwd });
    expect(stderr).toBe('');
    expect(JSON.parse(stdout)).toEqual([rows[0], joined]);
  }

  test.each([
    ['CommonJS with experimental decorators', 'commonjs', ['--experimentalDecorators', '--declaration']],
    ['ES modules with standard decorators', 'module', ['--verbatimModuleSyntax']],
  ])('the output compiles and runs as %s', async (_, type, flags) => {
    const other = projectOf(db, { 'package.json': JSON.stringify({ type }) });
    await other.generate();
    other.write('tables/odd.xml', JOIN);
    other.write('main.ts', PROGRAM);
    // The one thing that it needs of Node's or a browser's types.
    other.write(
      'url.d.ts',
      type === 'module'
        ? 'declare class URL { constructor(a: string, b: string); href: string } interface ImportMeta { url: string }'
        : 'interface URL { href: string }',
    );
    expect(await other.compile(...flags, 'data/main.ts', 'data/url.d.ts')).toBe('');
    await expectToRun(other.cwd, 'data/main.js');
  });

  test('the output runs in a minified bundle', async () => {
    project.write('main.ts', PROGRAM);
    const folder = join(project.cwd, 'bundle');
    const options = { bundle: true, minify: true, platform: 'node', target: 'node20', external: ['tybatis'] };
    buildSync({ ...options, entryPoints: [project.path('main.ts')], outdir: folder });
    cpSync(project.path(''), folder, { recursive: true, filter: (path) => !path.endsWith('.ts') });
    await expectToRun(folder, 'main.js');
  });

  test('a name that XML cannot hold is still a property, and an empty one is left out', async () => {
    const other = projectOf(db);
    await db.query('create table bell (id int primary key, "a\x07b" int, "" int)');
    expect((await other.generate('--tables', 'bell')).stderr).toMatch(
      /^warning: .* is in no result map.*\nwarning: the column "" of "bell" is left out/,
    );
    const bells = await other.mapper('BellMapper');
    await bells.insert({ id: 1, aB: 2 });
    expect(await bells.selectList()).toEqual([{ id: 1, aB: 2 }]);
  });
});
