import { decorate, Entity, Fill, Id, loadConfiguration, query } from 'tybatis';
import { ALL, on } from '../support/databases.js';
import { codeOf, range, refusal } from '../support/helpers.js';
import { mapperOf, openMapper, Plant, PLANTS } from './garden.js';

const seedOf = (generated) =>
  decorate(
    class {
      id;
      name;
    },
    [Entity({ table: 'seed' })],
    { id: [Id({ generated })] },
  );

@Entity({ table: 'bed' })
class Bed {
  @Id plot;
  @Id line;
  crop;
}

on(ALL, (db) => {
  test.each([
    ['uuid', /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/],
    ['uuid32', /^[\da-f]{32}$/],
    ['snowflake', /^\d{19}$/],
    [() => 'own', /^own$/],
  ])('%s fills a key that is not given', async (generated, form) => {
    const seeds = await openMapper(db, 'create table seed (id varchar(36) primary key, name text)', seedOf(generated));
    const [fresh, given] = [{ name: 'a' }, { id: 'k', name: 'b' }];
    await seeds.insert([fresh, given]);
    expect([fresh.id, given.id]).toEqual([expect.stringMatching(form), 'k']);
    expect([await seeds.selectById(fresh.id), await seeds.selectById(given)]).toEqual([fresh, given]);
    expect(await codeOf(seeds.insert(Object.freeze({ name: 'c' })))).toBe('key-failed');
  });

  test('snowflakes rise, have their worker, and are never rounded', async () => {
    const Seed = seedOf('snowflake');
    const options = { settings: { workerId: 513 } };
    const seeds = await openMapper(db, 'create table seed (id bigint primary key, name text)', Seed, options);
    const all = range(5000).map((number) => ({ name: `s${number}` }));
    await seeds.insert(all);
    expect(await seeds.selectList(query(Seed).orderByAsc('id'))).toEqual(all);
    expect(new Set(all.map(({ id }) => (BigInt(id) >> 12n) & 1023n))).toEqual(new Set([513n]));
    const { id } = all[7];
    expect([
      await seeds.selectById(id),
      ...(await seeds.selectByIds([id, all[2500].id])).map(({ name }) => name).sort(),
    ]).toEqual([all[7], 's2501', 's8']);
    expect(await seeds.selectCount(query(Seed).between('id', id, all[9].id))).toBe(3);
    expect(await seeds.selectCount(query(Seed).lt('id', id))).toBe(7);
    expect([await seeds.updateById({ id, name: 'x' }), await seeds.deleteByIds([id, all[9].id])]).toEqual([1, 2]);
  });

  test('a composite key is an object', async () => {
    const beds = await openMapper(
      db,
      'create table bed (plot int, line int, crop text, primary key (plot, line))',
      Bed,
    );
    const all = range(1500).map((number) => ({ plot: number % 3, line: number, crop: 'rye' }));
    await beds.insert(all);
    expect([
      await beds.updateById({ plot: 1, line: 1, crop: 'oat' }),
      await beds.deleteById({ plot: 0, line: 1 }),
    ]).toEqual([1, 0]);
    expect(await beds.selectById({ plot: 1, line: 1 })).toEqual({ plot: 1, line: 1, crop: 'oat' });
    expect([await codeOf(beds.selectById(1)), await codeOf(beds.deleteById({ plot: 1 }))]).toEqual(
      Array(2).fill('invalid-parameter'),
    );
    expect([await beds.deleteByIds(all.slice(1)), await beds.selectByIds(all)]).toMatchObject([1499, [{ line: 1 }]]);
  });

  test('a table with no key has no statements by key', async () => {
    const Line = decorate(
      class {
        body;
      },
      [Entity({ table: 'line' })],
    );
    const lines = await openMapper(db, 'create table line (body varchar(9))', Line);
    await lines.insert([{}, { body: 'a' }]);
    expect(await lines.selectList(query(Line).isNull('body'))).toEqual([{ body: null }]);
    expect(await refusal(lines.selectById(1))).toMatchObject({
      code: 'unsupported',
      reason: expect.stringContaining('no @Id'),
    });
  });

  test('a list with more values than a statement can bind is stored, and each object gets its key', async () => {
    const plants = await openMapper(db, PLANTS, Plant);
    const all = range(23_000).map((number) => ({
      commonName: `p${number}`,
      height: number % 5000 === 0 ? undefined : number,
    }));
    expect([await plants.insert(all), await plants.insert([])]).toEqual([23_000, 0]);
    const rows = await db.query('select id, common_name, height from plant order by id');
    expect(rows.map((row) => Object.values(row).join())).toEqual(
      all.map(({ id, commonName, height = 7 }) => [id, commonName, height].join()),
    );
  });

  test('a list is stored whole or not at all', async () => {
    const plants = await openMapper(db, PLANTS, Plant);
    const twice = () => ['a', 'b', 'a'].map((commonName) => ({ commonName }));
    expect(await refusal(plants.insert(twice()))).toMatchObject({ code: 'unique-violation', batchIndex: 2 });
    expect(await refusal(plants.insert([{ commonName: 'a' }, 5]))).toMatchObject({
      code: 'invalid-parameter',
      batchIndex: 1,
    });
    expect(await codeOf(plants.factory.transaction(() => plants.insert(twice()).catch(() => 0)))).toBe(
      'transaction-aborted',
    );
    expect(await db.count('plant')).toBe(0);

    const pair = twice().slice(0, 2);
    await plants.insert(pair);
    const changed = [
      { ...pair[0], height: 1 },
      { ...pair[1], height: 1, version: 5 },
    ];
    expect(await refusal(plants.updateById(changed))).toMatchObject({ code: 'version-conflict', batchIndex: 1 });
    expect([changed[0].version, await db.column('select height from plant')]).toEqual([1, [7, 7]]);
    changed[1].version = 1;
    expect([await plants.updateById(changed), changed.map(({ version }) => version)]).toEqual([2, [2, 2]]);
  });

  test('insertOrUpdate takes a part of a row, and fills only what its outcome needs', async () => {
    const Dated = decorate(
      class extends Plant {
        born;
      },
      [],
      { born: [Fill({ insert: () => 5 })] },
    );
    const plants = await openMapper(db, PLANTS.replace('version', 'born int, version'), Dated);
    const [fresh, given, part] = [{ commonName: 'a' }, { id: 9, commonName: 'b' }, { id: 9, height: 1 }];
    expect([await plants.insertOrUpdate(fresh), await plants.insertOrUpdate([given, part])]).toEqual([1, 2]);
    expect([fresh, given, part]).toEqual([
      { id: 1, commonName: 'a', born: 5, version: 1 },
      { id: 9, commonName: 'b', born: 5, version: 1 },
      { id: 9, height: 1 },
    ]);
    expect(await plants.selectById(9)).toEqual({ ...given, height: 1, version: 2 });
  });

  test('insertOrUpdate never changes a row that only shares another unique value', async () => {
    const plants = await openMapper(db, PLANTS, Plant);
    await plants.insert({ commonName: 'a' });
    for (const version of [undefined, 1])
      expect(await codeOf(plants.insertOrUpdate({ id: 2, commonName: 'a', height: 1, version }))).toBe(
        'unique-violation',
      );
    expect(await plants.selectList()).toEqual([{ id: 1, commonName: 'a', height: 7, version: 1 }]);
  });

  test.each([false, true])('concurrent insertOrUpdate loses nothing (in transactions: %s)', async (inTransactions) => {
    const plants = await openMapper(db, PLANTS, Plant);
    const save = (plant) =>
      inTransactions ? plants.factory.transaction(() => plants.insertOrUpdate(plant)) : plants.insertOrUpdate(plant);
    for (const id of range(8)) await Promise.all(range(8).map((height) => save({ id, commonName: `p${id}`, height })));
    expect(await db.column('select version from plant')).toEqual(Array(8).fill(8));
    const outcomes = await Promise.allSettled(range(8).map(() => save({ id: 20, commonName: 'x', version: 1 })));
    const failures = outcomes.flatMap(({ reason }) => reason?.code ?? []);
    expect([new Set(failures), (await plants.selectById(20)).version]).toEqual([
      new Set(['version-conflict']),
      8 - failures.length,
    ]);
  });
});

on(['mysql'], (db) => {
  test('a key that the server cannot report is an error', async () => {
    const seeds = await openMapper(
      db,
      'create table seed (id char(36) default (uuid()) primary key, name text)',
      seedOf(true),
    );
    expect(await refusal(seeds.insert({ name: 'a' }))).toMatchObject({
      code: 'key-failed',
      hint: expect.stringContaining('uuid'),
    });
  });
});

test.each([
  [() => seedOf('guid'), 'there is no generator "guid"'],
  [() => class Loose {}, 'BaseMapper takes an @Entity, not the class Loose'],
  [() => decorate(class {}, [Entity({ table: 't' })]), 'has no column'],
  [() => decorate(class {}, [Entity({ table: 't' })], { at: [Fill({ insert: new Date() })] }), '@Fill takes functions'],
])('a faulty entity is refused at load, with its place (%#)', async (make, reason) => {
  const error = await refusal(loadConfiguration({ mappers: [mapperOf(make())] }));
  expect(error).toMatchObject({ reason: expect.stringContaining(reason), file: expect.stringContaining('spec/crud/') });
});
