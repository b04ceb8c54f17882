import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  BaseMapper,
  CacheNamespace,
  Column,
  Entity,
  Fill,
  Id,
  Mapper,
  query,
  ReadOnlyMapper,
  returns,
  Select,
} from 'tybatis';
import { ALL, mapper, on } from '../support/databases.js';
import { codeOf, refusal, useFolders } from '../support/helpers.js';
import { install, tsc, tybatis } from '../support/programs.js';
import { openMapper, Plant, PLANTS } from './garden.js';

const folderOf = useFolders();
const QUEUED = -2147482646;

on(ALL, (db) => {
  test('plugins and the log see each statement, and each object of a list', async () => {
    const [seen, lines] = [[], []];
    const plugin = {
      async update({ statement, parameter }, next) {
        await Promise.resolve();
        seen.push(`${statement.id} ${parameter.commonName}`);
        parameter.height = 40;
        return next();
      },
      sql: ({ sql, values }) => ({ sql: `${sql} /* seen */`, values }),
    };
    const plants = await openMapper(db, PLANTS, Plant, {
      plugins: [plugin],
      logger: { debug: (line) => lines.push(line), warn() {} },
    });
    const list = [{ commonName: 'a' }, { commonName: 'b' }];
    const inserting = plants.insert(list);
    list[1].commonName = 'changed';
    await inserting;
    await plants.insertOrUpdate({ id: 5, commonName: 'c' });
    expect([seen, list.map(({ id, version }) => [id, version])]).toEqual([
      ['t.insert a', 't.insert b', 't.insertOrUpdate c'],
      [
        [1, 1],
        [2, 1],
      ],
    ]);
    expect(await plants.selectObjs(query(Plant).select('commonName').eq('height', 40).orderByAsc('id'))).toEqual([
      'a',
      'b',
      'c',
    ]);
    expect(lines.join('\n')).toMatch(/Preparing: select .common_name.* seen /);
  });

  test.each([[[]], [[{ update: (_, next) => next() }]]])(
    'calls that are not awaited keep their order and their values (%#)',
    async (plugins) => {
      const plants = await openMapper(db, PLANTS, Plant, { plugins });
      const fern = { commonName: 'fern' };
      const counts = await plants.factory.transaction(() => {
        const calls = [plants.insert([fern]), plants.selectCount()];
        fern.height = 1;
        calls.push(plants.updateById(fern), plants.insertOrUpdate(fern));
        fern.height = 2;
        return Promise.all(calls);
      });
      expect([counts, fern.version, await db.query('select height, version from plant')]).toEqual([
        [1, 1, 1, 1],
        3,
        [{ height: 1, version: 3 }],
      ]);
    },
  );

  test('a BATCH session queues them, and stores what a plain one would', async () => {
    const { factory, type } = await openMapper(db, PLANTS, Plant);
    const session = factory.openSession({ executorType: 'BATCH' });
    const plants = session.getMapper(type);
    const fern = { commonName: 'fern' };
    expect([await plants.insert(fern), await plants.insert([{ commonName: 'moss' }])]).toEqual([QUEUED, QUEUED]);
    for (const height of [1, 2]) await plants.updateById(Object.assign(fern, { height }));
    await plants.insertOrUpdate({ id: 2, height: 5 });
    await session.commit();
    expect([fern.version, await db.column('select height from plant order by id')]).toEqual([3, [2, 5]]);

    await plants.deleteById(2);
    expect(await plants.updateById({ id: 1, height: 9, version: 1 })).toBe(QUEUED);
    expect([await codeOf(session.commit()), await db.count('plant')]).toEqual(['version-conflict', 2]);
    await session.close();
  });

  test('the cache answers a select until a built-in write, and read-only refuses a list', async () => {
    const plants = await openMapper(db, PLANTS, Plant, { decorators: [CacheNamespace()] });
    const heights = async () => [
      (await plants.selectById(1)).height,
      ...(await plants.selectObjs(query(Plant).select('height').eq('id', 1))),
    ];
    await plants.insert({ commonName: 'a' });
    await heights();
    await db.query('update plant set height = 8');
    expect(await heights()).toEqual([7, 7]);
    await plants.insert([{ commonName: 'b' }]);
    expect(await heights()).toEqual([8, 8]);
    await plants.insertOrUpdate({ id: 1, height: 9 });
    expect(await heights()).toEqual([9, 9]);
    expect(
      await codeOf(plants.factory.transaction(() => plants.insert([{ commonName: 'c' }]), { readOnly: true })),
    ).toBe('read-only');
  });

  test('a session and a nested select run them by their ids', async () => {
    const xml = `<resultMap id="pick" type="map"><association property="plant" column="id" select="selectById"/></resultMap>
      <select id="picks" resultMap="pick">select id from plant order by id</select>`;
    const session = (await openMapper(db, PLANTS, Plant, { xml })).factory.sharedSession;
    for (const commonName of ['a', 'b']) await session.insert('t.insert', { commonName });
    await session.update('t.update', { et: { height: 1 }, ew: query(Plant).eq('id', 2) });
    expect(await session.selectList('t.selectList', { ew: query(Plant).eq('height', 1) })).toMatchObject([{ id: 2 }]);
    expect(await session.selectList('picks')).toMatchObject([
      { plant: { height: 7 } },
      { plant: { height: 1, version: 2 } },
    ]);
  });

  test("a mapper's own statement replaces a built-in one, with its fields' types and its hooks", async () => {
    @Entity({ table: 'tag' })
    class Tag {
      @Id({ generated: 'uuid32' }) id;
      @Column({ typeHandler: 'json' }) body;
      @Fill({ insert: () => 1, update: () => 2 }) mark;
    }
    const xml = `<insert id="insert">insert into tag values (#{id}, #{body}, #{mark} + 10)</insert>
      <update id="updateById">update tag set mark = #{et.mark} + 20 where id = #{et.id}</update>
      <select id="selectById" resultType="string">select body from tag where id = #{anything}</select>
      <select id="selectBatchIds" resultType="int">select mark from tag where id in (#{coll}) order by mark</select>
      <select id="selectCount" resultType="int">select 100 + count(*) from tag \${ew.customSqlSegment}</select>`;
    const tags = await openMapper(db, 'create table tag (id char(32), body text, mark int)', Tag, { xml });
    const [first, second] = [{ body: 'a' }, Object.assign(new Tag(), { body: 'b' })];
    await tags.insert([first, second]);
    await tags.updateById({ id: second.id });
    expect([await tags.selectById(first.id), await tags.selectByIds([first.id, second.id])]).toEqual(['"a"', [11, 22]]);
    expect(await tags.selectCount(query(Tag).eq('body', 'b'))).toBe(101);
  });

  test('a class can add to, override and redeclare the methods', async () => {
    @Mapper('plants')
    class Plants extends BaseMapper(Plant) {
      @Select('select 5') selectCount = returns.count();
      selectOne = returns.one('ew');
      insert(plant) {
        return super.insert({ height: 1, ...plant });
      }
    }
    @Mapper('garden')
    class Garden extends Plants {}
    @Mapper('view')
    class View extends ReadOnlyMapper(Plant) {}
    await db.reset(PLANTS);
    const factory = await db.open([
      Plants,
      Garden,
      View,
      mapper('<select id="exists" resultType="boolean">select 0</select>', 'plants'),
    ]);
    const [garden, view] = [factory.getMapper(Garden), factory.getMapper(View)];
    await garden.insert({ commonName: 'a' });
    expect([await garden.selectCount(), await garden.exists(), await view.exists()]).toEqual([5, false, true]);
    expect(await garden.selectOne(query(Plant).eq('id', 1))).toMatchObject({ height: 1 });
    expect([view.insert, factory.configuration.hasStatement('view.delete')]).toEqual([undefined, false]);
    expect((await refusal(() => new Plants().selectById(1))).reason).toBe('this mapper belongs to no session');
  });

  test('check has the database prepare them, and finds a column that is not there', async () => {
    await db.reset(PLANTS);
    const cwd = install(folderOf());
    const check = (field) => {
      writeFileSync(
        join(cwd, 'options.cjs'),
        `const t = require('tybatis');
        const Plant = t.decorate(class { id; ${field}; }, [t.Entity({ table: 'plant' })], { id: [t.Id()] });
        module.exports = { mappers: [t.decorate(class extends t.BaseMapper(Plant) {}, [t.Mapper('plants')])] };`,
      );
      return tybatis(['check', '--config', 'options.cjs', '--url', db.url], { cwd });
    };
    expect(await check('height')).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/^0 errors and 0 warnings in 18 statements \(18 prepared/),
    });
    expect(await check('heigth')).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(/options.cjs:2: error: .*heigth/),
    });
  });
});

test('the compiler checks names and values', async () => {
  const wrong = [
    "all.eq('hieght', 1)",
    "all.eq('height', 'tall')",
    "all.eq('height', undefined)",
    "all.like('height', 'a')",
    "all.in('name', [1])",
    "all.set('name', null)",
    "all.orderByAsc('grow')",
    "all.apply('1 = 1')",
    "all.and((group) => group.eq('spot.north', 'a'))",
    "plants.selectById('1')",
    'plants.insert({ hieght: 1 })',
    "plants.updateById({ id: 1, height: 'tall' })",
    'plants.selectList(query(Spot))',
    'plants.delete()',
    'strict.insert({ height: 1 })',
    'keyless.selectById(1)',
  ];
  const source = `import { BaseMapper, query, raw, returns, type Query } from 'tybatis';
    class Spot { north!: number; }
    class Plant { id!: number; name!: string; height!: number | null; spot!: Spot | null; data: any; grow(): void {} }
    class Plants extends BaseMapper(Plant) { tall = returns.list<Plant, [ew: Query<Plant>]>('ew'); }
    class Strict extends BaseMapper<Plant, number, Pick<Plant, 'name'> & Partial<Plant>>(Plant) {}
    class Keyless extends BaseMapper<Plant, never>(Plant) {}
    declare const plants: Plants, strict: Strict, keyless: Keyless, maybe: string | undefined;
    const all = query(Plant);
    const good = all.eq('spot.north', 1).eq(maybe !== undefined, 'name', maybe).ifPresent.like('name', maybe).or().isNull('height')
      .in('id', new Set([1])).eq('data', {}).apply(raw('id > {0}'), 1).orderBy(maybe ?? 'id', maybe).set('height', null);
    export const found: Promise<Plant[]>[] = [plants.selectList(good), plants.tall(good), plants.selectByIds([1])];
    void [plants.insert([new Plant(), { name: 'a' }]), strict.insert({ name: 'a' }), plants.update(null, good)];
    export { Plants };
    ${wrong.map((line) => `// @ts-expect-error\n${line};`).join('\n')}`;
  const cwd = install(folderOf({ 'use.mts': source }));
  expect(await tsc(cwd, '--declaration', '--skipLibCheck', 'use.mts')).toMatchObject({ stdout: '', status: 0 });
});
